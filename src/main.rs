//! The `ixl` command.

mod cli;
mod html;
mod server;
mod table;

/// The system allocator gives large buffers back at once, and an import then spends a third of its time in page faults.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    cli::main()
}
