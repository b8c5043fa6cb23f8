//! The tokens that the server accepts. Each is 256 random bits, so a plain hash of it is safe to store.

use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};

use axum::http::StatusCode;
use serde::{Deserialize, Serialize};

use super::json_store::JsonStore;
use super::{Refusal, Result};

/// Each role may do all that those before it may.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, clap::ValueEnum,
)]
#[serde(rename_all = "lowercase")]
pub enum Role {
    /// Read, and keep its own consumers' positions
    Reader,
    /// Also import, publish, decide and propose
    Writer,
    /// Also be the second person
    Approver,
}

impl Role {
    pub fn name(self) -> &'static str {
        ["reader", "writer", "approver"][self as usize]
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Token {
    pub id: String,
    pub actor: String,
    pub role: Role,
    pub revoked: bool,
}

#[derive(Serialize, Deserialize)]
struct Stored {
    #[serde(flatten)]
    token: Token,
    hash: String,
}

/// 256 random bits, in hex.
pub fn random() -> Result<String> {
    let mut bits = [0; 32];
    getrandom::fill(&mut bits)
        .map_err(|error| Refusal::new(StatusCode::INTERNAL_SERVER_ERROR, error.to_string()))?;
    Ok(blake3::Hash::from(bits).to_string())
}

pub struct Tokens {
    register: JsonStore<Stored>,
    /// Once there has been a token, losing the file must not open the server.
    ever_any: AtomicBool,
}

impl Tokens {
    pub fn of(ledger: &Path) -> Self {
        Self {
            register: JsonStore::new(ledger, "tokens.json"),
            ever_any: false.into(),
        }
    }

    pub fn list(&self) -> Result<Vec<Token>> {
        Ok(self
            .register
            .read()?
            .into_iter()
            .map(|stored| stored.token)
            .collect())
    }

    /// Makes a token and gives its secret.
    pub fn add(&self, actor: &str, role: Role) -> Result<String> {
        let actor = actor.trim();
        if !(1..=200).contains(&actor.len()) || actor.contains(char::is_control) {
            return Err(Refusal::bad(
                "an actor is a name of 1 to 200 bytes, on one line",
            ));
        }
        let secret = format!("ixl_{}", random()?);
        let hash = blake3::hash(secret.as_bytes()).to_string();
        let token = Token {
            id: hash[..12].into(),
            actor: actor.into(),
            role,
            revoked: false,
        };
        self.register.change(|all| {
            all.push(Stored { token, hash });
            Ok(secret)
        })
    }

    /// Revokes the token with this id, or those of this actor, and gives their count.
    pub fn revoke(&self, name: &str) -> Result<usize> {
        self.register.change(|all| {
            let named = all
                .iter_mut()
                .map(|stored| &mut stored.token)
                .filter(|own| own.id == name || own.actor == name);
            match named
                .map(|token| std::mem::replace(&mut token.revoked, true))
                .filter(|was| !was)
                .count()
            {
                0 => Err(Refusal::missing(format!(
                    "no token in force has the id or actor `{name}`"
                ))
                .hint("see `ixl token list`")),
                count => Ok(count),
            }
        })
    }

    /// Whether tokens are in use, and the one in force that has this secret.
    pub fn find(&self, secret: Option<&str>) -> Result<(bool, Option<Token>)> {
        let all = self.register.read()?;
        let in_use = self.ever_any.fetch_or(!all.is_empty(), Ordering::Relaxed) || !all.is_empty();
        let hash = secret.map(|secret| blake3::hash(secret.as_bytes()).to_string());
        let found = all
            .into_iter()
            .find(|stored| Some(&stored.hash) == hash.as_ref() && !stored.token.revoked);
        Ok((in_use, found.map(|stored| stored.token)))
    }
}
