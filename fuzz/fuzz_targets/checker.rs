#![no_main]

walt_fuzz::target!(walt::fuzzing::checker::one);
