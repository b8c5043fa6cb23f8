//! One request that has been admitted: its parameters, its body and its author.

use std::str::FromStr;
use std::sync::Arc;

use axum::body::Body;
use axum::extract::{FromRequestParts, RawPathParams, Request};
use axum::http::StatusCode;
use axum::http::header::{ACCEPT, CONTENT_LENGTH, IF_MATCH};
use axum::http::request::Parts;
use futures_util::StreamExt;
use index_ledger::{AsKnown, Author, Ledger};
use serde::de::DeserializeOwned;
use serde_json::{Map, Value};
use tokio::sync::OwnedSemaphorePermit;
use tokio::time::{Instant, timeout_at};

use super::access::{self, APPROVER_HEADER, header};
use super::state::WorkKind;
use super::{AppState, Refusal, Result, Role, Token};

/// The largest body but a file of facts or ticks.
pub const MAX_JSON_BYTES: usize = 1 << 20;
/// The variable parts of paths that are not numbers.
pub const TEXT_VARIABLES: [&str; 2] = ["id", "name"];
/// A whole body may take this many times the longest pause in it.
const PAUSES: u32 = 20;

pub struct ApiRequest {
    pub hub: Arc<AppState>,
    /// None on a server that has no tokens.
    pub token: Option<Token>,
    pub head: Parts,
    /// The path's one variable part, if it has one.
    pub name: String,
    pub body: Vec<u8>,
    /// The query parameters that have not been taken.
    pairs: Vec<(String, String)>,
    _memory: Option<OwnedSemaphorePermit>,
}

pub fn parsed<T: FromStr<Err: std::fmt::Display>>(name: &str, text: &str) -> Result<T> {
    text.parse()
        .map_err(|error| Refusal::bad(format!("{name}: {error}")))
}

fn misread(error: impl std::fmt::Display) -> Refusal {
    Refusal::bad(error.to_string()).hint("/openapi.json lists each route's parameters")
}

impl ApiRequest {
    /// Checks the caller, and only then reads a body of at most `limit` bytes. With no role, anybody may call.
    pub async fn admit(
        hub: Arc<AppState>,
        request: Request,
        role: Option<Role>,
        limit: usize,
    ) -> Result<Self> {
        let (mut head, body) = request.into_parts();
        let secret = access::secret(&hub, &head);
        let token = match role {
            Some(role) => {
                hub.work(WorkKind::Files, move |hub| {
                    access::admit(hub, secret.as_deref(), role)
                })
                .await?
            }
            None => None,
        };
        let params = RawPathParams::from_request_parts(&mut head, &())
            .await
            .map_err(misread)?;
        let name = params
            .iter()
            .next()
            .map(|(_, value)| value.to_owned())
            .unwrap_or_default();
        let pairs = form_urlencoded::parse(head.uri.query().unwrap_or_default().as_bytes());
        let pairs = pairs
            .map(|(name, value)| (name.replace('-', "_"), value.into()))
            .collect();
        let mut call = Self {
            hub,
            token,
            head,
            name,
            body: Vec::new(),
            pairs,
            _memory: None,
        };
        if params
            .iter()
            .any(|(variable, _)| !TEXT_VARIABLES.contains(&variable))
        {
            call.number()?;
        }
        call.read_body(body, limit).await?;
        Ok(call)
    }

    async fn read_body(&mut self, body: Body, limit: usize) -> Result<()> {
        let too_large = || {
            Refusal::new(
                StatusCode::PAYLOAD_TOO_LARGE,
                format!("the body is over the limit of {} MiB", limit >> 20),
            )
            .hint("send it in parts, or use the command line")
        };
        if self
            .header(CONTENT_LENGTH.as_str())
            .and_then(|length| length.parse::<usize>().ok())
            > Some(limit)
        {
            return Err(too_large());
        }
        let (pause, mut chunks) = (self.hub.settings.timeout, body.into_data_stream());
        let deadline = Instant::now() + pause * PAUSES;
        let too_slow = |_| Refusal::new(StatusCode::REQUEST_TIMEOUT, "the body came too slowly");
        while let Some(chunk) = timeout_at(deadline.min(Instant::now() + pause), chunks.next())
            .await
            .map_err(too_slow)?
        {
            let chunk = chunk.map_err(|_| Refusal::bad("the body was cut short"))?;
            if self.body.len() + chunk.len() > limit {
                return Err(too_large());
            }
            let more = ((self.body.len() + chunk.len()) >> 10) - (self.body.len() >> 10);
            let room = self.hub.memory.clone().try_acquire_many_owned(more as u32);
            let mut room =
                room.map_err(|_| Refusal::busy("the server is holding too many large bodies"))?;
            self._memory
                .take()
                .into_iter()
                .for_each(|held| room.merge(held));
            self._memory = Some(room);
            self.body.extend_from_slice(&chunk);
        }
        Ok(())
    }

    pub fn header(&self, name: &str) -> Option<&str> {
        header(&self.head.headers, name)
    }

    pub fn accepts(&self, media: &str) -> bool {
        self.header(ACCEPT.as_str())
            .is_some_and(|accepted| accepted.contains(media))
    }

    /// The path's variable part, as a number.
    pub fn number(&self) -> Result<u64> {
        let number = self.name.parse().ok().filter(|&number| number > 0);
        number.ok_or_else(|| Refusal::missing(format!("`{}` is not a number from 1", self.name)))
    }

    /// Takes one query parameter out.
    pub fn take(&mut self, name: &str) -> Result<Option<String>> {
        let mut values = self
            .pairs
            .extract_if(.., |pair| pair.0 == name)
            .map(|pair| pair.1);
        match (values.next(), values.next()) {
            (first, None) => Ok(first),
            _ => Err(Refusal::bad(format!("`{name}` is given twice"))),
        }
    }

    /// Trims the query's values, and drops those of a form's fields that were left empty.
    pub fn tidy(&mut self) {
        self.pairs
            .iter_mut()
            .for_each(|pair| pair.1 = pair.1.trim().to_owned());
        self.pairs.retain(|pair| !pair.1.is_empty());
    }

    pub fn as_known(&mut self) -> Result<Option<AsKnown>> {
        self.take("as_known")?
            .map(|text| parsed("as_known", &text))
            .transpose()
    }

    /// The other query parameters. One that is unknown is an error: ignoring it would answer another question.
    pub fn query<Q: DeserializeOwned>(&self) -> Result<Q> {
        let query = form_urlencoded::Serializer::new(String::new())
            .extend_pairs(&self.pairs)
            .finish();
        serde_path_to_error::deserialize(serde_html_form::Deserializer::from_bytes(
            query.as_bytes(),
        ))
        .map_err(misread)
    }

    /// The options of a write, from a JSON body or else from the query. `reason` and `actor` may be in either.
    pub fn options<B: DeserializeOwned>(&mut self) -> Result<(B, [Option<String>; 2])> {
        let mut signing = [self.take("reason")?, self.take("actor")?];
        if self.body.trim_ascii().is_empty() {
            return Ok((self.query()?, signing));
        } else if let Some((name, _)) = self.pairs.first() {
            return Err(misread(format!(
                "`{name}` is in the query, but the options are in the body"
            )));
        }
        let mut fields: Map<String, Value> = serde_json::from_slice(&self.body).map_err(misread)?;
        for (name, slot) in ["reason", "actor"].into_iter().zip(&mut signing) {
            let given: Option<String> =
                serde_json::from_value(fields.remove(name).unwrap_or_default()).map_err(misread)?;
            *slot = given.or(slot.take());
        }
        Ok((
            serde_path_to_error::deserialize(fields).map_err(misread)?,
            signing,
        ))
    }

    /// Who answers for a write. A token decides that, if there is one.
    pub fn actor(&self, named: Option<String>) -> Result<String> {
        match (&self.token, named) {
            (Some(token), Some(named)) if named != token.actor => Err(Refusal::forbidden(format!(
                "the token is that of {}, who cannot act as anybody else",
                token.actor
            ))),
            (Some(token), _) => Ok(token.actor.clone()),
            (None, named) => Ok(named.unwrap_or_else(|| self.hub.settings.actor.clone())),
        }
    }

    /// The second person. With tokens a name is not enough: the request has to carry that person's token too.
    pub fn approver(&self, named: Option<String>) -> Result<Option<String>> {
        let secret = access::bearer(&self.head.headers, APPROVER_HEADER);
        if self.token.is_none() || (named.is_none() && secret.is_none()) {
            return Ok(named);
        }
        let unproved = || {
            Refusal::forbidden("the approver has not approved this request").hint(
                "send their token as `Approver-Authorization: Bearer TOKEN`; it needs the role approver",
            )
        };
        let second = access::admit(&self.hub, secret, Role::Approver)
            .ok()
            .flatten()
            .ok_or_else(unproved)?;
        if named.is_some_and(|named| named != second.actor) {
            Err(unproved())
        } else {
            Ok(Some(second.actor))
        }
    }

    /// The head that `If-Match` requires, given as its number or its hash.
    fn expected_head(&self, ledger: &Ledger) -> Result<Option<u64>> {
        let Some(tag) = self.header(IF_MATCH.as_str()).filter(|&tag| tag != "*") else {
            return Ok(None);
        };
        let tag = tag.trim_start_matches("W/").trim_matches('"');
        let by_hash = || {
            let mut commits = (1..=ledger.position().commit)
                .rev()
                .filter_map(|number| ledger.commit_info(number).ok());
            commits
                .find(|commit| commit.hash == tag)
                .map(|commit| commit.commit)
        };
        let unknown = || {
            Refusal::new(
                StatusCode::PRECONDITION_FAILED,
                "If-Match names no commit of this ledger",
            )
            .hint("give the last commit's number, as an answer's ETag does")
        };
        if tag.len() == 64 {
            by_hash().ok_or_else(unknown)
        } else {
            parsed("If-Match", tag)
        }
        .map(Some)
    }

    pub fn author(&self, ledger: &Ledger, [reason, actor]: [Option<String>; 2]) -> Result<Author> {
        let mut author = Author::new(self.actor(actor)?).because(reason.unwrap_or_default());
        (author.expect_head, author.patience) =
            (self.expected_head(ledger)?, Some(self.hub.settings.timeout));
        let Some(key) = self.header("idempotency-key") else {
            return Ok(author);
        };
        let mut pairs = self.pairs.clone();
        pairs.sort();
        let asked = serde_json::json!([
            self.head.uri.path(),
            pairs,
            author.reason,
            blake3::hash(&self.body).to_string()
        ]);
        Ok(author.once(key.trim_matches('"'), asked.to_string().as_bytes()))
    }
}
