#![no_main]

walt_fuzz::target!(walt::fuzzing::readers::one);
