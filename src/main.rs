//! The `mandelscope` program.

fn main() -> std::process::ExitCode {
    mandelscope::main()
}
