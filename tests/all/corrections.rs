//! Second imports, corrections, cancellations and the names of securities.

use crate::desk::Desk;

const PRICES: &str = "date,security,close\n";

fn close(price: u32) -> String {
    format!("{PRICES}2024-03-05,ACME,{price}")
}

#[test]
fn importing_twice_appends_nothing() {
    let desk = Desk::acme();
    let before = desk.log();
    assert!(desk.ok("import base").contains("Nothing new"));
    assert_eq!(desk.log(), before);
}

#[test]
fn an_old_file_does_not_undo_a_correction() {
    let desk = Desk::acme();
    desk.import("first.csv", close(101)).says(0, &[]);
    desk.import("fix.csv", close(102)).says(0, &[]);
    desk.run("import first.csv")
        .says(0, &["first.csv line 2", "skipped", "--revert"]);
    assert_eq!(desk.numbers("levels", "price"), [1000.0, 1020.0]);
    assert_eq!(
        desk.numbers("levels --as-known 2", "price"),
        [1000.0, 1010.0]
    );
    desk.ok("import first.csv --revert");
    assert_eq!(desk.numbers("levels", "price"), [1000.0, 1010.0]);
}

#[test]
fn an_old_file_does_not_undo_a_cancellation_nor_an_old_cancellation_its_successor() {
    for (header, key, values) in [
        ("date,security,close", "2024-03-05,ACME", ["101", "102"]),
        ("ex_date,security,amount", "2024-03-05,ACME", ["1", "2"]),
    ] {
        let desk = Desk::acme();
        desk.import("first.csv", format!("{header}\n{key},{}", values[0]))
            .says(0, &[]);
        desk.import("cancel.csv", format!("{header},status\n{key},,cancelled"))
            .says(0, &[]);
        desk.run("import first.csv").says(0, &["skipped"]);
        desk.import("second.csv", format!("{header}\n{key},{}", values[1]))
            .says(0, &[]);
        desk.run("import cancel.csv").says(0, &["skipped"]);
        assert_eq!(desk.json("status")["head"], 4);
    }
}

#[test]
fn cancelling_a_days_only_close_removes_the_day() {
    let desk = Desk::acme();
    desk.import("prices.csv", close(101)).says(0, &[]);
    desk.import(
        "prices.csv",
        "date,security,status\n2024-03-05,ACME,cancelled",
    )
    .says(0, &[]);
    assert_eq!(desk.column("levels", "date"), ["2024-03-04"]);
}

#[test]
fn a_column_that_the_file_lacks_keeps_its_value() {
    let desk = Desk::acme();
    desk.import(
        "a.csv",
        "date,security,close,volume\n2024-03-05,ACME,101,500",
    )
    .says(0, &[]);
    desk.import("b.csv", close(102)).says(0, &[]);
    desk.import("c.csv", "security,name\nACME,Acme Inc")
        .says(0, &[]);
    let events = desk.events();
    let [.., close, listing] = &events[..] else {
        panic!()
    };
    assert_eq!(
        (&close["close"], &close["volume"]),
        (&"102".into(), &"500".into())
    );
    assert_eq!(
        (&listing["name"], &listing["currency"]),
        (&"Acme Inc".into(), &"USD".into())
    );
}

#[test]
fn a_dividend_moves_by_its_id_or_by_replaces() {
    for moved in [
        "ex_date,security,amount,id\n2024-03-28,ACME,2,Q1",
        "ex_date,security,amount,replaces\n2024-03-28,ACME,2,7",
    ] {
        let desk = Desk::acme();
        desk.import("p.csv", format!("{PRICES}2024-03-28,ACME,98"))
            .says(0, &[]);
        desk.import("d.csv", "ex_date,security,amount,id\n2024-03-29,ACME,2,Q1")
            .says(0, &[]);
        desk.import("moved.csv", moved).says(0, &[]);
        assert_eq!(
            desk.numbers("levels --from 2024-03-28 --as-known 3", "total_return"),
            [980.0]
        );
        assert_eq!(
            desk.numbers("levels --from 2024-03-28", "total_return"),
            [1000.0]
        );
        assert!(desk.ok("import moved.csv").contains("Nothing new"));
        desk.run("import d.csv").says(0, &["skipped"]);
    }
}

#[test]
fn a_close_moves_by_replaces() {
    let desk = Desk::acme();
    desk.import("p.csv", close(101)).says(0, &[]);
    desk.import(
        "p.csv",
        "date,security,close,replaces\n2024-03-06,ACME,101,6",
    )
    .says(0, &[]);
    assert_eq!(desk.column("levels", "date"), ["2024-03-04", "2024-03-06"]);
}

#[test]
fn twins_count_once_and_near_twins_draw_a_warning() {
    let desk = Desk::acme();
    let twice = "ex_date,security,amount\n2024-03-05,ACME,2\n2024-03-05,ACME,2.00";
    desk.import("d.csv", twice)
        .says(0, &["line 3", "equals line 2", "`id`"]);
    desk.import("e.csv", "ex_date,security,amount\n2024-03-15,ACME,2")
        .says(0, &["same terms", "2024-03-05", "= 6"]);
    assert_eq!(
        desk.import("f.csv", "ex_date,security,amount\n2024-03-26,ACME,2")
            .err,
        ""
    );
}

#[test]
fn a_reused_ticker_goes_to_that_dates_owner() {
    let desk = Desk::new();
    desk.write(
        "in/securities.csv",
        "date,security,currency,country,ticker\n,A,USD,US,XYZ\n2024-03-06,A,,,ABC\n2024-03-08,B,USD,US,XYZ",
    );
    desk.write(
        "in/prices.csv",
        format!("{PRICES}2024-03-05,XYZ,1\n2024-03-06,ABC,2\n2024-03-08,XYZ,3"),
    );
    desk.ok("import in");
    let owners: Vec<_> = desk.events()[3..]
        .iter()
        .map(|event| event["security"].clone())
        .collect();
    assert_eq!(owners, ["A", "A", "B"]);
    desk.import("p.csv", format!("{PRICES}2024-03-07,XYZ,1"))
        .says(1, &["no security went by `XYZ` on 2024-03-07"]);
}

#[test]
fn ids_are_always_text() {
    let desk = Desk::new();
    desk.import(
        "s.csv",
        "security,currency,country\n005930,KRW,KR\nNA,CAD,NA\nTRUE,USD,US\n5930,JPY,JP",
    )
    .says(0, &[]);
    let ids: Vec<_> = desk
        .events()
        .iter()
        .map(|event| event["security"].clone())
        .collect();
    assert_eq!(ids, ["005930", "NA", "TRUE", "5930"]);
}

#[test]
fn flags_supply_what_a_file_lacks() {
    let desk = Desk::acme();
    desk.import(
        "a.csv --security ACME --date-order dmy",
        "Date;Close\r\n05/03/2024;110\r\n",
    )
    .says(0, &[]);
    desk.import("b.csv --effective 2024-03-05", "security,shares\nACME,200")
        .says(0, &[]);
    assert_eq!(desk.numbers("levels", "market_cap"), [10_000.0, 22_000.0]);
}

#[test]
fn files_may_come_in_any_order_and_a_gap_fails_only_its_index() {
    let desk = Desk::acme();
    desk.write(
        "two/two.toml",
        "id = 'TWO'\nbase_date = 2024-03-04\nbase_value = 100",
    );
    desk.write("two/securities.csv", "security,currency,country\nB,EUR,DE");
    desk.write(
        "two/members.csv",
        "date,index,security,change\n2024-03-04,TWO,B,add\n2024-03-05,ONE,ACME,add",
    );
    desk.run("import two").says(
        0,
        &[
            "TWO cannot be calculated from 2024-03-04: B has no price",
            "already in ONE",
        ],
    );
    assert_eq!(desk.numbers("levels ONE", "price"), [1000.0]);
    assert!(
        desk.run("levels")
            .says(1, &["B has no price"])
            .out
            .contains("ONE")
    );
    desk.import("p.csv", format!("{PRICES}2024-03-04,B,10"))
        .says(0, &["B has no share count"]);
    desk.import("s.csv", "date,security,shares\n2024-03-01,B,10")
        .says(0, &["no exchange rate for EUR"]);
    desk.import("f.csv", "date,currency,per_usd\n2024-03-01,EUR,0.8")
        .says(0, &[]);
    assert_eq!(desk.numbers("levels TWO", "market_cap"), [125.0]);
}

#[test]
fn what_tail_prints_imports_into_another_ledger() {
    let desk = Desk::acme();
    desk.import("p.csv", close(101)).says(0, &[]);
    desk.import("p.csv", close(98)).says(0, &[]);
    desk.import("d.csv", "ex_date,security,amount\n2024-03-06,ACME,2")
        .says(0, &[]);
    desk.import(
        "d.csv",
        "ex_date,security,amount,replaces\n2024-03-05,ACME,2,8",
    )
    .says(0, &[]);
    let copy = Desk::new();
    copy.pipe("import -", desk.ok("tail").as_bytes())
        .says(0, &[]);
    assert_eq!(copy.numbers("levels", "total_return"), [1000.0, 1000.0]);
    assert_eq!(copy.csv("levels"), desk.csv("levels"));
}

#[test]
fn a_dry_run_writes_nothing_and_kept_sources_lie_under_their_digests() {
    let desk = Desk::acme();
    let before = desk.log();
    desk.import("p.csv --dry-run --keep-sources", close(101))
        .says(0, &[]);
    assert!(desk.log() == before && !desk.path("ledger/sources").exists());
    desk.ok("import p.csv --keep-sources");
    let digest = blake3::hash(close(101).as_bytes()).to_string();
    assert_eq!(
        desk.json("log")["rows"][1]["sources"][0]["digest"],
        digest.as_str()
    );
    assert_eq!(
        std::fs::read_to_string(desk.path("ledger/sources").join(digest)).unwrap(),
        close(101)
    );
}

#[test]
fn as_known_takes_a_time() {
    let desk = Desk::acme();
    desk.import("p.csv", close(101)).says(0, &[]);
    let first = desk.column("log", "recorded_at").remove(0);
    assert_eq!(
        desk.json(&format!("levels --as-known {first}")),
        desk.json("levels --as-known 1")
    );
    assert_eq!(desk.json("status --as-known 1999-01-01")["head"], 0);
    desk.run("levels --as-known 3").says(1, &["no commit 3"]);
}

#[test]
fn reverting_a_moved_date_moves_it_back() {
    let desk = Desk::acme();
    desk.import("d.csv", "ex_date,security,amount\n2024-03-06,ACME,2")
        .says(0, &[]);
    desk.import(
        "moved.csv",
        "ex_date,security,amount,replaces\n2024-03-05,ACME,2,6",
    )
    .says(0, &[]);
    desk.ok("import d.csv --revert");
    assert_eq!(
        desk.column("log --kind dividends", "state"),
        ["superseded", "superseded", "stands"]
    );
}

#[test]
fn replaces_cannot_name_another_securitys_fact() {
    let desk = Desk::acme();
    desk.import("s.csv", "security,currency,country\nB,USD,US")
        .says(0, &[]);
    desk.import("p.csv", "date,security,close,replaces\n2024-03-05,B,1,5")
        .says(1, &["about another security"]);
}
