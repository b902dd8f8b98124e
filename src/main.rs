//! The `dematrix` program.

fn main() -> std::process::ExitCode {
    dematrix::run_command_line()
}
