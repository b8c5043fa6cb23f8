//! `ixl token`

use super::args::Format;
use super::{Context, Outcome};
use crate::server::{Role, Token, Tokens};
use crate::table::text;

/// Make, list and revoke the tokens that the server accepts
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  ixl token add feed --role writer
  ixl token list
  ixl token revoke feed

From the first token on, the server asks everybody for one. A change counts at once, with no restart.")]
pub struct Args {
    #[command(subcommand)]
    step: Step,
}

#[derive(clap::Subcommand)]
enum Step {
    /// Make a token and print it. Only its hash is stored, so it cannot be shown again
    #[command(alias = "create")]
    Add {
        /// The person or system that it stands for, who is the actor of its commits
        actor: String,
        /// What it may do
        #[arg(long, value_enum, default_value = "reader")]
        role: Role,
    },
    /// List the tokens
    List {
        /// How to print them
        #[arg(long, value_enum, default_value_t)]
        format: Format,
    },
    /// Revoke one token, or all of an actor's
    Revoke {
        /// The token's id, or the actor
        name: String,
    },
}

pub fn run(args: &Args, context: &mut Context<'_>) -> Outcome {
    let ledger = context.open_to_write()?;
    let (tokens, console) = (Tokens::of(ledger.path()), context.console.clone());
    let refused = |refusal: crate::server::Refusal| {
        console.say("error", &refusal.detail, refusal.hint.as_deref());
        super::Stop::Status(1)
    };
    match &args.step {
        Step::Add { actor, role } => context.line(&tokens.add(actor, *role).map_err(refused)?),
        Step::Revoke { name } => context.line(&format!(
            "Tokens revoked: {}.",
            tokens.revoke(name).map_err(refused)?
        )),
        Step::List { format } => {
            let rows = tokens.list().map_err(refused)?;
            let columns = [
                text("id", |token: &Token| token.id.clone()),
                text("actor", |token: &Token| token.actor.clone()),
                text("role", |token: &Token| token.role.name()),
                text("revoked", |token: &Token| token.revoked),
            ];
            context.sheet(
                (&ledger, *format),
                &columns,
                &rows,
                &serde_json::json!({ "rows": rows }),
            )
        }
    }
}
