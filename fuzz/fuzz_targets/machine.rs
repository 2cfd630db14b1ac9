#![no_main]

walt_fuzz::target!(walt::fuzzing::machine::encoding);
