//! Starts a server as a child process, and sends it requests.

use std::fs::{self, File};
use std::io::{BufRead, BufReader};
use std::ops::Deref;
use std::process::{Child, Stdio};
use std::time::Duration;

use serde_json::Value;
use ureq::http::{HeaderMap, Request, Response};

use crate::desk::Desk;

/// The limit on any one request. Only a test that would otherwise hang waits this long.
pub const TIME_LIMIT: Duration = Duration::from_secs(120);

/// A process that is killed when this is dropped.
pub struct Running(pub Child);

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

/// A running server. It can be used as a client that sends no extra headers.
pub struct TestServer {
    pub process: Running,
    pub client: Client,
}

impl Deref for TestServer {
    type Target = Client;

    fn deref(&self) -> &Client {
        &self.client
    }
}

impl Desk {
    /// Starts a server, on a free port unless the options name one. Its log goes to `serve.log`.
    pub fn serve(&self, options: &str) -> TestServer {
        let listen = if options.contains("--listen") {
            ""
        } else {
            "--listen 127.0.0.1:0"
        };
        let log = File::create(self.path("serve.log")).unwrap();
        let mut command = self.command(&format!("serve {listen} {options}"));
        let mut process = Running(command.stderr(Stdio::from(log)).spawn().unwrap());

        let output = BufReader::new(process.0.stdout.take().unwrap());
        let Some(Ok(line)) = output.lines().next() else {
            panic!("the server did not start: {}", self.server_log());
        };
        let url = line.strip_prefix("Listening on ").unwrap().to_owned();
        TestServer {
            process,
            client: Client {
                url,
                headers: Vec::new(),
            },
        }
    }

    /// What the server that was started last has logged so far.
    pub fn server_log(&self) -> String {
        fs::read_to_string(self.path("serve.log")).unwrap()
    }

    /// Makes a token and returns its secret.
    pub fn token(&self, actor: &str, role: &str) -> String {
        let output = self.ok(&format!("token add {actor} --role {role}"));
        output.trim().to_owned()
    }
}

/// A whole response.
#[derive(Debug)]
pub struct TestResponse {
    pub status: u16,
    pub headers: HeaderMap,
    pub text: String,
}

impl TestResponse {
    /// Checks that the status is 200, and returns the JSON.
    #[track_caller]
    pub fn ok(self) -> Value {
        assert_eq!(self.status, 200, "{}", self.text);
        serde_json::from_str(&self.text).unwrap()
    }

    /// Checks that the response is a problem with this status and these words, and returns it.
    #[track_caller]
    pub fn refuses(self, status: u16, words: &str) -> Value {
        assert_eq!(self.status, status, "{}", self.text);
        assert!(self.text.contains(words), "no `{words}` in {}", self.text);
        assert_eq!(self.header("content-type"), "application/problem+json");
        let problem: Value = serde_json::from_str(&self.text).unwrap();
        assert_eq!(problem["status"], status);
        problem
    }

    /// The value of a header that has to be there.
    #[track_caller]
    pub fn header(&self, name: &str) -> &str {
        self.headers[name].to_str().unwrap()
    }
}

/// The messages of a stream, each with the blank line that ends it.
pub type Messages = Box<dyn Iterator<Item = String> + Send>;

/// A server's address, and the headers to send with each request.
#[derive(Clone)]
pub struct Client {
    pub url: String,
    headers: Vec<(String, String)>,
}

impl Client {
    /// A client that also sends this header.
    pub fn with(&self, name: &str, value: &str) -> Self {
        let mut client = self.clone();
        client.headers.push((name.to_owned(), value.to_owned()));
        client
    }

    /// A client that also sends this token.
    pub fn bearing(&self, token: &str) -> Self {
        self.with("Authorization", &format!("Bearer {token}"))
    }

    /// Sends a request on a new connection, and returns once the response's headers have come.
    fn open(
        &self,
        method: &str,
        path: &str,
        body: &[u8],
    ) -> Result<Response<ureq::Body>, ureq::Error> {
        let agent = ureq::Agent::config_builder()
            .http_status_as_error(false)
            .proxy(None)
            .max_redirects(0)
            .timeout_global(Some(TIME_LIMIT))
            .build()
            .new_agent();
        let url = format!("{}{path}", self.url);
        let mut request = Request::builder().method(method).uri(url);
        for (name, value) in &self.headers {
            request = request.header(name, value);
        }
        if body.is_empty() {
            agent.run(request.body(()).unwrap())
        } else {
            agent.run(request.body(body).unwrap())
        }
    }

    /// Sends a request. It is an error only if no whole response comes.
    pub fn try_send(
        &self,
        method: &str,
        path: &str,
        body: impl AsRef<[u8]>,
    ) -> Result<TestResponse, ureq::Error> {
        let (head, mut body) = self.open(method, path, body.as_ref())?.into_parts();
        Ok(TestResponse {
            status: head.status.as_u16(),
            headers: head.headers,
            text: body.read_to_string()?,
        })
    }

    /// Sends a request that has to get a response.
    pub fn send(&self, method: &str, path: &str, body: impl AsRef<[u8]>) -> TestResponse {
        self.try_send(method, path, body).unwrap()
    }

    /// Sends a `GET`.
    pub fn get(&self, path: &str) -> TestResponse {
        self.send("GET", path, "")
    }

    /// Sends a `POST`.
    pub fn post(&self, path: &str, body: impl AsRef<[u8]>) -> TestResponse {
        self.send("POST", path, body)
    }

    /// Each whole message of a stream, comments included, or `None` if the server cannot be
    /// reached.
    pub fn try_stream(&self, path: &str) -> Option<Messages> {
        let client = self.with("Accept", "text/event-stream");
        let response = client.open("GET", path, b"").ok()?;
        assert_eq!(response.headers()["content-type"], "text/event-stream");
        let mut reader = BufReader::new(response.into_body().into_reader());
        Some(Box::new(std::iter::from_fn(move || {
            read_message(&mut reader)
        })))
    }

    /// The events of a stream.
    pub fn follow(&self, path: &str) -> impl Iterator<Item = Value> + use<> {
        let messages = self.try_stream(path).unwrap();
        messages.filter_map(|message| parse_event(&message))
    }
}

/// The next message, or `None` if the connection ends before it is whole.
fn read_message(reader: &mut impl BufRead) -> Option<String> {
    let mut message = String::new();
    while !message.ends_with("\n\n") {
        if reader.read_line(&mut message).ok()? == 0 {
            return None;
        }
    }
    Some(message)
}

/// The event in a message, or `None` for a comment or a mark. The id has to be the event's offset.
pub fn parse_event(message: &str) -> Option<Value> {
    let rest = message.strip_prefix("id: ")?;
    let (id, data) = rest.split_once("\ndata: ").unwrap();
    let event: Value = serde_json::from_str(data).unwrap();
    assert_eq!(event["offset"].to_string(), id);
    Some(event)
}
