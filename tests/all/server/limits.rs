//! Each limit has a clear refusal, and the server stops cleanly.

use std::io::{Read, Write};
use std::net::TcpStream;

use super::fixtures::close;
use super::harness::{TIME_LIMIT, TestServer};
use crate::desk::Desk;

/// Sends a request as raw bytes, and returns all that comes back until the connection ends.
fn exchange(server: &TestServer, request: &str) -> String {
    let mut socket = TcpStream::connect(&server.url["http://".len()..]).unwrap();
    let mut answer = String::new();
    socket.set_read_timeout(Some(TIME_LIMIT)).unwrap();
    socket.write_all(request.as_bytes()).unwrap();
    socket.read_to_string(&mut answer).unwrap();
    answer
}

#[test]
fn bodies_and_headers_have_limits_of_size_and_time() {
    let desk = Desk::acme();
    let server = desk.serve("--max-body 1 --timeout 1");
    let post = "POST /v1/events HTTP/1.1\r\nHost: localhost\r\n";
    assert!(
        exchange(
            &server,
            &format!("{post}Content-Length: 99999999999\r\n\r\n")
        )
        .starts_with("HTTP/1.1 413")
    );
    // 17 chunks of 64 KiB are one more than fit in 1 MiB.
    let chunks = format!("10000\r\n{}\r\n", "x".repeat(0x10000)).repeat(17);
    assert!(
        exchange(
            &server,
            &format!("{post}Transfer-Encoding: chunked\r\n\r\n{chunks}")
        )
        .contains("limit of 1 MiB")
    );
    server
        .post("/v1/events", vec![b'x'; 3 << 20])
        .refuses(413, "limit of 1 MiB");
    let half = format!(
        "{post}Content-Length: 100\r\n\r\n{}",
        close("2024-03-05", 10)
    );
    assert!(exchange(&server, &half).starts_with("HTTP/1.1 408"));
    assert!(
        exchange(
            &server,
            &format!("{post}Long: {}\r\n\r\n", "x".repeat(200_000))
        )
        .starts_with("HTTP/1.1 431")
    );
    assert_eq!(exchange(&server, post), "");
    assert_eq!(desk.head(), 1);
}

#[test]
fn connections_beyond_the_limit_are_told_to_come_back() {
    let desk = Desk::acme();
    let server = desk.serve("--max-connections 2 --heartbeat 0.05");
    let streams = [server.follow("/v1/events"), server.follow("/v1/events")];
    server
        .get("/v1/status")
        .refuses(503, "limit of 2 connections");
    drop(streams);
    // The server finds that a stream has gone only when it next sends a heartbeat.
    assert!((0..100_000).any(|_| {
        server
            .try_send("GET", "/v1/status", "")
            .is_ok_and(|response| response.status == 200)
    }));
}

#[test]
fn a_write_waits_only_so_long_for_another_writer_and_reads_go_on() {
    let desk = Desk::acme();
    let server = desk.serve("--timeout 1");
    let lock = std::fs::File::open(desk.path("ledger/lock")).unwrap();
    lock.lock().unwrap();
    server
        .post("/v1/events", close("2024-03-05", 101))
        .refuses(503, "another writer");
    server.get("/v1/indices").ok();
    lock.unlock().unwrap();
    server.post("/v1/events", close("2024-03-05", 101)).ok();
}

#[cfg(unix)]
#[test]
fn a_signal_ends_the_streams_and_then_the_server() {
    let desk = Desk::acme();
    let mut server = desk.serve("");
    let mut stream = server.follow("/v1/events");
    assert_eq!(stream.nth(4).unwrap()["offset"], 5);
    let process = rustix::process::Pid::from_child(&server.process.0);
    rustix::process::kill_process(process, rustix::process::Signal::TERM).unwrap();
    assert_eq!(stream.next(), None);
    assert!(server.process.0.wait().unwrap().success());
    let log = desk.server_log();
    let mut messages = Vec::new();
    for line in log.lines() {
        let mut entry: serde_json::Value = serde_json::from_str(line).unwrap();
        messages.push(entry["message"].take());
    }
    assert_eq!(messages, ["listening", "request", "stopping", "stopped"]);
}
