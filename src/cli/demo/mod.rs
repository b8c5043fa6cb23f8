//! `ixl demo`

mod market;

use std::fs;
use std::path::{Path, PathBuf};

use clap::Parser;
use index_ledger::Ledger;

use super::{Cli, Context, Outcome, Stop};
use crate::table::printable;

/// Build a ledger of a made-up world market, and walk through it
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  ixl demo\n  ixl demo /tmp/try && ixl --ledger /tmp/try indices"
)]
pub struct Args {
    /// Where to build it; a new or empty folder [default: --ledger, else ./demo-ledger]
    dir: Option<PathBuf>,
}

/// What to say, and the command to run after saying it. `@` stands for the folder of input files.
const TOUR: &[(&str, &[&str])] = &[
    (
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
    (
        "Reviews choose the higher-yielding half of the world. Each is logged with a reason for every candidate.",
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
    (
        "Three small TOML files define the indices, and one line splits WORLD by country.",
        &["indices"],
    ),
    (
        "No level is an input. Each is replayed from the facts.",
        &["levels", "WORLD", "--from", "2024-12-24"],
    ),
    (
        "Rights issues, joiners and share changes move the divisor, never the level.",
        &["divisors", "WORLD/country=GB", "--from", "2024-01-01"],
    ),
    (
        "Publishing puts the levels on the record.",
        &[
            "publish",
            "--through",
            "2024-12-31",
            "--actor",
            "operations",
        ],
    ),
    (
        "Weeks later, a look over the data turns something up.",
        &["check"],
    ),
    (
        "The vendor sends the right close. It is a late fact, so it opens a case and changes nothing yet.",
        &[
            "import",
            "@fix.csv",
            "--actor",
            "analyst",
            "--reason",
            "Decimal point slipped",
        ],
    ),
    (
        "The policy says to restate, and the decision follows it.",
        &["decide", "4", "--actor", "analyst"],
    ),
    (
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
    (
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
    (
        "An auditor can prove that each figure followed from what was known at the time.",
        &["audit"],
    ),
];

const NEXT: [&str; 9] = [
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

/// A word as a shell would need it.
fn quoted(word: &str) -> String {
    let plain = word
        .chars()
        .all(|letter| letter.is_alphanumeric() || "-_./=:".contains(letter));
    if plain {
        word.into()
    } else {
        format!("'{}'", printable(word).replace('\'', r"'\''"))
    }
}

fn is_free(folder: &Path) -> bool {
    !folder.exists() || fs::read_dir(folder).is_ok_and(|mut entries| entries.next().is_none())
}

fn write_inputs(folder: &Path) -> std::io::Result<()> {
    fs::create_dir_all(folder.join("market"))?;
    let path = |name| {
        if name == "fix.csv" {
            folder.join(name)
        } else {
            folder.join("market").join(name)
        }
    };
    market::files()
        .into_iter()
        .try_for_each(|(name, text)| fs::write(path(name), text))
}

pub fn run(args: &Args, context: &mut Context<'_>) -> Outcome {
    let numbered = (2..1000).map(|number| PathBuf::from(format!("demo-ledger-{number}")));
    let unused = || {
        std::iter::once("demo-ledger".into())
            .chain(numbered)
            .find(|folder| is_free(folder))
    };
    let folder = args
        .dir
        .clone()
        .or(context.named.clone())
        .or_else(unused)
        .unwrap_or_default();
    let shown = quoted(&folder.display().to_string());
    if !is_free(&folder) {
        return Err(context.refuse(
            &format!("{shown} is not empty"),
            "name a new folder: ixl demo DIR",
        ));
    }
    Ledger::create(&folder)?;
    let inputs = folder.join("demo-files");
    write_inputs(&inputs)
        .map_err(|error| context.refuse(&format!("{shown}: {error}"), "name another folder"))?;
    context.named = Some(folder);

    for (story, words) in TOUR {
        let in_full = |word: &&str| {
            word.strip_prefix('@')
                .map_or(word.into(), |file| inputs.join(file).into_os_string())
        };
        let words: Vec<_> = words.iter().map(in_full).collect();
        let typed: Vec<_> = words
            .iter()
            .map(|word| quoted(&word.to_string_lossy()))
            .collect();
        writeln!(context.out, "{story}\n\n$ ixl {}", typed.join(" "))?;
        context.out.flush()?;
        let finds_fault = words[0] == "check";
        match Cli::parse_from(std::iter::once("ixl".into()).chain(words))
            .command
            .run(context)
        {
            Err(Stop::Status(1)) if finds_fault => {}
            outcome => outcome?,
        }
        writeln!(context.out)?;
    }
    writeln!(
        context.out,
        "The ledger is {shown}, and its input files are in demo-files there. Try next:\n"
    )?;
    Ok(NEXT
        .iter()
        .try_for_each(|command| writeln!(context.out, "  ixl --ledger {shown} {command}"))?)
}
