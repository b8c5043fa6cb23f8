//! Real downloads, against values that the tests take from the same files in their own simple way.

use std::collections::BTreeSet;
use std::io::Read;

use serde_json::Value;

use crate::desk::{Desk, Ran, Record, number, records};
use crate::reference_data::data;

fn text(name: &str) -> String {
    let (mut file, mut text) = (
        std::fs::File::open(data("real/vendor-files").join(name)).unwrap(),
        String::new(),
    );
    if name.ends_with(".zip") {
        zip::ZipArchive::new(file)
            .unwrap()
            .by_index(0)
            .unwrap()
            .read_to_string(&mut text)
    } else {
        file.read_to_string(&mut text)
    }
    .unwrap();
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

type Figure = (String, String, f64);

#[track_caller]
fn assert_has(desk: &Desk, (kind, field): (&str, &str), wanted: impl IntoIterator<Item = Figure>) {
    let text = |event: &Value, names: [&str; 2]| {
        names
            .iter()
            .find_map(|name| event[name].as_str())
            .unwrap()
            .to_owned()
    };
    let figure = |event: &Value| {
        (
            text(event, ["date", "ex_date"]),
            text(event, ["security", "currency"]),
            text(event, [field; 2]).parse().unwrap(),
        )
    };
    let mut sides = [
        desk.events()
            .iter()
            .filter(|event| event["kind"] == kind)
            .map(figure)
            .collect::<Vec<Figure>>(),
        wanted.into_iter().collect(),
    ];
    sides
        .iter_mut()
        .for_each(|side| side.sort_by(|a, b| a.partial_cmp(b).unwrap()));
    assert!(
        !sides[1].is_empty() && sides[0].len() == sides[1].len(),
        "{kind}: {} for {}",
        sides[0].len(),
        sides[1].len()
    );
    for (got, want) in sides[0].iter().zip(&sides[1]) {
        assert!(
            (&got.0, &got.1) == (&want.0, &want.1) && (got.2 / want.2 - 1.0).abs() < 1e-15,
            "{got:?} should be {want:?}"
        );
    }
}

/// The figures of one column that are not zero or blank.
fn column(rows: &[Record], date: &str, title: &str) -> Vec<Figure> {
    let day = |text: &str| {
        if text.contains('/') {
            format!("{}-{}-{}", &text[6..], &text[..2], &text[3..5])
        } else {
            text[..10].into()
        }
    };
    rows.iter()
        .filter_map(|row| {
            Some((
                day(&row[date]),
                "X".into(),
                row[title].parse().ok().filter(|&it| it != 0.0)?,
            ))
        })
        .collect()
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
        let ((desk, ran), rows) = (
            import(name, "X,USD,US,", "--security X"),
            records(&text(name)),
        );
        assert_eq!(
            ran.says(0, &[]).err.contains("split-adjusted"),
            is_adjusted,
            "{name}"
        );
        for (what, title) in [
            (("prices", "close"), close),
            (("dividends", "amount"), dividend),
        ]
        .into_iter()
        .filter(|it| !it.1.is_empty())
        {
            assert_has(&desk, what, column(&rows, date, title));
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
            Some((
                row["Date"].clone(),
                code.to_owned(),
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
                (
                    "2023-04-06".into(),
                    row["Ticker"].clone(),
                    row[title].replace(',', "").parse().unwrap(),
                )
            }),
        );
    }
    let name = "nse_cm05JUL2024bhav.csv.zip";
    let rows = records(&text(name));
    let figure = |row: &Record, title| {
        (
            "2024-07-05".into(),
            row["SYMBOL"].clone(),
            number(row, title),
        )
    };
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
                (
                    row[date].as_str().unwrap().into(),
                    row["ticker"].as_str().unwrap().into(),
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
    for (ours, theirs) in [("close", "Close"), ("volume", "Volume")] {
        let places = (0..lines[0].len())
            .filter(|&at| lines[0][at] == theirs)
            .flat_map(|at| lines[3..].iter().map(move |row| (at, row)));
        assert_has(
            &desk,
            ("prices", ours),
            places.map(|(at, row)| (row[0].into(), lines[1][at].into(), row[at].parse().unwrap())),
        );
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
        [(
            after("<ExDvddDt>").into(),
            "GLAXO".into(),
            after("Ccy=\"GBP\">").parse().unwrap(),
        )],
    );
    for (event, why) in [
        ("BONU", "has no ratio"),
        ("RHTS", "has no ratio"),
        ("RHDI", "cannot be mapped"),
        ("TEND", "cannot be mapped"),
    ] {
        sample(event)
            .1
            .says(1, &[&format!("the {event} notice"), why]);
    }
}
