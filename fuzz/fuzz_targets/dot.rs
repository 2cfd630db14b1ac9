#![no_main]

walt_fuzz::target!(walt::fuzzing::dot::frames);
