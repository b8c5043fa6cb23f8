//! `ixl token`: manages the tokens that clients show to the server.

use super::context::Context;
use super::failure::{CommandResult, Failure};
use super::options::Format;
use crate::server::{Refusal, Role, Token, Tokens};
use crate::table::{Rows, text};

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
    command: TokenCommand,
}

#[derive(clap::Subcommand)]
enum TokenCommand {
    /// Make a token and print it. Only its hash is stored, so it cannot be shown again
    #[command(alias = "create")]
    Add {
        /// The person or system that the token stands for, who is the actor of its commits
        actor: String,
        /// What the token's holder may do
        #[arg(long, value_enum, default_value = "reader")]
        role: Role,
    },
    /// List the tokens
    List {
        /// How to print the list
        #[arg(long, value_enum, default_value_t)]
        format: Format,
    },
    /// Revoke one token, or all of an actor's
    Revoke {
        /// The token's id, or the actor
        name: String,
    },
}

pub fn run(args: &Args, context: &mut Context<'_>) -> CommandResult {
    // Tokens are kept beside the log and not in it, so there is no need to catch up.
    let ledger = context.open_to_write()?;
    let tokens = Tokens::of(ledger.path());
    let report = |refusal: Refusal| {
        context
            .console
            .error(&refusal.detail, refusal.hint.as_deref());
        Failure::Reported
    };
    match &args.command {
        TokenCommand::Add { actor, role } => {
            let secret = tokens.add(actor, *role).map_err(report)?;
            context.line(&secret)
        }
        TokenCommand::Revoke { name } => {
            let count = tokens.revoke(name).map_err(report)?;
            context.line(&format!("Tokens revoked: {count}."))
        }
        TokenCommand::List { format } => {
            let list = tokens.list().map_err(report)?;
            let columns = [
                text("id", |token: &Token| token.id.clone()),
                text("actor", |token: &Token| token.actor.clone()),
                text("role", |token: &Token| token.role.name()),
                text("revoked", |token: &Token| token.revoked),
            ];
            let whole = serde_json::json!({ "rows": list });
            context.print_rows(&ledger, *format, &Rows::new(&columns, &list), &whole)
        }
    }
}
