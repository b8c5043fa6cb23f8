//! `export`, `completions` and `man`.

use std::fs;

use crate::desk::{Desk, Record, check_with, records};
use crate::world::World;

fn table(desk: &Desk, path: &str) -> Vec<Record> {
    records(&fs::read_to_string(desk.path(path)).unwrap())
}

fn assert_copy_agrees(desk: &Desk) {
    desk.ok("export --facts --out facts");
    desk.ok("--ledger copy init");
    desk.ok("--ledger copy import facts");
    for column in [
        "index",
        "date",
        "price",
        "total_return",
        "net_return",
        "divisor",
        "members",
    ] {
        assert!(
            desk.column("levels", column) == desk.column("--ledger copy levels", column),
            "{column}"
        );
    }
    desk.ok("--ledger copy verify");
}

#[test]
fn a_days_files_have_the_close_the_next_open_and_what_is_coming() {
    let desk = Desk::acme();
    desk.import("s.csv", "security,name\nACME,=1+1")
        .says(0, &[]);
    desk.table(
        "2024-03-05 split ACME 2 for 1\n2024-03-20 dividend ACME 1\n2024-06-20 dividend ACME 1",
    );
    desk.run("export ONE").says(0, &["provisional"]);
    let cells = |name: &str, columns: &[&str]| {
        let rows = table(&desk, &format!("export/2024-03-04/{name}.csv"));
        assert!(
            rows.iter()
                .all(|row| row["commit"] == "3" && row["hash"] == desk.json("status")["hash"])
        );
        rows.iter()
            .flat_map(|row| columns.iter().map(|&column| row[column].clone()))
            .collect::<Vec<_>>()
            .join(" ")
    };
    assert_eq!(cells("levels", &["index", "price"]), "ONE 1000.00000000");
    assert_eq!(
        cells("constituents_close", &["date", "name", "price", "shares"]),
        "2024-03-04 '=1+1 100 100"
    );
    assert_eq!(
        cells("constituents_open", &["date", "price", "shares"]),
        "2024-03-05 50 200"
    );
    assert_eq!(
        cells("actions", &["ex_date", "action", "currency"]),
        "2024-03-05 split USD 2024-03-20 dividend USD"
    );
    let manifest: serde_json::Value =
        serde_json::from_slice(&fs::read(desk.path("export/2024-03-04/manifest.json")).unwrap())
            .unwrap();
    assert_eq!(
        manifest["files"][0]["digest"],
        blake3::hash(&fs::read(desk.path("export/2024-03-04/levels.csv")).unwrap()).to_string()
    );
    assert!(
        !desk
            .run("export --only levels --format xlsx")
            .says(0, &[])
            .err
            .contains("replaced")
    );
    assert!(
        fs::read_to_string(desk.path("export/2024-03-04/manifest.json"))
            .unwrap()
            .contains("actions.csv")
    );
    desk.ok("publish --through 2024-03-04");
    desk.run("export").says(0, &["have been replaced"]);
    desk.run("export TWO").says(1, &["no index"]);
    desk.run("export --on 2024-03-09")
        .says(1, &["not a calculation day"]);
}

#[test]
fn a_restatement_is_reissued_beside_what_was_sent() {
    let desk = Desk::acme();
    desk.table("2024-03-05 close ACME 110\n2024-03-06 close ACME 102");
    desk.ok("publish --through 2024-03-06");
    desk.ok("export --on 2024-03-05 --only levels");
    desk.table("2024-03-05 close ACME 101");
    desk.run("export --case 4").says(1, &["case 4 is open"]);
    desk.ok("decide 4 --restate --approver chair");
    desk.ok("export --case 4");
    let [first, again] = ["2024-03-05", "2024-03-05_r2"]
        .map(|folder| table(&desk, &format!("export/{folder}/levels.csv")).remove(0));
    assert_eq!(
        [&first["price"], &again["price"], &again["revision"]],
        ["1100.00000000", "1010.00000000", "2"]
    );
    assert_eq!(
        table(&desk, "export/2024-03-05_r2/constituents_open.csv")[0]["date"],
        "2024-03-06"
    );
}

#[test]
fn the_facts_give_a_fresh_ledger_the_same_levels() {
    let desk = Desk::new();
    World::new(3, 40)
        .files()
        .into_iter()
        .for_each(|(name, text)| _ = desk.write(&format!("in/{name}"), text));
    desk.ok("import in");
    assert_copy_agrees(&desk);
    // The demo has reviews, and a restatement.
    assert_copy_agrees(&Desk::demo());
}

#[test]
fn judgements_and_the_policy_are_carried_over_but_only_into_an_empty_ledger() {
    let desk = Desk::acme();
    desk.write(
        "odd/securities.csv",
        "security,currency,country\n\"=A,B\",USD,US",
    );
    desk.write("odd/prices.csv", "date,security,close\n2024-03-04,\"=A,B\",1\n2024-03-05,ACME,5\n2024-03-06,ACME,7\n2024-03-06,\"=A,B\",1");
    desk.write("odd/policy.toml", "[[policy.rule]]\nverdict = 'restate'");
    desk.ok("import odd --approver chair");
    let wrong = desk
        .events()
        .into_iter()
        .find(|event| event["close"] == "7")
        .unwrap()["offset"]
        .clone();
    for ruling in [
        "price ACME 101 --on 2024-03-05".into(),
        format!("disregard {wrong}"),
    ] {
        desk.ok(&format!("judge {ruling} --approver chair --reason wrong"));
    }
    assert_copy_agrees(&desk);
    assert_eq!(
        desk.numbers("--ledger copy levels", "price"),
        [1000.0, 1010.0, 1010.0]
    );
    desk.run("--ledger copy import facts")
        .says(1, &["empty ledger"]);
    let other = Desk::empty();
    let server = other.serve("");
    assert_ne!(
        server
            .post(
                "/v1/events",
                fs::read(desk.path("facts/facts.jsonl")).unwrap()
            )
            .status,
        200
    );
}

#[test]
#[ignore = "needs Python"]
fn pandas_and_duckdb_read_the_exports_with_their_types() {
    let desk = Desk::demo();
    desk.import("s.csv --reason renamed", "security,name\nUS01,=1+1")
        .says(0, &[]);
    for format in ["csv", "parquet", "xlsx"] {
        desk.ok(&format!("export --on 2024-09-13 --format {format}"));
        desk.ok(&format!(
            "reconcile WORLD export/2024-09-13/levels.{format}"
        ));
    }
    check_with("read_exports.py", &[], &desk);
}

#[test]
fn completions_and_man_pages_cover_the_commands() {
    let desk = Desk::empty();
    assert!(["bash", "zsh", "fish"].iter().all(|shell| {
        desk.ok(&format!("completions {shell}"))
            .contains("date-order")
    }));
    assert!(desk.ok("man").contains(".TH ixl 1"));
    desk.ok("man --out man");
    assert!(
        fs::read_to_string(desk.path("man/ixl-import.1"))
            .unwrap()
            .contains(r"\-\-dry\-run")
    );
}
