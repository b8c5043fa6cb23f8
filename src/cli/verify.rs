//! `ixl verify`: checks a log against its hashes and a checkpoint, or checks a proof.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use index_ledger::{Checkpoint, Ledger, Verified, VerifierKey, check_proof};

use super::context::Context;
use super::failure::CommandResult;
use super::options::{Format, ReadOptions};
use crate::table::{maybe, number, text};

/// A verifier key is one short line, so no more than this is read of a file named by mistake.
const MAX_KEY_FILE_BYTES: u64 = 4096;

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
    reading: ReadOptions,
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
    /// The key of `--verifier`: what the file of that name holds, or else the argument itself.
    fn verifier_key(&self, context: &Context<'_>) -> CommandResult<Option<VerifierKey>> {
        let Some(argument) = &self.verifier else {
            return Ok(None);
        };
        let mut contents = String::new();
        let read = File::open(argument)
            .and_then(|file| file.take(MAX_KEY_FILE_BYTES).read_to_string(&mut contents));
        let key_text = match read {
            // Editors on Windows put a byte order mark first.
            Ok(_) => contents.trim_start_matches('\u{feff}'),
            Err(_) => argument,
        };
        match key_text.parse::<VerifierKey>() {
            Ok(key) => Ok(Some(key)),
            Err(error) => {
                let hint = "get it from the operator, by a way that you trust";
                Err(context.refuse(&error.to_string(), hint))
            }
        }
    }

    /// Opens the bundle or the ledger. If a key was given, also checks it against a checkpoint.
    pub fn open(
        &self,
        reading: &ReadOptions,
        context: &mut Context<'_>,
    ) -> CommandResult<(Ledger, Option<Verified>)> {
        if let Some(bundle) = &self.bundle {
            context.named_ledger = Some(bundle.clone());
        }
        let ledger = reading.open(context)?;
        let Some(key) = self.verifier_key(context)? else {
            return Ok((ledger, None));
        };
        let checkpoint = self.checkpoint.as_ref().map(Checkpoint::read).transpose()?;
        let verified = ledger.verify_against(checkpoint.as_ref(), &key)?;
        Ok((ledger, Some(verified)))
    }
}

pub fn run(args: &Args, context: &mut Context<'_>) -> CommandResult {
    let format = args.reading.format;
    let key = args.evidence.verifier_key(context)?;
    if let (Some(file), Some(key)) = (&args.proof, &key) {
        return verify_proof(context, format, file, key);
    }
    let (ledger, against_checkpoint) = args.evidence.open(&args.reading, context)?;
    let verified = match against_checkpoint {
        Some(verified) => verified,
        None => ledger.verify()?,
    };
    print(context, &ledger, format, &verified)?;
    if verified.unfinished {
        context.out.flush()?;
        let commit = verified.commits + 1;
        let cause = format!("commit {commit} was begun and is not sealed, so it does not count");
        let hint = "unless a writer is at work on it, the next one sets it aside in the folder \
                    `unfinished`";
        context.console.warning(&cause, Some(hint));
    }
    context.check_replica(&ledger)
}

fn print(
    context: &mut Context<'_>,
    ledger: &Ledger,
    format: Format,
    verified: &Verified,
) -> CommandResult {
    let hash = ledger.position().hash;
    if format == Format::Table {
        context.line(&format!(
            "The log is intact: commits {}, events {}, bytes {}, kept sources {}.",
            verified.commits, verified.events, verified.bytes, verified.sources
        ))?;
        context.line(&format!("Its head has the hash {hash}."))?;
        return context.line(&describe_completeness(verified));
    }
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
    context.print_record(ledger, format, &columns, verified)
}

/// Says how much of the log a checkpoint vouches for. Hashes alone cannot show a lost end.
pub fn describe_completeness(verified: &Verified) -> String {
    match verified.complete_through {
        Some(last) if last == verified.commits => {
            "It is complete and unchanged up to its head, as the checkpoint signs it.".into()
        }
        Some(last) => format!(
            "It is complete and unchanged up to commit {last}, as the checkpoint signs it. \
             Later commits are not covered."
        ),
        None => "Completeness was not checked: without a signed checkpoint, a log that has lost \
                 its last commits still verifies."
            .into(),
    }
}

fn verify_proof(
    context: &mut Context<'_>,
    format: Format,
    path: &Path,
    key: &VerifierKey,
) -> CommandResult {
    let file = File::open(path).map_err(|error| {
        context.refuse(&format!("{}: {error}", path.display()), "check the path")
    })?;
    let proved = check_proof(file, key)?;
    if format != Format::Table {
        // The proved event has no fixed columns, so CSV gives JSON too.
        return Ok(writeln!(context.out, "{:#}", serde_json::json!(proved))?);
    }
    match &proved.event {
        Some(event) => {
            context.line(&format!(
                "The proof holds. {} recorded this, under a checkpoint of {} commits:",
                maybe(proved.actor),
                proved.commits
            ))?;
            context.line(&event.to_string())
        }
        None => context.line(&format!(
            "The proof holds. The {} commits begin with the earlier {}, unchanged.",
            proved.commits,
            maybe(proved.since)
        )),
    }
}
