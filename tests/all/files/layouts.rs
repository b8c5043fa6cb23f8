//! Layouts are told by their columns.

use super::{Accepted, assert_refused, read};
use crate::desk::Desk;

/// A file with `|` between its lines, a mapping, the facts that it gives, and what a warning has to
/// say.
pub const READ: &[(&str, &str, &str, &str)] = &[
    (
        "Date,ACME,LOW,7203|2024-03-04,1,,3|2024-03-05,#N/A,2,NaN",
        "",
        "prices 2024-03-04 7203 3|prices 2024-03-04 ACME 1|prices 2024-03-05 LOW 2",
        "--kind",
    ),
    (
        ",ACME,BLT|2024-03-04,100,200",
        "kind = 'shares'",
        "shares 2024-03-04 ACME 100|shares 2024-03-04 BOLT 200",
        "",
    ),
    (
        "ex_date,ACME,LOW|2024-03-04,0,0.5",
        "",
        "dividends 2024-03-04 LOW 0.5 ordinary",
        "",
    ),
    (
        "Date,ACME,OTHER|2024-03-04,1,2",
        "unknown = 'skip'",
        "prices 2024-03-04 ACME 1",
        "OTHER",
    ),
    (
        "Date,NEWCO|2024-03-04,1",
        "unknown = 'add'\nvalues = { currency = 'EUR', country = 'Germany' }",
        "prices 2024-03-04 NEWCO 1|securities NEWCO EUR DE",
        "",
    ),
    (
        "Date,USD,JPY,GBP,|2024-03-04,1.25,150,N/A,",
        "",
        "fx 2024-03-04 EUR 0.8|fx 2024-03-04 JPY 120",
        "",
    ),
    (
        "Date,USD,EUR|2024-03-04,1.25,1.125",
        "base = 'GBP'",
        "fx 2024-03-04 EUR 0.9|fx 2024-03-04 GBP 0.8",
        "",
    ),
    (
        "Date,USD,GBP,JPY|2024-03-04,1.25,1,150",
        "",
        "fx 2024-03-04 GBP 0.8|fx 2024-03-04 JPY 120",
        "",
    ),
    (
        "Prices in EUR|Date,Ticker,Price|2024-03-04,ACME,1",
        "",
        "prices 2024-03-04 ACME 1",
        "the title says",
    ),
    (
        "Date,Ticker,Price,Div|2024-03-04,ACME,9,1",
        "",
        "dividends 2024-03-04 ACME 1 ordinary|prices 2024-03-04 ACME 9",
        "going ex",
    ),
    (
        "Date,EUR,JPY|2024-03-04,0.9,150",
        "",
        "fx 2024-03-04 EUR 0.9|fx 2024-03-04 JPY 150",
        "--base",
    ),
    (
        "Date,EURUSD=X,JPY=X,EUR/GBP|2024-03-04,1.25,150,0.875",
        "",
        "fx 2024-03-04 EUR 0.8|fx 2024-03-04 GBP 0.7|fx 2024-03-04 JPY 150",
        "",
    ),
    (
        "date,currency,per_eur|2024-03-04,USD,1.25|2024-03-04,CHF,1",
        "",
        "fx 2024-03-04 CHF 0.8|fx 2024-03-04 EUR 0.8",
        "",
    ),
    (
        "Date,Close/Last,Volume,Open,High,Low|03/14/2024,\"$1,234.50\",N/A,$1,$1,$1",
        "security = 'ACME'",
        "prices 2024-03-14 ACME 1234.5",
        "split-adjusted",
    ),
    (
        "Date,Open,Close,Adj Close,Volume|2024-03-04,1,2,1.5,7|2024-03-05,null,null,null,null",
        "security = 'ACME'",
        "prices 2024-03-04 ACME 2 7",
        "have no close",
    ),
    (
        "Datum,Zuletzt,Eröffn.,Vol.|04.03.2024,\"1.234,50\",1,\"39,48M\"",
        "security = 'ACME'",
        "prices 2024-03-04 ACME 1234.5 39480000",
        "",
    ),
    (
        "date,close,open,divCash,splitFactor|2024-03-04,9,1,0.0,1.0|2024-03-05,6,1,0.5,1.5",
        "security = 'ACME'",
        "actions 2024-03-05 ACME split 3 2|dividends 2024-03-05 ACME 0.5 ordinary|prices 2024-03-04 ACME 9|prices 2024-03-05 ACME 6",
        "",
    ),
    (
        "Date,Stock Splits|2024-03-04,1:8",
        "security = 'ACME'",
        "actions 2024-03-04 ACME split 1 8",
        "",
    ),
    (
        "Date,ACME.Open,ACME.Close,ACME.Adjusted|2024-03-04,1,2,3",
        "",
        "prices 2024-03-04 ACME 2",
        "adjusted",
    ),
    (
        "<TICKER>,<PER>,<DATE>,<TIME>,<OPEN>,<CLOSE>,<VOL>|ACME,D,20240304,000000,1,2,3",
        "",
        "prices 2024-03-04 ACME 2 3",
        "",
    ),
    (
        "date,security,close,shares,Free float (%)|2024-03-04,ACME,1,2,35",
        "",
        "floats 2024-03-04 ACME 0.35|prices 2024-03-04 ACME 1|shares 2024-03-04 ACME 2",
        "",
    ),
    (
        "date,security,close,shares|2024-03-04,ACME,1,2",
        "kind = 'shares'",
        "shares 2024-03-04 ACME 2",
        "",
    ),
    (
        "Date,Symbol,ISIN,Close,Currency|2024-03-04,XX,GB0000000002,4082p,GBX",
        "",
        "prices 2024-03-04 BOLT 4082",
        "",
    ),
    (
        "date,security,close|2024-03-04,ACME,1|date,security,close|2024-03-04,LOW,2|Total,,3",
        "",
        "prices 2024-03-04 ACME 1|prices 2024-03-04 LOW 2",
        "`Total`",
    ),
    (
        "When,Who,Px,Close|2024-03-04,ACME,1,2",
        "columns = { date = 'When', security = 'who', close = 'Px' }",
        "prices 2024-03-04 ACME 1",
        "`Close`",
    ),
    (
        "A fund|Holdings as of,\"Mar 04, 2024\"||Ticker,Asset Class,Weight (%),Quantity,Price,Location,Currency|NEWCO,Equity,1,\"1,000.00\",2.5,Korea (South),KRW|USD,Cash,1,1,1,-,USD",
        "",
        "prices 2024-03-04 NEWCO 2.5|securities NEWCO KRW KR NEWCO|shares 2024-03-04 NEWCO 1000",
        "a fund's holdings",
    ),
    (
        "SYMBOL,SERIES,OPEN,CLOSE,LAST,TIMESTAMP|ACME,EQ,1,2,3,04-MAR-2024|ACME,N3,1,999,3,04-MAR-2024|OTHER,EQ,1,2,3,04-MAR-2024",
        "",
        "prices 2024-03-04 ACME 2",
        "OTHER",
    ),
    (
        r#"{"symbol":"ACME","historical":[{"date":"2024-03-04","close":1.10000000000000001,"adjClose":1}]}"#,
        "",
        "prices 2024-03-04 ACME 1.10000000000000001",
        "",
    ),
    (
        r#"{"Meta Data":{},"Time Series (Daily)":{"2024-03-04":{"1. open":"1","4. close":"2.125"}}}"#,
        "security = 'ACME'",
        "prices 2024-03-04 ACME 2.125",
        "",
    ),
    (
        r#"{"ticker":"ACME","results":[{"o":1,"h":1,"l":1,"c":2,"v":3,"t":1709528400000}],"next_url":"x"}"#,
        "",
        "prices 2024-03-04 ACME 2 3",
        "one page",
    ),
    (
        r#"{"columns":["date","security","close"],"data":[["2024-03-04","ACME",1.5]]}"#,
        "",
        "prices 2024-03-04 ACME 1.5",
        "",
    ),
    (
        r#"[["date","security","close"],["2024-03-04","ACME",1.5]]"#,
        "",
        "prices 2024-03-04 ACME 1.5",
        "",
    ),
    (
        "Shares, in thousands|Date,Ticker,Shares|2024-03-04,ACME,12",
        "",
        "shares 2024-03-04 ACME 12",
        "the title says",
    ),
    (
        "date,security,shares|2024-03-04,ACME,1.23E+11",
        "",
        "shares 2024-03-04 ACME 123000000000",
        "lost digits",
    ),
    (
        "security,currency,country,price|NEWCO,USD,US,1",
        "",
        "securities NEWCO USD US",
        "`price`",
    ),
    (
        r#"{"base":"EUR","rates":{"2024-03-04":{"USD":1.25,"JPY":150}}}"#,
        "",
        "fx 2024-03-04 EUR 0.8|fx 2024-03-04 JPY 120",
        "",
    ),
    (
        r#"[{"kind":"fx","date":"2024-03-04","currency":"EUR","per_usd":0.9},|{"kind":"taxes","date":"2024-03-04","country":"US","rate":"30%"}]"#,
        "",
        "fx 2024-03-04 EUR 0.9|taxes 2024-03-04 US 0.3",
        "",
    ),
];

/// A file with `|` between its lines, and what its refusal has to say.
const REFUSED: &[(&str, &str)] = &[
    (
        "Date,Symbol,Open,Adj Close|2024-03-04,ACME,1,2",
        "only an adjusted close",
    ),
    ("Date,Open,Close|2024-03-04,1,2", "--security"),
    (
        "Date,Symbol,Kurs,Price|2024-03-04,ACME,1,2",
        "--map 'close=Kurs'",
    ),
    (
        "date,security,close|2024-03-04,BOLT,£40.82",
        "in £, but BOLT's would be taken in GBp",
    ),
    ("date,security,close (EUR)|2024-03-04,ACME,1", "in EUR"),
    (
        "date,security,close,currency|2024-03-04,BOLT,40.82,GBP",
        "in GBP",
    ),
    (
        "ex_date,security,amount|2024-03-04,BOLT,$0.50",
        "--set currency",
    ),
    (
        "date,security,shares (millions)|2024-03-04,ACME,1",
        "--map shares",
    ),
    ("date,security,shares|2024-03-04,ACME,1.5M", "not a number"),
    (
        "date,security,shares|,,in millions|2024-03-04,ACME,1",
        "line 2: `in millions` is not a row",
    ),
    (
        "date,security,free float %|2024-03-04,ACME,0.35",
        "could be a fraction",
    ),
    (
        "date,security,close|13/03/2024,ACME,1|03/14/2024,ACME,1",
        "`03/14/2024` has the month first",
    ),
    (
        "date;security;close|2024-03-04;ACME;1,5|2024-03-05;ACME;1.5",
        "`1,5` has a decimal comma",
    ),
    (
        "date,security,close|2024-03-04,ACME,1|2024-03-0",
        "cut short",
    ),
    ("security,date,close|ACME,2024-03-04,1|ACM", "cut short"),
    ("date,security,close|2024-03-04,ACME,#REF!", "not a number"),
    (
        "date,currency,per_usd|2024-03-04,EUR,0.9||date,security,close,volume|2024-03-04,ACME,1,1",
        "line 2: the line is a row",
    ),
    (
        "security,currency,country|NEWCO,USD,US||date,security,close,volume|2024-03-04,ACME,1,1",
        "line 2: the line is a row",
    ),
    (
        "date,security,close|2024-03-04,ACME,1|2024-03-05 ACME 2",
        "line 3: the row has 1 cells",
    ),
    ("date,security,shares|2024-03-04,ACME,1.234", "--decimal"),
    (r#"{"close":{"1709510400000":1.5}}"#, "nested"),
    (
        r#"{"amount":100,"base":"USD","rates":{"2024-03-04":{"JPY":15000}}}"#,
        "`amount` other than 1",
    ),
    (
        r#"{"meta":{"currency":"EUR"},"values":[{"symbol":"ACME","date":"2024-03-04","close":1}]}"#,
        "in EUR",
    ),
    ("2024-03-04,ACME,1", "no line names the columns"),
    ("Date,USD,EUR|2024-03-04,1.25,1.125", "--base"),
    ("date,currency,rate|2024-03-04,JPY,150", "--base"),
    (
        "Date,USD,JPY,GBP|2024-03-04,N/A,150,",
        "no rate of EUR against USD",
    ),
    (
        "SYMBOL,SERIES,OPEN,CLOSE,TIMESTAMP|OTHER,EQ,1,2,04-MAR-2024",
        "--unknown add",
    ),
    (
        r#"[{"ticker":"ACME","ex_dividend_date":"2024-03-04","cash_amount":1,"dividend_type":"LT"}]"#,
        "unknown type `LT`",
    ),
    (
        r#"[{"date":"2024-03-04","security":"ACME","close":1},{"date":"2024-"#,
        "not sound JSON",
    ),
];

#[test]
fn each_layout_gives_its_facts() {
    for (file, mapping, wanted, warning) in READ {
        let Accepted { facts, warnings } = read("x", file.replace('|', "\n"), mapping)
            .unwrap_or_else(|error| panic!("{file}: {error}"));
        assert_eq!(facts.join("|"), *wanted, "{file}");
        assert!(warnings.contains(warning), "{file}: {warnings}");
    }
}

#[test]
fn what_could_be_misread_is_refused() {
    for (file, words) in REFUSED {
        assert_refused("x", file.replace('|', "\n"), words);
    }
}

#[test]
fn a_dry_run_shows_how_a_file_was_read_and_a_mapping_can_be_saved() {
    let desk = Desk::acme();
    let before = desk
        .write("odd.csv", "Kurse\nWann;Px;Rest\n05/03/2024;1.010,5;x")
        .log();
    let shown = desk.ok("import odd.csv --security ACME --map date=Wann --map close=Px --date-order dmy --dry-run --save-mapping odd.map");
    for words in [
        "';', header on line 2, dates dmy, decimal comma",
        "security = ACME, close from `Px`",
        "not read: Rest",
        "line 3: prices: date 2024-03-05, security ACME, close 1010.5",
    ] {
        assert!(shown.contains(words), "no `{words}` in {shown}");
    }
    assert_eq!(desk.log(), before);
    desk.ok("import odd.csv --mapping odd.map");
    // The one member goes from 100 to 1,010.5, so the level goes from 1,000 to 10,105.
    assert_eq!(desk.numbers("levels", "price"), [1000.0, 10_105.0]);
    desk.write("bad.map", "decimal = 'dot'")
        .run("import odd.csv --mapping bad.map")
        .says(1, &["bad.map", "comma"]);
    desk.run("import odd.csv --map clsoe=Px")
        .says(1, &["did you mean `close`?"]);
}

#[test]
fn reconcile_and_the_server_read_files_the_same_way() {
    let desk = Desk::acme();
    let server = desk.serve("");
    let prices = super::gzip(b"Datum;Px\n05.03.2024;117,5");
    server
        .post(
            "/v1/events?security=ACME&map=close%3DPx&keep_sources=true",
            prices,
        )
        .ok();
    server
        .post(
            "/v1/events",
            super::resaved::workbook("date,security,close\n2024-03-06,ACME,120"),
        )
        .ok();
    assert_eq!(desk.json("verify")["sources"], 1);
    desk.write(
        "theirs.csv",
        "Unser Index\nDatum;Schlusskurs\n04.03.2024;1.000\n05.03.2024;1.175\n",
    );
    desk.run("reconcile ONE theirs.csv").says(1, &["--decimal"]);
    assert_eq!(
        desk.json("reconcile ONE theirs.csv --decimal comma")["days_compared"],
        2
    );
    desk.write(
        "theirs.xlsx",
        super::resaved::workbook("Date,Level\n2024-03-05,1175\n2024-03-06,1200"),
    );
    assert_eq!(desk.json("reconcile ONE theirs.xlsx")["days_compared"], 2);
}
