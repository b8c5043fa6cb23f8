//! A request that has been let in and read: its parameters, its body and the people behind it.
//!
//! Parameters that many routes share, such as `as_known` and `reason`, are taken out of the query
//! one by one. What is left is parsed into the route's own struct by [`ApiRequest::query`].

use std::fmt::Display;
use std::str::FromStr;
use std::sync::Arc;

use axum::extract::{FromRequestParts, RawPathParams, Request};
use axum::http::StatusCode;
use axum::http::request::Parts;
use index_ledger::{AsKnown, Author, Ledger};
use serde::de::DeserializeOwned;
use serde_json::{Map, Value};

use super::access;
use super::body::BufferedBody;
use super::headers::{self, bearer_secret};
use super::refusal::{Refusal, Result};
use super::state::AppState;
use super::tokens::{Role, Token};

/// The names of the path variables that hold text. Any other, such as `{case}`, holds a number.
pub const TEXT_VARIABLES: [&str; 2] = ["id", "name"];
/// The length of a commit's hash in hex, which no commit's number reaches.
const HASH_LENGTH: usize = 64;

/// A request whose caller has the route's role, and whose body is in memory.
pub struct ApiRequest {
    pub state: Arc<AppState>,
    /// The caller's token. There is none if the route is open to all, or the server has no tokens.
    pub token: Option<Token>,
    /// The method, the URI and the headers.
    pub head: Parts,
    /// The value of the path's variable, such as an index's id. It is empty if the path has none.
    pub path_variable: String,
    body: BufferedBody,
    /// The names and values of the query parameters that have not been taken out.
    query_pairs: Vec<(String, String)>,
}

/// Why a write is made and by whom, as the request states it.
pub struct Attribution {
    pub reason: Option<String>,
    pub actor: Option<String>,
}

/// Parses the value of a parameter or a header. An error is a 400 that names it.
pub fn parse_param<T: FromStr<Err: Display>>(name: &str, value: &str) -> Result<T> {
    value
        .parse()
        .map_err(|error| Refusal::bad_request(format!("{name}: {error}")))
}

fn malformed(error: &dyn Display) -> Refusal {
    Refusal::bad_request(error.to_string()).hint("/openapi.json lists each route's parameters")
}

/// Splits a query string. `as-known`, as the command line spells it, is read as `as_known`.
fn parse_query(query: &str) -> Vec<(String, String)> {
    let mut pairs = Vec::new();
    for (name, value) in form_urlencoded::parse(query.as_bytes()) {
        pairs.push((name.replace('-', "_"), value.into_owned()));
    }
    pairs
}

/// Parses the number of a case, a commit or an event. Anything else names nothing, so it is a 404.
fn parse_path_number(text: &str) -> Result<u64> {
    match text.parse() {
        Ok(number @ 1..) => Ok(number),
        _ => Err(Refusal::not_found(format!(
            "`{text}` is not a number from 1"
        ))),
    }
}

/// The value of the path's variable. No route has more than one.
async fn read_path_variable(head: &mut Parts) -> Result<String> {
    let variables = RawPathParams::from_request_parts(head, &())
        .await
        .map_err(|error| malformed(&error))?;
    let Some((name, value)) = variables.iter().next() else {
        return Ok(String::new());
    };
    if !TEXT_VARIABLES.contains(&name) {
        parse_path_number(value)?;
    }
    Ok(value.to_owned())
}

/// Takes a field that is text, null or absent out of a JSON object.
fn take_text_field(fields: &mut Map<String, Value>, name: &str) -> Result<Option<String>> {
    let value = fields.remove(name).unwrap_or_default();
    serde_json::from_value(value).map_err(|error| malformed(&error))
}

impl ApiRequest {
    /// Checks that the caller has the role, if one is needed, and only then reads the body.
    pub async fn read(
        state: Arc<AppState>,
        request: Request,
        role: Option<Role>,
        max_body: usize,
    ) -> Result<Self> {
        let (mut head, body) = request.into_parts();
        let token = match role {
            Some(role) => access::authorize_request(&state, &head, role).await?,
            None => None,
        };
        let path_variable = read_path_variable(&mut head).await?;
        let query_pairs = parse_query(head.uri.query().unwrap_or_default());
        let max_pause = state.settings.timeout;
        let body = BufferedBody::read(body, &head.headers, max_body, max_pause, &state.body_budget)
            .await?;
        Ok(Self {
            state,
            token,
            head,
            path_variable,
            body,
            query_pairs,
        })
    }

    /// The body as it was sent.
    pub fn body(&self) -> &[u8] {
        self.body.bytes()
    }

    /// The trimmed value of a header.
    pub fn header(&self, name: &str) -> Option<&str> {
        headers::header(&self.head.headers, name)
    }

    /// Whether the `Accept` header mentions a media type.
    pub fn accepts(&self, media_type: &str) -> bool {
        headers::accepts(&self.head.headers, media_type)
    }

    /// The path's variable, as the number of a case, a commit or an event.
    pub fn path_number(&self) -> Result<u64> {
        parse_path_number(&self.path_variable)
    }

    /// Takes a parameter out of the query. It may be given once at most.
    pub fn take_param(&mut self, wanted: &str) -> Result<Option<String>> {
        let mut taken = self.query_pairs.extract_if(.., |(name, _)| name == wanted);
        let first = taken.next();
        if taken.next().is_some() {
            return Err(Refusal::bad_request(format!("`{wanted}` is given twice")));
        }
        Ok(first.map(|(_, value)| value))
    }

    /// Takes `as_known` out of the query.
    pub fn take_as_known(&mut self) -> Result<Option<AsKnown>> {
        match self.take_param("as_known")? {
            Some(text) => Ok(Some(parse_param("as_known", &text)?)),
            None => Ok(None),
        }
    }

    /// Takes `reason` and `actor` out of the query.
    pub fn take_attribution(&mut self) -> Result<Attribution> {
        Ok(Attribution {
            reason: self.take_param("reason")?,
            actor: self.take_param("actor")?,
        })
    }

    /// Trims the query's values and drops the empty ones, which a browser sends for blank fields.
    pub fn drop_blank_params(&mut self) {
        for (_, value) in &mut self.query_pairs {
            *value = value.trim().to_owned();
        }
        self.query_pairs.retain(|(_, value)| !value.is_empty());
    }

    /// Parses the query parameters that have not been taken out.
    ///
    /// The API's structs deny unknown fields, since ignoring a misspelt parameter would answer
    /// another question than the one that was asked.
    pub fn query<Q: DeserializeOwned>(&self) -> Result<Q> {
        let query = self.remaining_query();
        let deserializer = serde_html_form::Deserializer::from_bytes(query.as_bytes());
        serde_path_to_error::deserialize(deserializer).map_err(|error| malformed(&error))
    }

    fn remaining_query(&self) -> String {
        form_urlencoded::Serializer::new(String::new())
            .extend_pairs(&self.query_pairs)
            .finish()
    }

    /// Parses the options of a write, from a JSON body or, if there is no body, from the query.
    ///
    /// `reason` and `actor` may be in either place, and the body's come first.
    pub fn write_options<B: DeserializeOwned>(&mut self) -> Result<(B, Attribution)> {
        let mut attribution = self.take_attribution()?;
        let options = match self.body_fields(&mut attribution)? {
            Some(fields) => {
                serde_path_to_error::deserialize(fields).map_err(|error| malformed(&error))?
            }
            None => self.query()?,
        };
        Ok((options, attribution))
    }

    /// The fields of a JSON body, if there is one. Its `reason` and `actor` move to `attribution`.
    fn body_fields(&self, attribution: &mut Attribution) -> Result<Option<Map<String, Value>>> {
        if self.body().trim_ascii().is_empty() {
            return Ok(None);
        }
        // An option such as `dry_run` must not be ignored because it was put in the other place.
        if let Some((name, _)) = self.query_pairs.first() {
            return Err(malformed(&format!(
                "`{name}` is in the query, but the options are in the body"
            )));
        }
        let mut fields = serde_json::from_slice(self.body()).map_err(|error| malformed(&error))?;
        if let Some(reason) = take_text_field(&mut fields, "reason")? {
            attribution.reason = Some(reason);
        }
        if let Some(actor) = take_text_field(&mut fields, "actor")? {
            attribution.actor = Some(actor);
        }
        Ok(Some(fields))
    }

    /// Who answers for a write: the token's holder or, on a server with no tokens, whoever is
    /// named.
    pub fn actor(&self, named: Option<String>) -> Result<String> {
        let Some(token) = &self.token else {
            return Ok(named.unwrap_or_else(|| self.state.settings.actor.clone()));
        };
        if named.is_some_and(|named| named != token.actor) {
            return Err(Refusal::forbidden(format!(
                "the token is that of {}, who cannot act as anybody else",
                token.actor
            )));
        }
        Ok(token.actor.clone())
    }

    /// The second person who approves a write, if there is one. This blocks.
    ///
    /// On a server with tokens a name is not enough: the request has to carry that person's token.
    pub fn approver(&self, named: Option<String>) -> Result<Option<String>> {
        if self.token.is_none() {
            return Ok(named);
        }
        let secret = bearer_secret(&self.head.headers, "approver-authorization");
        if named.is_none() && secret.is_none() {
            return Ok(None);
        }
        if let Ok(Some(token)) = access::authorize(&self.state, secret, Role::Approver)
            && named.is_none_or(|named| named == token.actor)
        {
            return Ok(Some(token.actor));
        }
        Err(
            Refusal::forbidden("the approver has not approved this request").hint(
                "send their token as `Approver-Authorization: Bearer TOKEN`; \
                it needs the role approver",
            ),
        )
    }

    /// The author of this request's commit, with the conditions in `If-Match` and
    /// `Idempotency-Key`.
    pub fn author(&self, ledger: &Ledger, attribution: Attribution) -> Result<Author> {
        let actor = self.actor(attribution.actor)?;
        let mut author = Author::new(actor).because(attribution.reason.unwrap_or_default());
        author.expect_head = self.expected_head(ledger)?;
        author.patience = Some(self.state.settings.timeout);
        let Some(key) = self.header("idempotency-key") else {
            return Ok(author);
        };
        let fingerprint = self.fingerprint(&author.reason);
        Ok(author.once(key.trim_matches('"'), fingerprint.as_bytes()))
    }

    /// What a request must repeat to count as a retry under the same idempotency key.
    ///
    /// Ledgers store a digest of this text, so its form must never change.
    fn fingerprint(&self, reason: &str) -> String {
        let mut pairs = self.query_pairs.clone();
        pairs.sort_unstable();
        let body_hash = blake3::hash(self.body()).to_string();
        serde_json::json!([self.head.uri.path(), pairs, reason, body_hash]).to_string()
    }

    /// The commit that `If-Match` requires to be the last. The header gives its number or its hash.
    fn expected_head(&self, ledger: &Ledger) -> Result<Option<u64>> {
        let tag = match self.header("if-match") {
            None | Some("*") => return Ok(None),
            Some(tag) => tag.trim_start_matches("W/").trim_matches('"'),
        };
        if tag.len() != HASH_LENGTH {
            return Ok(Some(parse_param("If-Match", tag)?));
        }
        // The hash is most likely that of the last commit, so the search starts there.
        for number in (1..=ledger.position().commit).rev() {
            if ledger
                .commit_info(number)
                .is_ok_and(|commit| commit.hash == tag)
            {
                return Ok(Some(number));
            }
        }
        Err(Refusal::new(
            StatusCode::PRECONDITION_FAILED,
            "If-Match names no commit of this ledger",
        )
        .hint("give the last commit's number, as an answer's ETag does"))
    }
}
