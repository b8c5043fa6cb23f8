//! Tests against the real server, on loopback.

mod access;
mod clients;
mod limits;
mod live;
mod pages;
mod routes;
mod stream;

use std::io::{BufRead, BufReader};
use std::process::{Child, Stdio};
use std::time::Duration;

use serde_json::Value;

use crate::desk::Desk;

/// Only a test that would otherwise hang waits this long.
const PATIENCE: Duration = Duration::from_secs(120);

/// A process that is killed when this is dropped.
pub struct Running(pub Child);

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

pub struct Served {
    pub process: Running,
    pub client: Client,
}

#[derive(Clone)]
pub struct Client {
    pub url: String,
    headers: Vec<(String, String)>,
}

#[derive(Debug)]
pub struct Heard {
    pub status: u16,
    pub headers: ureq::http::HeaderMap,
    pub text: String,
}

impl Heard {
    #[track_caller]
    pub fn ok(self) -> Value {
        assert_eq!(self.status, 200, "{}", self.text);
        serde_json::from_str(&self.text).unwrap()
    }

    /// Checks that it is a problem of this status, which has these words.
    #[track_caller]
    pub fn refuses(self, status: u16, words: &str) -> Value {
        assert!(
            self.status == status && self.text.contains(words),
            "{self:?}"
        );
        assert_eq!(self.headers["content-type"], "application/problem+json");
        let problem: Value = serde_json::from_str(&self.text).unwrap();
        assert_eq!(problem["status"], status);
        problem
    }
}

impl Desk {
    /// Starts a server on a free port. Its log goes to `serve.log`.
    pub fn serve(&self, options: &str) -> Served {
        let listen = if options.contains("--listen") {
            ""
        } else {
            "--listen 127.0.0.1:0"
        };
        let log = std::fs::File::create(self.path("serve.log")).unwrap();
        let mut child = self
            .command(&format!("serve {listen} {options}"))
            .stderr(Stdio::from(log))
            .spawn()
            .unwrap();
        let line = BufReader::new(child.stdout.take().unwrap()).lines().next();
        let line =
            line.unwrap_or_else(|| panic!("{:?}", std::fs::read_to_string(self.path("serve.log"))));
        let url = line.unwrap().strip_prefix("Listening on ").unwrap().into();
        Served {
            process: Running(child),
            client: Client {
                url,
                headers: Vec::new(),
            },
        }
    }

    pub fn token(&self, actor: &str, role: &str) -> String {
        self.ok(&format!("token add {actor} --role {role}"))
            .trim()
            .into()
    }
}

impl std::ops::Deref for Served {
    type Target = Client;

    fn deref(&self) -> &Client {
        &self.client
    }
}

pub type Messages = Box<dyn Iterator<Item = String> + Send>;

impl Client {
    pub fn with(&self, name: &str, value: &str) -> Self {
        Self {
            url: self.url.clone(),
            headers: [&self.headers[..], &[(name.into(), value.into())]].concat(),
        }
    }

    pub fn bearing(&self, token: &str) -> Self {
        self.with("Authorization", &format!("Bearer {token}"))
    }

    fn open(
        &self,
        method: &str,
        path: &str,
        body: &[u8],
    ) -> Result<ureq::http::Response<ureq::Body>, ureq::Error> {
        let config = ureq::Agent::config_builder()
            .http_status_as_error(false)
            .proxy(None)
            .max_redirects(0);
        let request = ureq::http::Request::builder()
            .method(method)
            .uri(format!("{}{path}", self.url));
        let request = self.headers.iter().fold(request, |request, (name, value)| {
            request.header(name, value)
        });
        let agent = config.timeout_global(Some(PATIENCE)).build().new_agent();
        if body.is_empty() {
            agent.run(request.body(()).unwrap())
        } else {
            agent.run(request.body(body).unwrap())
        }
    }

    pub fn try_send(
        &self,
        method: &str,
        path: &str,
        body: impl AsRef<[u8]>,
    ) -> Result<Heard, ureq::Error> {
        let (head, mut body) = self.open(method, path, body.as_ref())?.into_parts();
        Ok(Heard {
            status: head.status.as_u16(),
            headers: head.headers,
            text: body.read_to_string()?,
        })
    }

    pub fn send(&self, method: &str, path: &str, body: impl AsRef<[u8]>) -> Heard {
        self.try_send(method, path, body).unwrap()
    }

    pub fn get(&self, path: &str) -> Heard {
        self.send("GET", path, "")
    }

    pub fn post(&self, path: &str, body: impl AsRef<[u8]>) -> Heard {
        self.send("POST", path, body)
    }

    /// Each whole message of a stream, comments included, until the connection ends.
    pub fn try_stream(&self, path: &str) -> Option<Messages> {
        let response = self
            .with("Accept", "text/event-stream")
            .open("GET", path, b"")
            .ok()?;
        assert_eq!(response.headers()["content-type"], "text/event-stream");
        let mut reader = BufReader::new(response.into_body().into_reader());
        Some(Box::new(std::iter::from_fn(move || {
            let mut message = String::new();
            while !message.ends_with("\n\n") {
                reader
                    .read_line(&mut message)
                    .ok()
                    .filter(|&length| length > 0)?;
            }
            Some(message)
        })))
    }

    /// The events of a stream.
    pub fn follow(&self, path: &str) -> impl Iterator<Item = Value> + use<> {
        self.try_stream(path)
            .unwrap()
            .filter_map(|message| event(&message))
    }
}

/// The event in a message, whose id has to be its offset.
pub fn event(message: &str) -> Option<Value> {
    let (id, data) = message
        .strip_prefix("id: ")?
        .split_once("\ndata: ")
        .unwrap();
    let event: Value = serde_json::from_str(data).unwrap();
    assert_eq!(event["offset"].to_string(), id);
    Some(event)
}

/// A file of one close of ACME.
pub fn close(date: &str, close: impl std::fmt::Display) -> String {
    format!("date,security,close\n{date},ACME,{close}\n")
}

/// Case 4 is open: the close of the 5th was published at 110, and should have been 101.
pub fn with_case() -> Desk {
    let desk = Desk::acme();
    desk.import("prices.csv", close("2024-03-05", 110))
        .says(0, &[]);
    desk.ok("publish --through 2024-03-05");
    desk.import("prices.csv --reason typo", close("2024-03-05", 101))
        .says(0, &["case 4"]);
    desk
}
