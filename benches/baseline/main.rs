//! The baseline as a program, for whole-process timings: a term on standard input, its normal form on standard output.

mod evaluator;

fn main() {
    let text = std::io::read_to_string(std::io::stdin()).expect("text on standard input");
    println!("{}", evaluator::normal_form(text));
}
