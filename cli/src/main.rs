//! The `purkinje` command.

fn main() -> std::process::ExitCode {
    purkinje::main()
}
