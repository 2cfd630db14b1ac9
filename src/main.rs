//! The `walt` command.

fn main() -> std::process::ExitCode {
    walt::cli::main()
}
