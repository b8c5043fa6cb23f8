//! Every kind of fact file, saved again in each way.

use rust_xlsxwriter::{ExcelDateTime, Format, Workbook};
use serde_json::{Map, Value};

use super::{assert_refused, gzip, read, zip};
use crate::desk::{Desk, check_with};

/// Each kind's file, with its header as a German and as a French user might write it.
pub const CLEAN: [(&str, &str, &str); 10] = [
    (
        "security,currency,country,name,quote_lot\nSG,EUR,FR,Société Générale,1000\nNA,CAD,CA,Banque Nationale du Québec,1",
        "Wertpapier,Währung,Land,Bezeichnung,Quote Lot",
        "Titre,Devise,Pays,Libellé,quote-lot",
    ),
    (
        "date,security,close,volume\n2024-03-04,ACME,1234.5,1200\n2024-03-14,7203,3.125,1500000",
        "Datum,Wertpapier,Schlusskurs,Volumen",
        "Date,Symbole,Clôture,Volume",
    ),
    (
        "date,currency,per_usd\n2024-03-04,KRW,1331.25\n2024-03-14,EUR,0.915",
        "Datum,Währung,per USD",
        "Date,Devise,Per USD",
    ),
    (
        "date,security,shares\n2024-03-04,ACME,1250000\n2024-03-14,BOLT,4000",
        "Stichtag,Kürzel,Aktienanzahl",
        "Date,Valeur,Nombre d'actions",
    ),
    (
        "date,security,free_float,foreign_limit\n2024-03-04,ACME,0.35,\n2024-03-14,BOLT,1,0.49",
        "Datum,Wertpapier,Streubesitz,FOL",
        "Date,Titre,Flottant,Foreign Limit",
    ),
    (
        "ex_date,security,amount,type,pay_date\n2024-03-04,7203,1050.5,special,2024-04-02\n2024-03-14,BOLT,2.125,ordinary,",
        "Ex-Tag,Wertpapier,Betrag,Art,Zahltag",
        "Date de détachement,Titre,Montant,Type,Date de paiement",
    ),
    (
        "ex_date,security,action,new,old,price\n2024-03-04,ACME,split,3,2,\n2024-03-14,7203,rights,1,4,2600.5",
        "Ex-Tag,Wertpapier,Kapitalmassnahme,Neu,Alt,Preis",
        "Détachement,Titre,Opération,Nouveau,Ancien,Prix",
    ),
    (
        "date,index,security,change\n2024-03-04,ONE,ACME,add\n2024-03-14,ONE,7203,add",
        "Datum,Index,Wertpapier,Änderung",
        "Date,Indice,Titre,Changement",
    ),
    (
        "date,country,rate\n2024-03-04,DE,0.26375\n2024-03-14,US,0.3",
        "Datum,Land,Quellensteuer",
        "Date,Pays,Taux",
    ),
    (
        "date,security,fy1_end,dps_fy1,dps_fy2\n2024-03-04,7203,2024-12-31,1050.5,1100\n2024-03-14,ACME,2025-03-01,1.125,2",
        "Datum,Wertpapier,FY1 End,DPS FY1,DPS FY2",
        "Date,Titre,FY1 end,DPS FY1,DPS FY2",
    ),
];

fn is_number(cell: &str) -> bool {
    cell.parse::<f64>().is_ok() && cell != "7203"
}

fn ymd(cell: &str) -> Option<[u32; 3]> {
    cell.split('-')
        .map(|part| part.parse().ok())
        .collect::<Option<Vec<_>>>()?
        .try_into()
        .ok()
}

/// A file with other separators, numbers and dates. `marks` are those of decimals and of thousands.
fn respelt(
    clean: &str,
    separator: &str,
    marks: [&str; 2],
    date: &dyn Fn([u32; 3]) -> String,
) -> String {
    let cell = |cell: &str| {
        let mut text = ymd(cell).map_or(cell.into(), date);
        if is_number(cell) {
            let whole = cell.find('.').unwrap_or(cell.len());
            text = text.replace('.', marks[0]);
            (1..whole)
                .rev()
                .filter(|at| (whole - at).is_multiple_of(3))
                .for_each(|at| text.insert_str(at, marks[1]));
        }
        if text.contains(separator) {
            format!("\"{text}\"")
        } else {
            text
        }
    };
    clean
        .lines()
        .map(|line| {
            line.split(',')
                .map(cell)
                .collect::<Vec<_>>()
                .join(separator)
                + "\n"
        })
        .collect()
}

pub fn workbook(clean: &str) -> Vec<u8> {
    let mut book = Workbook::new();
    book.add_worksheet()
        .set_name("Read me")
        .unwrap()
        .write(0, 0, "Made by the desk")
        .unwrap();
    let sheet = book.add_worksheet().write(0, 1, "A title").unwrap();
    for (line, row) in clean.lines().zip(2..) {
        for (cell, column) in line.split(',').zip(1..) {
            match (ymd(cell), cell.parse::<f64>()) {
                (Some(_), _) => sheet.write_with_format(
                    row,
                    column,
                    ExcelDateTime::parse_from_str(cell).unwrap(),
                    &Format::new().set_num_format("d/m/yy"),
                ),
                (_, Ok(number)) => sheet.write(row, column, number),
                _ => sheet.write(row, column, cell),
            }
            .unwrap();
        }
    }
    book.save_to_buffer().unwrap()
}

pub fn objects(clean: &str) -> Value {
    let titles: Vec<_> = clean.lines().next().unwrap().split(',').collect();
    let value = |cell: &str| serde_json::from_str(cell).unwrap_or_else(|_| Value::from(cell));
    let row = |line: &str| {
        titles
            .iter()
            .map(std::string::ToString::to_string)
            .zip(line.split(',').map(value))
            .collect::<Map<_, _>>()
    };
    clean.lines().skip(1).map(row).collect()
}

#[test]
fn each_kind_gives_the_same_facts_however_it_is_saved() {
    const MONTHS: [&str; 12] = [
        "Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec",
    ];
    let serial = |[y, m, d]: [u32; 3]| {
        let day = |y, m, d| index_ledger::Date::from_ymd(y, m, d).unwrap();
        day(y as i32, m, d)
            .days_since(day(1899, 12, 30))
            .to_string()
    };
    for (clean, german, french) in CLEAN {
        let (header, rows) = clean.split_once('\n').unwrap();
        let iso = |[y, m, d]: [u32; 3]| format!("{y}-{m:02}-{d:02}");
        let german =
            respelt(
                &format!("{german}\n{rows}"),
                ";",
                [",", "."],
                &|[y, m, d]| format!("{d:02}.{m:02}.{y}"),
            );
        let texts = [
            format!("\u{feff}{}", clean.replace('\n', "\r\n")),
            clean.replace('\n', "\r"),
            format!("{}\n{rows}", header.to_uppercase().replace('_', " ")),
            format!(
                "Our file, as sent\nExported on,2024-05-01\n\n{header}\n,,\n{}\n\nSource: the desk, 2024\n",
                rows.replace('\n', "\n\n")
            ),
            format!("sep=|\n{}", respelt(clean, "|", [".", ""], &serial)),
            respelt(clean, ",", [".", ","], &|[y, m, d]| format!("{m}/{d}/{y}")),
            respelt(clean, ",", [",", ""], &|[y, m, d]| {
                format!("{} {d}, {y}", MONTHS[m as usize - 1])
            }),
            respelt(clean, "\t", [".", "'"], &|[y, m, d]| {
                format!("{d:02}-{}-{}", MONTHS[m as usize - 1], y % 100)
            }),
            respelt(clean, ",", [".", ""], &|date| {
                format!("{}T23:30:00-05:00", iso(date))
            }),
            respelt(
                &format!("{french}\n{rows}"),
                ";",
                [",", "\u{202f}"],
                &|[y, m, d]| format!("{d:02}/{m:02}/{y}"),
            ),
            objects(clean).to_string(),
            format!(
                "{:#}",
                serde_json::json!({ "status": "OK", "results": objects(clean) })
            ),
        ];
        let binary = [
            encoding_rs::WINDOWS_1252.encode(&german).0.into(),
            format!("\u{feff}{}", german.replace(';', "\t"))
                .encode_utf16()
                .flat_map(u16::to_le_bytes)
                .collect(),
            gzip(clean.as_bytes()),
            zip(&[
                ("a/data.csv.gz", &gzip(clean.as_bytes())),
                ("__MACOSX/._data", b"\0"),
                ("README.txt", b"Some words"),
            ]),
            workbook(clean),
        ];
        let (facts, _) = read("x.csv", clean, "").unwrap();
        assert_eq!(facts.len(), 2);
        for bytes in texts.map(String::into_bytes).into_iter().chain(binary) {
            let shown = String::from_utf8_lossy(&bytes[..bytes.len().min(300)]).into_owned();
            // The one number of these files that has a mark, 1000, leaves that open.
            let mark = if shown.contains("1.000") || (shown.contains('\0') && clean == CLEAN[0].0) {
                "decimal = 'comma'"
            } else if shown.contains("1,000") {
                "decimal = 'point'"
            } else {
                ""
            };
            assert_eq!(
                read("x", &bytes, mark).map(|read| read.0).as_ref(),
                Ok(&facts),
                "{shown}"
            );
        }
    }
}

#[test]
fn the_whole_file_decides_the_order_and_the_mark() {
    let filler: String = (0..40_000)
        .map(|_| "04/03/2024,ACME,1.234,some words to fill the line\n")
        .collect();
    let (facts, _) = read(
        "x.csv",
        format!("date,security,close,note\n{filler}14/03/2024,ACME,\"2,5\",\n"),
        "",
    )
    .unwrap();
    assert_eq!(
        facts,
        ["prices 2024-03-04 ACME 1234", "prices 2024-03-14 ACME 2.5"]
    );
}

#[test]
fn what_is_ambiguous_names_its_flag() {
    for (rows, words, mapping, fact) in [
        (
            "03/04/2024,ACME,1",
            "--date-order",
            "date_order = 'mdy'",
            "2024-03-04 ACME 1",
        ),
        (
            "24/03/04,ACME,1",
            "--date-order",
            "date_order = 'ymd'",
            "2024-03-04 ACME 1",
        ),
        (
            "2024-03-04,ACME,\"1,234\"",
            "--decimal",
            "decimal = 'comma'",
            "2024-03-04 ACME 1.234",
        ),
        (
            "14.03.2024,ACME,1.234",
            "--decimal",
            "decimal = 'comma'",
            "2024-03-14 ACME 1234",
        ),
        (
            "2024-03-03T15:00:00Z,7203,1",
            "--utc-offset",
            "utc_offset = 9",
            "2024-03-04 7203 1",
        ),
    ] {
        let file = format!("date,security,close\n{rows}");
        assert_refused("x.csv", &file, words);
        assert_eq!(
            read("x.csv", &file, mapping).unwrap().0,
            [format!("prices {fact}")]
        );
    }
    let cyrillic = encoding_rs::KOI8_R.encode("security,name\nACME,Газ").0;
    assert!(
        read("x.csv", &cyrillic, "")
            .unwrap()
            .1
            .contains("--encoding")
    );
    assert!(read("x.csv", &cyrillic, "encoding = 'koi8-r'").unwrap().0[0].contains("Газ"));
}

#[test]
#[ignore = "needs Python"]
fn what_pandas_saves_gives_the_same_facts() {
    let desk = Desk::empty();
    CLEAN
        .iter()
        .enumerate()
        .for_each(|(at, (clean, ..))| _ = desk.write(&format!("{at}.csv"), clean));
    check_with("resave.py", &[], &desk);
    for (at, (clean, ..)) in CLEAN.iter().enumerate() {
        for ending in [
            "xlsx",
            "json",
            "snappy.parquet",
            "zstd.parquet",
            "gzip.parquet",
            "decimal.parquet",
        ] {
            let bytes = std::fs::read(desk.path(&format!("{at}.{ending}"))).unwrap();
            assert_eq!(
                read("x", bytes, "").map(|read| read.0),
                read("x", clean, "").map(|read| read.0),
                "{at}.{ending}"
            );
        }
    }
    for name in [
        "tickers.csv",
        "tickers.xlsx",
        "tickers.parquet",
        "swapped.csv",
        "swapped.xlsx",
    ] {
        let (facts, _) = read("x", std::fs::read(desk.path(name)).unwrap(), "").unwrap();
        assert_eq!(
            facts,
            [
                "prices 2024-03-04 ACME 1.5 10",
                "prices 2024-03-04 LOW 2.5 20",
                "prices 2024-03-05 ACME 3.5 30"
            ],
            "{name}"
        );
    }
    assert_refused(
        "x",
        std::fs::read(desk.path("tokyo.parquet")).unwrap(),
        "--utc-offset",
    );
}
