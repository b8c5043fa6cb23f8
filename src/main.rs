//! The `ixl` command.
//!
//! The modules here are fronts on the library's public API, and hold no business rule: `cli` is
//! the command line, `server` the HTTP API and the web pages, and `table` and `html` lay out the
//! answers for both. Start reading at `cli`.

mod cli;
// Some parts of `html` and `table` serve only the web pages.
#[cfg_attr(not(feature = "server"), allow(dead_code, unused_imports))]
mod html;
#[cfg(feature = "server")]
mod server;
#[cfg_attr(not(feature = "server"), allow(dead_code, unused_imports))]
mod table;

/// The system allocator gives large buffers back at once, and an import then spends a third of
/// its time in page faults.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    cli::main()
}
