//! Real NATS servers on loopback, and just enough of a client to meddle with them.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::process::{Command, Stdio};
use std::sync::atomic::{AtomicU16, Ordering};
use std::time::{Duration, Instant};

use base64::prelude::{BASE64_STANDARD, Engine};
use serde_json::{Value, json};

use crate::desk::Desk;
use crate::server::Running;

/// Tries something until it gives a value. Only a test that would otherwise hang runs out of time.
#[track_caller]
pub fn eventually<T>(mut attempt: impl FnMut() -> Option<T>) -> T {
    let start = Instant::now();
    loop {
        match attempt() {
            Some(value) => return value,
            None => assert!(
                start.elapsed() < Duration::from_secs(120),
                "it never came about"
            ),
        }
        std::thread::sleep(Duration::from_millis(20));
    }
}

/// A free port below those that the system hands out, so that nothing takes it while its server is
/// down.
fn free_port() -> u16 {
    static NEXT: AtomicU16 = AtomicU16::new(0);
    let port =
        || 20_000 + (std::process::id() % 100) as u16 * 100 + NEXT.fetch_add(1, Ordering::Relaxed);
    std::iter::repeat_with(port)
        .find(|&port| TcpListener::bind(("127.0.0.1", port)).is_ok())
        .unwrap()
}

pub struct Nats {
    servers: Vec<Option<Running>>,
    ports: Vec<u16>,
    home: Desk,
}

impl Nats {
    /// `more` is added to each server's configuration.
    pub fn start(count: usize, more: &str) -> Self {
        let [ports, peers] = [(); 2].map(|()| (0..count).map(|_| free_port()).collect::<Vec<_>>());
        let mut nats = Self {
            servers: (0..count).map(|_| None).collect(),
            ports,
            home: Desk::empty(),
        };
        let routes: Vec<_> = peers
            .iter()
            .map(|port| format!("nats://127.0.0.1:{port}"))
            .collect();
        for (at, peer) in peers.iter().enumerate() {
            let cluster =
                format!("cluster {{ name: test, listen: 127.0.0.1:{peer}, routes: {routes:?} }}\n");
            let own = format!(
                "server_name: n{at}\nlisten: 127.0.0.1:{}\njetstream {{ store_dir: {:?} }}\n",
                nats.ports[at],
                nats.home.path(&at.to_string())
            );
            nats.home.write(
                &format!("{at}.conf"),
                own + if count > 1 { &cluster } else { "" } + more,
            );
            nats.revive(at);
        }
        nats
    }

    pub fn revive(&mut self, at: usize) {
        let mut command = Command::new("nats-server");
        command
            .arg("-c")
            .arg(self.home.path(&format!("{at}.conf")))
            .stderr(Stdio::null());
        self.servers[at] = Some(Running(
            command.spawn().expect("nats-server is on the path"),
        ));
        eventually(|| TcpStream::connect(("127.0.0.1", self.ports[at])).ok());
    }

    pub fn kill(&mut self, at: usize) {
        self.servers[at] = None;
    }

    /// A stopped server's data.
    pub fn store(&self, at: usize) -> std::path::PathBuf {
        self.home.path(&at.to_string())
    }

    pub fn urls(&self) -> String {
        self.ports
            .iter()
            .map(|port| format!("nats://127.0.0.1:{port}"))
            .collect::<Vec<_>>()
            .join(",")
    }

    pub fn init(&self) -> String {
        format!("init --cluster {} --stream W", self.urls())
    }

    /// A new replica of the stream W.
    pub fn replica(&self) -> Desk {
        let desk = Desk::empty();
        desk.ok(&self.init());
        desk
    }

    fn try_request(&self, subject: &str, body: &[u8]) -> Option<Value> {
        let mut socket = TcpStream::connect((
            "127.0.0.1",
            self.ports[self.servers.iter().position(Option::is_some)?],
        ))
        .ok()?;
        socket.set_read_timeout(Some(Duration::from_secs(2))).ok()?;
        let inbox = format!("reply.{}", socket.local_addr().ok()?.port());
        let head = format!(
            "CONNECT {{\"verbose\":false}}\r\nSUB {inbox} 1\r\nPUB {subject} {inbox} {}\r\n",
            body.len()
        );
        socket
            .write_all(&[head.as_bytes(), body, b"\r\n"].concat())
            .ok()?;
        let mut reader = BufReader::new(socket);
        let line = reader
            .by_ref()
            .lines()
            .map_while(Result::ok)
            .find(|line| line.starts_with("MSG"))?;
        serde_json::from_reader(reader.take(line.rsplit(' ').next()?.parse().ok()?)).ok()
    }

    #[track_caller]
    pub fn request(&self, subject: &str, body: impl AsRef<[u8]>) -> Value {
        eventually(|| {
            self.try_request(subject, body.as_ref())
                .filter(|answer| answer["error"].is_null())
        })
    }

    pub fn info(&self) -> Value {
        self.request("$JS.API.STREAM.INFO.W", "")
    }

    pub fn last_sequence(&self) -> u64 {
        self.info()["state"]["last_seq"].as_u64().unwrap()
    }

    pub fn leader(&self) -> usize {
        eventually(|| {
            self.info()["cluster"]["leader"]
                .as_str()?
                .get(1..)?
                .parse()
                .ok()
                .filter(|&at: &usize| self.servers[at].is_some())
        })
    }

    pub fn message(&self, sequence: u64) -> Vec<u8> {
        let answer = self.request(
            "$JS.API.STREAM.MSG.GET.W",
            json!({ "seq": sequence }).to_string(),
        );
        BASE64_STANDARD
            .decode(answer["message"]["data"].as_str().unwrap())
            .unwrap()
    }

    /// Appends a message, and gives its sequence.
    pub fn publish(&self, subject: &str, bytes: impl AsRef<[u8]>) -> u64 {
        self.request(&format!("ixl.W.{subject}"), bytes)["seq"]
            .as_u64()
            .unwrap()
    }
}
