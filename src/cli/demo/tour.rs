//! What the demo says and runs.

/// One command of the demo.
pub struct Step {
    /// What is printed before the command.
    pub caption: &'static str,
    /// The words after `ixl`. A leading `@` stands for the folder of input files.
    pub words: &'static [&'static str],
    /// Whether the command exits 1 because it finds the wrong close, as it should.
    pub finds_fault: bool,
}

const fn step(caption: &'static str, words: &'static [&'static str]) -> Step {
    Step {
        caption,
        words,
        finds_fault: false,
    }
}

/// The life of an index: import, review, publish, find an error, restate and audit.
pub const STEPS: &[Step] = &[
    step(
        "A made-up market of 120 shares in six currencies goes into the log as one commit.",
        &[
            "import",
            "@market",
            "--actor",
            "feed",
            "--reason",
            "Two years of history",
        ],
    ),
    step(
        "Reviews choose the higher-yielding half of the world. \
         Each is logged with a reason for every candidate.",
        &[
            "review",
            "YIELD",
            "--through",
            "2024-12-31",
            "--commit",
            "--actor",
            "operations",
        ],
    ),
    step(
        "Three small TOML files define the indices, and one line splits WORLD by country.",
        &["indices"],
    ),
    step(
        "No level is an input. Each is replayed from the facts.",
        &["levels", "WORLD", "--from", "2024-12-24"],
    ),
    step(
        "Rights issues, joiners and share changes move the divisor, never the level.",
        &["divisors", "WORLD/country=GB", "--from", "2024-01-01"],
    ),
    step(
        "Publishing puts the levels on the record.",
        &[
            "publish",
            "--through",
            "2024-12-31",
            "--actor",
            "operations",
        ],
    ),
    Step {
        caption: "Weeks later, a look over the data turns something up.",
        words: &["check"],
        finds_fault: true,
    },
    step(
        "The vendor sends the right close. \
         It is a late fact, so it opens a case and changes nothing yet.",
        &[
            "import",
            "@fix.csv",
            "--actor",
            "analyst",
            "--reason",
            "Decimal point slipped",
        ],
    ),
    // A case has the number of the commit that opened it, and that import was the fourth.
    step(
        "The policy says to restate, and the decision follows it.",
        &["decide", "4", "--actor", "analyst"],
    ),
    step(
        "The official view has the new level.",
        &[
            "levels",
            "EUROPE",
            "--from",
            "2024-11-19",
            "--to",
            "2024-11-19",
        ],
    ),
    step(
        "What clients saw that day is still there.",
        &[
            "levels",
            "EUROPE",
            "--from",
            "2024-11-19",
            "--to",
            "2024-11-19",
            "--view",
            "first",
        ],
    ),
    step(
        "An auditor can prove that each figure followed from what was known at the time.",
        &["audit"],
    ),
];

/// Commands that are suggested at the end, for the user to run.
pub const SUGGESTIONS: &[&str] = &[
    #[cfg(feature = "server")]
    "serve",
    "report YIELD",
    "explain WORLD/country=DE --on 2024-11-19",
    "notice 4",
    "review YIELD --month 2024-09",
    "log --security DE04 --on 2024-11-19",
    "constituents EUROPE --on 2024-06-24 --open",
    "levels WORLD --currency JPY --format csv",
    "import --help",
];
