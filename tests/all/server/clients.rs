//! Other people's clients, and the example consumers.

use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};

use super::fixtures::{close, with_case};
use super::harness::Running;
use crate::desk::{Desk, python, root};

#[test]
#[ignore = "needs curl and Python"]
fn the_example_consumers_load_and_then_follow_across_a_restart() {
    let mut cargo = Command::new(env!("CARGO"));
    cargo.args(["build", "-q", "--example", "follow"]);
    assert!(cargo.status().unwrap().success());
    let examples = std::path::Path::new(env!("CARGO_BIN_EXE_ixl")).with_file_name("examples");
    let mut script = python();
    script.arg(root().join("examples/follow.py"));
    for mut consumer in [
        Command::new(root().join("examples/follow.sh")),
        script,
        Command::new(examples.join("follow")),
    ] {
        let desk = Desk::acme();
        let token = desk.token("risk", "reader");
        let server = desk.serve("");
        consumer
            .args([&server.url, "ONE"])
            .env("IXL_TOKEN", token)
            .env("NO_PROXY", "127.0.0.1");
        let mut running = Running(
            consumer
                .stdout(Stdio::piped())
                .stderr(Stdio::null())
                .spawn()
                .unwrap(),
        );
        let mut lines = BufReader::new(running.0.stdout.take().unwrap())
            .lines()
            .map(Result::unwrap);
        assert_eq!(lines.next().unwrap(), "loaded 1 levels at offset 5");
        desk.ok("publish --through 2024-03-04");
        assert!(lines.next().unwrap().contains("1000.00000000"));
        let same_address = server.url.replace("http://", "--listen ");
        drop(server);
        desk.import("prices.csv", close("2024-03-05", 101))
            .says(0, &[]);
        desk.ok("publish --through 2024-03-05");
        let _server = desk.serve(&same_address);
        assert!(lines.next().unwrap().contains("1010.00000000"));
    }
}

#[test]
#[ignore = "needs Python"]
fn a_stock_sse_client_reads_the_stream() {
    const CLIENT: &str = "
import httpx, httpx_sse, itertools, sys
with httpx.Client() as client, httpx_sse.connect_sse(client, 'GET', sys.argv[1], headers={'Last-Event-ID': '2'}) as source:
    for message in itertools.islice(source.iter_sse(), 3):
        print(message.event, message.id, message.json()['offset'])";
    let desk = Desk::acme();
    let server = desk.serve("");
    let output = python()
        .args(["-c", CLIENT, &format!("{}/v1/events", server.url)])
        .output()
        .unwrap();
    assert_eq!(
        String::from_utf8_lossy(&output.stdout),
        "message 3 3\nmessage 4 4\nmessage 5 5\n",
        "{output:?}"
    );
}

#[test]
#[ignore = "needs Python"]
fn schemathesis_finds_no_server_error_and_no_mismatch() {
    let desk = with_case();
    let token = desk.token("tester", "approver");
    let server = desk.serve("");
    server
        .bearing(&token)
        .post("/v1/ticks?date=2024-03-06", "security,price\nACME,100")
        .ok();
    // Real names some of the time, so that answers are checked and not just refusals.
    desk.write(
        "schemathesis.toml",
        r#"
        [dictionaries]
        indices = { values = ["ONE"] }
        numbers = { values = [4] }
        any = { values = ["*"] }
        [parameters]
        "query.as_known" = { dictionary = "numbers", probability = 0.8 }
        "query.index" = { dictionary = "indices", probability = 0.8 }
        "header.If-Match" = { dictionary = "any", probability = 0.8 }
        "path.id" = { dictionary = "indices", probability = 0.8 }
        "path.case" = { dictionary = "numbers", probability = 0.8 }
        "path.n" = { dictionary = "numbers", probability = 0.8 }
        "path.offset" = { dictionary = "numbers", probability = 0.8 }
    "#,
    );
    let examples = std::env::var("IXL_SEEDS").unwrap_or("15".into());
    let mut run = python();
    run.args([
        "-c",
        "from schemathesis.cli import schemathesis; schemathesis()",
        "run",
        &format!("{}/openapi.json", server.url),
    ]);
    // No schema can say which securities, dates or files a ledger will accept.
    run.args([
        "--exclude-checks",
        "positive_data_acceptance",
        "--seed",
        "1",
        "--max-examples",
        &examples,
    ]);
    let output = run
        .args(["-H", &format!("Authorization: Bearer {token}")])
        .current_dir(desk.path(""))
        .output()
        .unwrap();
    assert!(
        output.status.success(),
        "{}{}",
        String::from_utf8_lossy(&output.stdout),
        String::from_utf8_lossy(&output.stderr)
    );
    desk.ok("audit");
}
