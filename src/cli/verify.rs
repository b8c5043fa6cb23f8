//! `ixl verify`

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use index_ledger::{Checkpoint, Ledger, Verified, VerifierKey, check_proof};

use super::args::{Format, Reading};
use super::{Context, Outcome};
use crate::table::{maybe, number, text};

/// Check every byte of the log against its hashes, and against a checkpoint; or check a proof
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  ixl verify
  ixl verify --checkpoint june.checkpoint --verifier world.pub
  ixl verify june.ixl --verifier world.pub
  ixl verify --proof level.proof --verifier world.pub

It exits 3 if the log is damaged, rolled back or rewritten, and names the place.")]
pub struct Args {
    #[command(flatten)]
    evidence: Evidence,
    /// Check this proof, with no ledger
    #[arg(long, value_name = "FILE", requires = "verifier", conflicts_with_all = ["bundle", "checkpoint", "as_known"])]
    proof: Option<PathBuf>,
    #[command(flatten)]
    reading: Reading,
}

/// What `verify` and `audit` check, and against what.
#[derive(clap::Args)]
pub struct Evidence {
    /// A bundle to check in place of the ledger
    bundle: Option<PathBuf>,
    /// A checkpoint whose commits the log must start with [default: a bundle's own]
    #[arg(long, value_name = "FILE", requires = "verifier")]
    checkpoint: Option<PathBuf>,
    /// The verifier key that `ixl keygen` printed, or a file that holds it
    #[arg(long, value_name = "KEY")]
    verifier: Option<String>,
}

impl Evidence {
    fn key(&self, context: &Context<'_>) -> Outcome<Option<VerifierKey>> {
        let Some(given) = &self.verifier else {
            return Ok(None);
        };
        let mut held = String::new();
        let in_file = File::open(given)
            .and_then(|file| file.take(4096).read_to_string(&mut held))
            .is_ok();
        let key = if in_file {
            held.trim_start_matches('\u{feff}')
        } else {
            given
        }
        .parse();
        key.map(Some).map_err(|error| {
            context.refuse(
                &format!("{error}"),
                "get it from the operator, by a way that you trust",
            )
        })
    }

    /// The ledger or the bundle, with the result of checking it against a checkpoint if a key was given.
    pub fn open(
        &self,
        reading: &Reading,
        context: &mut Context<'_>,
    ) -> Outcome<(Ledger, Option<Verified>)> {
        context.named = self.bundle.clone().or(context.named.take());
        let (ledger, key) = (reading.open(context)?, self.key(context)?);
        let checkpoint = self.checkpoint.as_ref().map(Checkpoint::read).transpose()?;
        let verified = key
            .map(|key| ledger.verify_against(checkpoint.as_ref(), &key))
            .transpose()?;
        Ok((ledger, verified))
    }
}

pub fn completeness(verified: &Verified) -> String {
    match verified.complete_through {
        Some(last) if last == verified.commits => "It is complete and unchanged up to its head, as the checkpoint signs it.".into(),
        Some(last) => format!("It is complete and unchanged up to commit {last}, as the checkpoint signs it. Later commits are not covered."),
        None => "Completeness was not checked: without a signed checkpoint, a log that has lost its last commits still verifies.".into(),
    }
}

fn proof(file: &Path, key: &VerifierKey, format: Format, context: &mut Context<'_>) -> Outcome {
    let opened = File::open(file).map_err(|error| {
        context.refuse(&format!("{}: {error}", file.display()), "check the path")
    })?;
    let proved = check_proof(opened, key)?;
    match (format, &proved.event) {
        (Format::Table, Some(event)) => {
            context.line(&format!(
                "The proof holds. {} recorded this, under a checkpoint of {} commits:",
                maybe(proved.actor),
                proved.commits
            ))?;
            context.line(&event.to_string())
        }
        (Format::Table, None) => context.line(&format!(
            "The proof holds. The {} commits begin with the earlier {}, unchanged.",
            proved.commits,
            maybe(proved.since)
        )),
        _ => Ok(writeln!(context.out, "{:#}", serde_json::json!(proved))?),
    }
}

pub fn run(args: &Args, context: &mut Context<'_>) -> Outcome {
    let format = args.reading.format;
    if let Some((file, key)) = args.proof.as_ref().zip(args.evidence.key(context)?) {
        return proof(file, &key, format, context);
    }
    let (ledger, verified) = args.evidence.open(&args.reading, context)?;
    let (verified, hash) = (
        verified.map_or_else(|| ledger.verify(), Ok)?,
        ledger.position().hash,
    );
    if format == Format::Table {
        let Verified {
            commits,
            events,
            bytes,
            sources,
            ..
        } = verified;
        context.line(&format!(
            "The log is intact: commits {commits}, events {events}, bytes {bytes}, kept sources {sources}."
        ))?;
        context.line(&format!("Its head has the hash {hash}."))?;
        context.line(&completeness(&verified))?;
    } else {
        let columns = [
            number("commits", |row: &Verified| row.commits),
            number("blocks", |row: &Verified| row.blocks),
            number("events", |row: &Verified| row.events),
            number("bytes", |row: &Verified| row.bytes),
            text("hash", |_| hash.clone()),
            text("completeness_checked", |row: &Verified| {
                row.completeness_checked
            }),
            number("complete_through", |row: &Verified| {
                maybe(row.complete_through)
            }),
        ];
        context.record((&ledger, format), &columns, &verified)?;
    }
    if verified.unfinished {
        context.out.flush()?;
        let cause = format!(
            "commit {} was begun and is not sealed, so it does not count",
            verified.commits + 1
        );
        let hint = "unless a writer is at work on it, the next one sets it aside in the folder `unfinished`";
        context.console.say("warning", &cause, Some(hint));
    }
    context.check_replica(&ledger)
}
