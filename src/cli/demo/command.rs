//! Chooses the demo's folder, writes its input files, and runs the tour.

use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};

use index_ledger::Ledger;

use super::market;
use super::tour::{STEPS, SUGGESTIONS, Step};
use crate::cli::context::Context;
use crate::cli::failure::{CommandResult, Failure};
use crate::table::printable;

/// Where the search for an unused `demo-ledger-N` gives up, so that it always ends.
const MAX_FOLDER_NUMBER: u32 = 999;

/// A function that parses and runs the words that would follow `ixl` in a shell.
type RunWords = fn(&[OsString], &mut Context<'_>) -> CommandResult;

/// Build a ledger of a made-up world market, and walk through it
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  ixl demo\n  ixl demo /tmp/try && ixl --ledger /tmp/try indices"
)]
pub struct Args {
    /// Where to build it; a new or empty folder [default: --ledger, else ./demo-ledger]
    dir: Option<PathBuf>,
}

pub fn run(args: &Args, context: &mut Context<'_>, run_words: RunWords) -> CommandResult {
    let named = args.dir.clone().or(context.named_ledger.clone());
    let folder = named.or_else(first_unused_folder).unwrap_or_default();
    let shown = shell_quoted(&folder.display().to_string());
    if !is_unused(&folder) {
        return Err(context.refuse(
            &format!("{shown} is not empty"),
            "name a new folder: ixl demo DIR",
        ));
    }
    Ledger::create(&folder)?;
    let inputs = folder.join("demo-files");
    write_inputs(&inputs)
        .map_err(|error| context.refuse(&format!("{shown}: {error}"), "name another folder"))?;
    context.named_ledger = Some(folder);

    for step in STEPS {
        run_step(step, &inputs, context, run_words)?;
    }
    writeln!(
        context.out,
        "The ledger is {shown}, and its input files are in demo-files there. Try next:\n"
    )?;
    for command in SUGGESTIONS {
        writeln!(context.out, "  ixl --ledger {shown} {command}")?;
    }
    Ok(())
}

/// Prints a step as the user could have typed it, and runs it.
fn run_step(
    step: &Step,
    inputs: &Path,
    context: &mut Context<'_>,
    run_words: RunWords,
) -> CommandResult {
    let mut words = Vec::new();
    let mut typed = Vec::new();
    for word in step.words {
        let word = match word.strip_prefix('@') {
            Some(file) => inputs.join(file).into_os_string(),
            None => OsString::from(word),
        };
        typed.push(shell_quoted(&word.to_string_lossy()));
        words.push(word);
    }
    writeln!(context.out, "{}\n\n$ ixl {}", step.caption, typed.join(" "))?;
    context.out.flush()?;
    match run_words(&words, context) {
        Err(Failure::Reported) if step.finds_fault => {}
        result => result?,
    }
    Ok(writeln!(context.out)?)
}

/// The first of `demo-ledger`, `demo-ledger-2` and so on that is missing or empty.
fn first_unused_folder() -> Option<PathBuf> {
    (1..=MAX_FOLDER_NUMBER)
        .map(|number| match number {
            1 => PathBuf::from("demo-ledger"),
            _ => PathBuf::from(format!("demo-ledger-{number}")),
        })
        .find(|folder| is_unused(folder))
}

fn is_unused(folder: &Path) -> bool {
    !folder.exists() || fs::read_dir(folder).is_ok_and(|mut entries| entries.next().is_none())
}

/// Writes the market's files into `market/`, and the correction that comes later beside that.
fn write_inputs(folder: &Path) -> std::io::Result<()> {
    let market_folder = folder.join("market");
    fs::create_dir_all(&market_folder)?;
    for (name, text) in market::files() {
        let parent = if name == market::CORRECTION_FILE {
            folder
        } else {
            &market_folder
        };
        fs::write(parent.join(name), text)?;
    }
    Ok(())
}

/// A word, in quotes if a shell would need them.
fn shell_quoted(word: &str) -> String {
    let is_plain = word
        .chars()
        .all(|letter| letter.is_alphanumeric() || "-_./=:".contains(letter));
    if is_plain {
        word.into()
    } else {
        format!("'{}'", printable(word).replace('\'', r"'\''"))
    }
}
