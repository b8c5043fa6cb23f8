//! Real downloads, against values that the tests take from the same files in their own simple way.

use std::collections::BTreeSet;
use std::io::Read;

use serde_json::Value;

use crate::desk::{Desk, Ran, Record, number, records};
use crate::reference_data::data;

/// The text of a download, or of the first file in it if it is a zip file.
fn text(name: &str) -> String {
    let mut file = std::fs::File::open(data("real/vendor-files").join(name)).unwrap();
    let mut text = String::new();
    if name.ends_with(".zip") {
        let mut archive = zip::ZipArchive::new(file).unwrap();
        archive
            .by_index(0)
            .unwrap()
            .read_to_string(&mut text)
            .unwrap();
    } else {
        file.read_to_string(&mut text).unwrap();
    }
    text.trim_start_matches('\u{feff}').into()
}

/// Imports a copy under a name that says nothing, after a row for each of these securities.
fn import(name: &str, securities: &str, options: &str) -> (Desk, Ran) {
    let desk = Desk::new();
    desk.write(
        "securities.csv",
        format!("security,currency,country,isin\n{securities}"),
    );
    desk.write(
        "download",
        std::fs::read(data("real/vendor-files").join(name)).unwrap(),
    );
    let ran = desk.run(&format!("import securities.csv download {options}"));
    (desk, ran)
}

/// One number, with the date and the security or currency that it is of.
#[derive(Debug)]
struct Figure {
    date: String,
    subject: String,
    value: f64,
}

impl Figure {
    fn new(date: &str, subject: &str, value: f64) -> Self {
        Self {
            date: date.into(),
            subject: subject.into(),
            value,
        }
    }

    /// One field of an event.
    fn of_event(event: &Value, field: &str) -> Self {
        let date = event["date"].as_str().or(event["ex_date"].as_str());
        let subject = event["security"].as_str().or(event["currency"].as_str());
        let value = event[field].as_str().unwrap().parse().unwrap();
        Self::new(date.unwrap(), subject.unwrap(), value)
    }

    fn key(&self) -> (&str, &str) {
        (&self.date, &self.subject)
    }
}

/// Checks that the ledger's facts of a kind have exactly these figures in one field.
#[track_caller]
fn assert_has(desk: &Desk, (kind, field): (&str, &str), wanted: impl IntoIterator<Item = Figure>) {
    let events = desk.events();
    let of_kind = events.iter().filter(|event| event["kind"] == kind);
    let mut found: Vec<_> = of_kind
        .map(|event| Figure::of_event(event, field))
        .collect();
    let mut wanted: Vec<_> = wanted.into_iter().collect();
    for figures in [&mut found, &mut wanted] {
        figures.sort_by(|left, right| {
            left.key()
                .cmp(&right.key())
                .then(left.value.total_cmp(&right.value))
        });
    }
    assert!(!wanted.is_empty(), "the file has no {kind}");
    assert_eq!(found.len(), wanted.len(), "{kind}");
    for (found, wanted) in found.iter().zip(&wanted) {
        // The wanted figures went through floating point, which keeps 15 digits.
        let is_close = (found.value / wanted.value - 1.0).abs() < 1e-15;
        assert!(
            found.key() == wanted.key() && is_close,
            "{found:?} should be {wanted:?}"
        );
    }
}

/// The figures of one column that are not zero or blank, as those of the security X.
fn column(rows: &[Record], date_title: &str, title: &str) -> Vec<Figure> {
    let iso_date = |text: &str| match text.split('/').collect::<Vec<_>>()[..] {
        [month, day, year] => format!("{year}-{month}-{day}"),
        _ => text[.."yyyy-mm-dd".len()].into(),
    };
    let mut figures = Vec::new();
    for row in rows {
        if let Ok(value) = row[title].parse::<f64>()
            && value != 0.0
        {
            figures.push(Figure::new(&iso_date(&row[date_title]), "X", value));
        }
    }
    figures
}

#[test]
#[ignore = "needs the reference data"]
fn histories_of_one_security() {
    for (name, date, close, dividend, is_adjusted) in [
        (
            "alphavantage_daily_adjusted_IBM.csv",
            "timestamp",
            "close",
            "dividend_amount",
            false,
        ),
        ("tiingo_daily.csv", "date", "close", "", false),
        ("fred_DJIA.csv", "DATE", "DJIA", "", false),
        ("investing_com_AAPL.csv", "Date", "Price", "", true),
        ("stooq_aapl_us_d.csv", "Date", "Close", "", true),
        ("yahoo_history_KO.csv", "Date", "Close", "", true),
        ("yahoo_dividends_AAPL.csv", "Date", "", "Dividends", true),
        (
            "yfinance_history_100x_error_AET.L.csv",
            "Date",
            "Close",
            "",
            true,
        ),
        (
            "yfinance_history_bad_split_4063.T.csv",
            "Date",
            "Close",
            "Dividends",
            true,
        ),
    ] {
        let (desk, ran) = import(name, "X,USD,US,", "--security X");
        let rows = records(&text(name));
        assert_eq!(
            ran.says(0, &[]).err.contains("split-adjusted"),
            is_adjusted,
            "{name}"
        );
        if !close.is_empty() {
            assert_has(&desk, ("prices", "close"), column(&rows, date, close));
        }
        if !dividend.is_empty() {
            assert_has(
                &desk,
                ("dividends", "amount"),
                column(&rows, date, dividend),
            );
        }
        let found = || desk.run("check --format csv").out;
        if name.contains("100x") {
            assert!(
                found().contains("2022-05-09,factor-100")
                    && found().contains("2022-05-20,factor-100"),
                "{}",
                found()
            );
        } else if name.contains("bad_split") {
            assert_has(
                &desk,
                ("actions", "new"),
                column(&rows, date, "Stock Splits"),
            );
            assert!(
                found().contains("2023-03-29,missing-split")
                    && found().contains("2023-03-30,adjusted"),
                "{}",
                found()
            );
        }
    }
}

#[test]
#[ignore = "needs the reference data"]
fn the_rates_of_the_european_central_bank() {
    let (desk, ran) = import("eurofxref-hist.zip", "X,USD,US,", "");
    assert_eq!(ran.says(0, &[]).err, "");
    let of_day = |row: Record| {
        let rate = |(code, text): (&String, &String)| {
            let (code, per_euro) = if code == "USD" {
                ("EUR", 1.0)
            } else {
                (code.as_str(), text.parse().ok()?)
            };
            Some(Figure::new(
                &row["Date"],
                code,
                per_euro / number(&row, "USD"),
            ))
        };
        row.iter().filter_map(rate).collect::<Vec<_>>()
    };
    assert_has(
        &desk,
        ("fx", "per_usd"),
        records(&text("eurofxref-hist.zip"))
            .into_iter()
            .flat_map(of_day),
    );
}

#[test]
#[ignore = "needs the reference data"]
fn a_funds_holdings_and_an_exchanges_day() {
    let whole = text("ishares_IVV_holdings.csv");
    let rows = records(
        &whole[whole.find("Ticker,").unwrap()..]
            .lines()
            .take_while(|line| line.contains(','))
            .collect::<Vec<_>>()
            .join("\n"),
    );
    let (desk, ran) = import("ishares_IVV_holdings.csv", "AAPL,USD,US,", "");
    ran.says(0, &["a fund's holdings", "adds the securities"]);
    for (what, title) in [
        (("prices", "close"), "Price"),
        (("shares", "shares"), "Shares"),
    ] {
        let shares = rows.iter().filter(|row| row["Asset Class"] == "Equity");
        assert_has(
            &desk,
            what,
            shares.map(|row| {
                let value = row[title].replace(',', "").parse().unwrap();
                Figure::new("2023-04-06", &row["Ticker"], value)
            }),
        );
    }
    let name = "nse_cm05JUL2024bhav.csv.zip";
    let rows = records(&text(name));
    let figure =
        |row: &Record, title| Figure::new("2024-07-05", &row["SYMBOL"], number(row, title));
    let (desk, ran) = import(name, "M&MFIN,INR,IN,\nSBIN,INR,IN,INE062A01020", "");
    ran.says(0, &["left out"]);
    let known = || {
        rows.iter().filter(|row| {
            ["M&MFIN", "SBIN"].contains(&row["SYMBOL"].as_str()) && row["SERIES"] == "EQ"
        })
    };
    assert_has(
        &desk,
        ("prices", "close"),
        known().map(|row| figure(row, "CLOSE")),
    );
    assert_has(
        &desk,
        ("prices", "volume"),
        known().map(|row| figure(row, "TOTTRDQTY")),
    );
    let shares = rows
        .iter()
        .filter(|row| ["EQ", "BE", "BZ", "SM", "ST", "SZ"].contains(&row["SERIES"].as_str()));
    assert_has(
        &import(name, "", "").0,
        ("prices", "close"),
        shares.map(|row| figure(row, "CLOSE")),
    );
}

#[test]
#[ignore = "needs the reference data"]
fn several_securities_in_a_file() {
    for (name, date, fields) in [
        (
            "polygon_dividends.json",
            "ex_dividend_date",
            &[("dividends", "amount", "cash_amount")][..],
        ),
        (
            "polygon_splits.json",
            "execution_date",
            &[
                ("actions", "new", "split_to"),
                ("actions", "old", "split_from"),
            ],
        ),
    ] {
        let rows = serde_json::from_str::<Value>(&text(name)).unwrap()["results"]
            .as_array()
            .unwrap()
            .clone();
        let tickers: BTreeSet<_> = rows
            .iter()
            .map(|row| format!("{},USD,US,\n", row["ticker"].as_str().unwrap()))
            .collect();
        let (desk, _) = import(name, &tickers.into_iter().collect::<String>(), "");
        for &(kind, ours, theirs) in fields {
            let figure = |row: &Value| {
                Figure::new(
                    row[date].as_str().unwrap(),
                    row["ticker"].as_str().unwrap(),
                    row[theirs].as_f64().unwrap(),
                )
            };
            assert_has(&desk, (kind, ours), rows.iter().map(figure));
        }
    }
    let whole = text("yfinance_multi_ticker.csv");
    let lines: Vec<Vec<_>> = whole
        .lines()
        .map(|line| line.split(',').collect())
        .collect();
    let (desk, ran) = import(
        "yfinance_multi_ticker.csv",
        "AAPL,USD,US,",
        "--unknown add --set currency=USD --set country=US",
    );
    ran.says(0, &["split-adjusted"]);
    let [titles, tickers, _date_title, rows @ ..] = &lines[..] else {
        panic!("the file has no header of three rows");
    };
    for (ours, theirs) in [("close", "Close"), ("volume", "Volume")] {
        let mut wanted = Vec::new();
        for column in (0..titles.len()).filter(|&column| titles[column] == theirs) {
            for row in rows {
                wanted.push(Figure::new(
                    row[0],
                    tickers[column],
                    row[column].parse().unwrap(),
                ));
            }
        }
        assert_has(&desk, ("prices", ours), wanted);
    }
}

#[test]
#[ignore = "needs the reference data"]
fn the_validation_samples_of_iso_20022() {
    let sample = |event| {
        import(
            &format!("iso20022/seev.031-{event}.xml"),
            "GLAXO,GBp,GB,GB00B10RZP78",
            "",
        )
    };
    let whole = text("iso20022/seev.031-DVOP.xml");
    let after = |mark: &str| {
        whole
            .split_once(mark)
            .unwrap()
            .1
            .trim_start()
            .trim_start_matches("<Dt>")
            .split('<')
            .next()
            .unwrap()
    };
    assert_has(
        &sample("DVOP").0,
        ("dividends", "amount"),
        [Figure::new(
            after("<ExDvddDt>"),
            "GLAXO",
            after("Ccy=\"GBP\">").parse().unwrap(),
        )],
    );
    for (event, why) in [
        ("BONU", "has no ratio"),
        ("RHTS", "has no ratio"),
        ("RHDI", "cannot be mapped"),
        ("TEND", "cannot be mapped"),
    ] {
        let (_, ran) = sample(event);
        ran.says(1, &[&format!("the {event} notice"), why]);
    }
}
