//! The tokens that the server accepts, and their roles.
//!
//! Only a hash of each secret is stored. A secret is 256 random bits and cannot be guessed, so a
//! plain, fast hash is safe.

use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};

use serde::{Deserialize, Serialize};

use super::json_store::JsonStore;
use super::refusal::{Refusal, Result};

/// The longest name of an actor, which every commit under the token repeats.
const MAX_ACTOR_BYTES: usize = 200;
/// A token's id is this many hex digits of its hash: short enough to type, and unlikely to recur.
const ID_LENGTH: usize = 12;

/// What a token's holder may do. Each role may do all that the roles before it may.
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
    /// The role as the command line and the API spell it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Reader => "reader",
            Self::Writer => "writer",
            Self::Approver => "approver",
        }
    }
}

/// What is known of a token, apart from its secret.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Token {
    /// Names the token in listings. It does not reveal the secret.
    pub id: String,
    /// The person or system that the token stands for, who is the actor of its commits.
    pub actor: String,
    pub role: Role,
    /// A revoked token stays in the list, so that revoking the last does not open the server.
    pub revoked: bool,
}

/// A token as `tokens.json` holds it.
#[derive(Serialize, Deserialize)]
struct StoredToken {
    #[serde(flatten)]
    token: Token,
    /// The hash of the secret.
    hash: String,
}

/// The outcome of looking a secret up.
pub struct TokenLookup {
    /// Whether the ledger has any token, in force or revoked, or has had one while the server ran.
    pub tokens_in_use: bool,
    /// The token in force that has the secret.
    pub token: Option<Token>,
}

/// 256 random bits. They are held as a hash, which prints as hex and compares in constant time.
pub fn random_bits() -> Result<blake3::Hash> {
    let mut bits = [0; 32];
    getrandom::fill(&mut bits).map_err(|error| Refusal::internal(error.to_string()))?;
    Ok(blake3::Hash::from(bits))
}

fn hash_secret(secret: &str) -> String {
    blake3::hash(secret.as_bytes()).to_string()
}

/// The tokens of one ledger.
pub struct Tokens {
    store: JsonStore<StoredToken>,
    /// Whether a token has ever been seen. From then on, losing the file must not open the server.
    has_seen_token: AtomicBool,
}

impl Tokens {
    /// The tokens of the ledger in this folder.
    pub fn of(ledger_folder: &Path) -> Self {
        Self {
            store: JsonStore::new(ledger_folder, "tokens.json"),
            has_seen_token: AtomicBool::new(false),
        }
    }

    /// Every token, revoked ones included, the oldest first.
    pub fn list(&self) -> Result<Vec<Token>> {
        let mut tokens = Vec::new();
        for stored in self.store.read()? {
            tokens.push(stored.token);
        }
        Ok(tokens)
    }

    /// Makes a token and returns its secret, which cannot be had again.
    pub fn add(&self, actor: &str, role: Role) -> Result<String> {
        let actor = actor.trim();
        if !(1..=MAX_ACTOR_BYTES).contains(&actor.len()) || actor.contains(char::is_control) {
            return Err(Refusal::bad_request(format!(
                "an actor is a name of 1 to {MAX_ACTOR_BYTES} bytes, on one line"
            )));
        }
        let secret = format!("ixl_{}", random_bits()?);
        let hash = hash_secret(&secret);
        let token = Token {
            id: hash[..ID_LENGTH].to_owned(),
            actor: actor.to_owned(),
            role,
            revoked: false,
        };
        self.store.update(|tokens| {
            tokens.push(StoredToken { token, hash });
            Ok(secret)
        })
    }

    /// Revokes the token with this id, or all the tokens of this actor, and returns their count.
    pub fn revoke(&self, id_or_actor: &str) -> Result<usize> {
        self.store.update(|tokens| {
            let mut count = 0;
            for StoredToken { token, .. } in tokens {
                let is_named = token.id == id_or_actor || token.actor == id_or_actor;
                if is_named && !token.revoked {
                    token.revoked = true;
                    count += 1;
                }
            }
            if count == 0 {
                let cause = format!("no token in force has the id or actor `{id_or_actor}`");
                return Err(Refusal::not_found(cause).hint("see `ixl token list`"));
            }
            Ok(count)
        })
    }

    /// Looks for the token that has a secret. The file is read each time, so a revocation counts at
    /// once.
    pub fn look_up(&self, secret: Option<&str>) -> Result<TokenLookup> {
        let tokens = self.store.read()?;
        if !tokens.is_empty() {
            self.has_seen_token.store(true, Ordering::Relaxed);
        }
        let hash = secret.map(hash_secret);
        let found = tokens
            .into_iter()
            .find(|stored| Some(&stored.hash) == hash.as_ref() && !stored.token.revoked);
        Ok(TokenLookup {
            tokens_in_use: self.has_seen_token.load(Ordering::Relaxed),
            token: found.map(|stored| stored.token),
        })
    }
}
