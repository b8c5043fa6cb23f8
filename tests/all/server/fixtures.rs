//! Files and ledgers that several of the server's tests start from.

use std::fmt::Display;

use crate::desk::{Desk, copy_folder, root};

/// A file with one close of ACME.
pub fn close(date: &str, close: impl Display) -> String {
    format!("date,security,close\n{date},ACME,{close}\n")
}

/// A ledger whose case 4 is open: the close of the 5th was published at 110, and should have been
/// 101.
pub fn with_case() -> Desk {
    let desk = Desk::acme();
    desk.import("prices.csv", close("2024-03-05", 110))
        .says(0, &[]);
    desk.ok("publish --through 2024-03-05");
    desk.import("prices.csv --reason typo", close("2024-03-05", 101))
        .says(0, &["case 4"]);
    desk
}

/// A copy of one of the frozen ledgers in `replay/`.
pub fn frozen(name: &str) -> Desk {
    let desk = Desk::empty();
    copy_folder(&root().join("replay").join(name), &desk.path(""));
    desk
}
