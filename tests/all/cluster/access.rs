//! Credentials and TLS.

use std::process::Command;

use super::close;
use super::nats::Nats;
use crate::desk::Desk;

fn has_secret(path: &std::path::Path) -> bool {
    match std::fs::read_dir(path) {
        Ok(mut entries) => entries.any(|entry| has_secret(&entry.unwrap().path())),
        Err(_) => std::fs::read(path)
            .unwrap()
            .windows(7)
            .any(|it| it == b"hunter2"),
    }
}

#[test]
#[ignore = "needs nats-server"]
fn a_password_works_and_is_never_shown_or_kept_in_the_ledger() {
    let nats = Nats::start(1, "authorization { user: me, password: 'hunter2,@' }");
    let mut desk = Desk::acme();
    let (home, login) = (desk.path("config"), |password| {
        nats.init().replace("//", &format!("//me:{password}@"))
    });
    desk.set("XDG_CONFIG_HOME", home.to_str().unwrap());
    let said = [
        desk.run(&nats.init())
            .says(1, &["refused the credentials", "NATS_CREDS"]),
        desk.run(&login("hunter2"))
            .says(1, &["refused the credentials"]),
        desk.run(&login("hunter2%2C%40")).says(0, &[]),
        desk.import("p.csv", close("2024-03-05", 110)).says(0, &[]),
        desk.run("status").says(0, &[]),
    ];
    assert!(
        !format!("{said:?}").contains("hunter2")
            && !has_secret(&desk.path("ledger"))
            && has_secret(&home)
    );
    let mut other = Desk::empty();
    other
        .set("NATS_USER", "me")
        .set("NATS_PASSWORD", "hunter2,@")
        .ok(&nats.init());
    assert_eq!(other.head(), 2);
}

#[test]
#[ignore = "needs nats-server and openssl"]
fn tls_needs_a_trusted_server_and_a_clients_certificate() {
    let mut desk = Desk::acme();
    let key = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2";
    let signed = "-CA ca.pem -CAkey ca.key -addext basicConstraints=CA:FALSE -addext subjectAltName=IP:127.0.0.1";
    for (name, more) in [("ca", ""), ("own", signed)] {
        let line = format!("{key} -subj /CN={name} -keyout {name}.key -out {name}.pem {more}");
        assert!(
            Command::new("openssl")
                .args(line.split_whitespace())
                .current_dir(desk.path(""))
                .output()
                .unwrap()
                .status
                .success()
        );
    }
    let [ca, cert, key] = ["ca.pem", "own.pem", "own.key"].map(|name| desk.path(name));
    let nats = Nats::start(
        1,
        &format!(
            "tls {{ ca_file: {ca:?}, cert_file: {cert:?}, key_file: {key:?}, verify: true }}\nauthorization {{ token: abc }}"
        ),
    );
    let init = nats.init().replace("nats:", "tls:");
    desk.set("NATS_TOKEN", "abc")
        .run(&init)
        .says(1, &["certificate"]);
    desk.set("NATS_CA", "ca.pem").run(&init).says(1, &[]);
    desk.set("NATS_CERT", "own.pem")
        .set("NATS_KEY", "own.key")
        .ok(&init);
    assert_eq!(desk.json("status")["cluster"]["state"], "current");
}

#[test]
#[ignore = "needs nats-server"]
fn each_replica_keeps_its_own_login_and_a_reader_is_told_that_it_cannot_write() {
    let reading = "permissions: { publish: ['$JS.API.STREAM.INFO.W', '$JS.API.STREAM.MSG.GET.W'] }";
    let nats = Nats::start(
        1,
        &format!(
            "authorization {{ users: [{{ user: w, password: p }}, {{ user: r, password: p, {reading} }}] }}"
        ),
    );
    let mut desk = Desk::acme();
    let home = desk.path("config");
    desk.set("XDG_CONFIG_HOME", home.to_str().unwrap());
    desk.ok(&nats.init().replace("//", "//w:p@"));
    desk.ok(&format!(
        "--ledger reader {}",
        nats.init().replace("//", "//r:p@")
    ));
    desk.import("p.csv --ledger reader", close("2024-03-05", 110))
        .says(1, &["this login may not"]);
    desk.ok("import p.csv");
    assert_eq!(
        desk.numbers("--ledger reader levels", "price"),
        [1000.0, 1100.0]
    );
}
