//! Bad input exits 1, says where, what and what next, and leaves the ledger as it was.

use index_ledger::{Author, Error, ImportOptions, Input, Ledger, LevelsQuery};

use crate::desk::Desk;
use crate::world::World;

/// A file, with `|` between its lines, and what the refusal must say.
const REFUSED: &[(&str, &str, &str)] = &[
    (
        "p.csv",
        "date,security,close|2024-03-05,ACNE,1",
        "line 2, column security: unknown security `ACNE`; did you mean `ACME`?",
    ),
    (
        "p.csv",
        "date,security,close|2024-03-05,ACME,1||2024-03-06,ACME,0",
        "line 4, column close: `0` is not above zero",
    ),
    (
        "p.csv",
        "date,security,close|2024-02-30,ACME,1",
        "line 2, column date: `2024-02-30` is not a day",
    ),
    (
        "p.csv",
        "date,security,close|05/03/2024,ACME,1",
        "--date-order",
    ),
    (
        "p.csv",
        "date,security,close|2024-03-05,ACME,NaN",
        "`NaN` is not a number",
    ),
    (
        "p.csv",
        "date,security,close|2024-03-05,ACME,",
        "`close` is empty",
    ),
    (
        "p.csv",
        "date,security,close|2024-03-05,ACME,1,5",
        "line 2: the row has 4 cells and the header 3",
    ),
    (
        "p.csv",
        "date,security,close,volume|2024-03-05,ACME,1",
        "the row has 3 cells and the header 4",
    ),
    (
        "p.csv",
        "date,security,close|2024-03-05,ACME,1|2024-03-05,ACME,2",
        "line 3, column close: the row disagrees with line 2",
    ),
    (
        "p.csv",
        "date,security,close,close|2024-03-05,ACME,1,2",
        "two columns are named `close`",
    ),
    (
        "prices.csv",
        "date,security,clsoe|2024-03-05,ACME,1",
        "need a column `close`; did you mean `clsoe`?",
    ),
    (
        "p.csv",
        "date;security;close|2024-03-05;ACME;3.000",
        "line 2: the point in `3.000`",
    ),
    ("x.csv", "a,b|1,2", "no kind of fact"),
    (
        "x.csv",
        "date,security,status|2024-03-05,ACME,cancelled",
        "--kind",
    ),
    ("x.csv", "", "is empty"),
    ("x.csv", "%PDF\0\0", "is not a text file"),
    (
        "s.csv",
        "security,currency,country|B,EURO,DE",
        "column currency: `EURO` is not a known currency",
    ),
    (
        "s.csv",
        "security,currency,country|B,,DE",
        "the first row of B has no currency",
    ),
    (
        "s.csv",
        "security,currency,country,name|B,EUR,DE,\"Open|C,EUR,DE,Lost",
        "line 2: a quote is opened and not closed",
    ),
    (
        "s.csv",
        "security,name,currency,country|B,\"Two|lines\",EUR,DE|C,,XXX,DE",
        "line 4, column currency",
    ),
    (
        "f.csv",
        "date,security,free_float|2024-03-05,ACME,35",
        "`35` is more than 100%",
    ),
    (
        "f.csv",
        "date,currency,per_usd|2024-03-05,GBp,80",
        "a minor unit of GBP",
    ),
    (
        "d.csv",
        "ex_date,security,amount|2024-03-05,ACME,150",
        "line 2: a payout of 150 USD is not below ACME's price of 100 USD",
    ),
    (
        "d.csv",
        "ex_date,security,amount|2024-03-05,ACME,1|2024-03-05,ACME,2",
        "disagrees with line 2",
    ),
    (
        "d.csv",
        "ex_date,security,amount,status|2024-03-05,ACME,1,cancelled",
        "no such fact to cancel",
    ),
    (
        "d.csv",
        "ex_date,security,amount,replaces|2024-03-05,ACME,1,2",
        "offset 2 is not that of a row of dividends",
    ),
    (
        "a.csv",
        "ex_date,security,action,new,old|2024-03-05,ACME,split,0,1",
        "column new: `0` is not above zero",
    ),
    (
        "a.csv",
        "ex_date,security,action,new,old|2024-03-05,ACME,rights,1,2",
        "a rights needs a `price`",
    ),
    (
        "a.csv",
        "ex_date,security,action|2024-03-05,ACME,spilt",
        "did you mean `split`?",
    ),
    (
        "m.csv",
        "date,index,security,change|2024-03-05,ONES,ACME,add",
        "unknown index `ONES`; did you mean `ONE`?",
    ),
    (
        "i.toml",
        "id = 'B'|base_date = 2024-03-04|base_valu = 1",
        "line 3: unknown key `base_valu`; did you mean `base_value`?",
    ),
    (
        "i.toml",
        "id = 'B'|weighting = 'prize'",
        "line 2: weighting: `prize` is not one of market-cap, price",
    ),
    (
        "i.toml",
        "id = 'B'|parent = 'ONE'|[filter]|contry = ['GB']",
        "line 4: filter: unknown filter `contry`",
    ),
    ("i.toml", "id = B", "line 1"),
    ("i.toml", "id = 'B'|base_value = 1", "B has no `base_date`"),
    (
        "i.toml",
        "id = 'B'|parent = 'B'|base_date = 2024-03-04|base_value = 1",
        "B is its own ancestor",
    ),
    (
        "i.toml",
        "id = 'ONE'|effective = 2024-03-05|currency = 'EUR'",
        "ONE cannot change its currency",
    ),
    (
        "j.jsonl",
        "{\"kind\":\"prices\"|",
        "line 1: the line is not a JSON object",
    ),
    (
        "j.jsonl",
        "|{\"kind\":\"prices\",\"date\":\"2024-03-05\",\"security\":\"ACME\",\"close\":[1]}",
        "line 2, column close",
    ),
];

#[test]
fn each_fault_is_named_and_nothing_is_written() {
    let desk = Desk::acme();
    desk.write("good.csv", "date,currency,per_usd\n2024-03-04,EUR,0.9");
    let before = desk.log();
    for (name, content, message) in REFUSED {
        desk.write(name, content.replace('|', "\n"));
        desk.run(&format!("import good.csv {name}"))
            .says(1, &[&format!("error: {name}"), message, " hint: "]);
        assert_eq!(desk.log(), before);
    }
}

#[test]
fn a_file_that_is_wrong_throughout_gets_a_short_refusal() {
    let rows = "2024-03-05,ACME,-1\n".repeat(100_000);
    let refusal = Desk::acme()
        .import("p.csv", format!("date,security,close\n{rows}"))
        .says(1, &["more like it"]);
    assert!(refusal.err.lines().count() < 20);
}

#[test]
fn lines_are_counted_across_the_pieces_of_a_large_file() {
    let rows: String = (0..60_000)
        .map(|n| format!("S{n},\"Two\r\nlines\",USD,US\r\n"))
        .collect();
    let file = format!("security,name,currency,country\r\n{rows}LAST,,XXX,US\r\n");
    Desk::new()
        .import("s.csv", file)
        .says(1, &["line 120002, column currency"]);
}

#[test]
fn wrong_usage_exits_2_and_a_missing_thing_1() {
    let desk = Desk::acme();
    desk.run("levels --from yesterday").says(2, &["2024-03-01"]);
    desk.run("levels ONES").says(1, &["did you mean `ONE`?"]);
    desk.run("levels ONE/country=GB")
        .says(1, &["there is no index"]);
    desk.run("levels --currency EUR")
        .says(1, &["no exchange rate for EUR"]);
    desk.run("import absent.csv")
        .says(1, &["absent.csv: cannot be read"]);
    desk.run("import base --expect-head 0")
        .says(1, &["the head is commit 1, not 0"]);
    desk.run("init").says(1, &["already a ledger"]);
    desk.run("--ledger elsewhere status").says(1, &["ixl init"]);
}

#[test]
fn a_users_text_stays_text() {
    let desk = Desk::acme();
    desk.import("s.csv", "security,name\nACME,=1+1\u{1b}[2J")
        .says(0, &[]);
    assert_eq!(desk.column("constituents ONE", "name"), ["'=1+1\u{1b}[2J"]);
    assert!(desk.ok("constituents ONE").contains(r"=1+1\u{1b}[2J"));
}

#[test]
fn no_mangled_file_causes_a_panic() {
    const PIECES: [&str; 14] = [
        "",
        ",",
        "\"",
        "\n",
        "0",
        "-",
        "1e29",
        "0.000000000000000000000001",
        "999999999999999999",
        "é",
        "\0",
        "[",
        "=",
        "2199-12-31",
    ];
    let files = World::new(0, 12).files();
    let mut accepted = 0;
    for seed in 0..400 {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut files = files.clone();
        for _ in 0..random.usize(1..3) {
            let text = &mut files[random.usize(..8 + seed as usize % 4)].1;
            let cells: Vec<_> = text
                .match_indices([',', '\n', ' '])
                .map(|(at, _)| at)
                .collect();
            let at = random.usize(1..cells.len());
            text.replace_range(
                cells[at - 1] + 1..cells[at],
                PIECES[random.usize(..PIECES.len())],
            );
        }
        let inputs: Vec<_> = files
            .into_iter()
            .map(|(name, text)| Input::bytes(name, text))
            .collect();
        let folder = tempfile::tempdir().unwrap();
        let mut ledger = Ledger::create(folder.path()).unwrap();
        match ledger.import(&inputs, &ImportOptions::default(), &Author::new("test")) {
            Ok(_) => accepted += usize::from(ledger.levels(&LevelsQuery::default()).is_ok()),
            Err(error) => assert!(matches!(error, Error::Refused(_)), "seed {seed}: {error}"),
        }
    }
    assert!(accepted > 20, "only {accepted} reached the calculation");
}
