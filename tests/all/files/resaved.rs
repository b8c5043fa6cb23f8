//! Every kind of fact file, saved again in each way.

use index_ledger::Date;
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

/// Whether a cell of a clean file is a number, and not the id that looks like one.
fn is_number(cell: &str) -> bool {
    cell.parse::<f64>().is_ok() && cell != "7203"
}

/// The year, month and day of a cell that is a date.
fn ymd(cell: &str) -> Option<[u32; 3]> {
    cell.split('-')
        .map(|part| part.parse().ok())
        .collect::<Option<Vec<_>>>()?
        .try_into()
        .ok()
}

/// A clean file with another separator, other marks in its numbers, and other dates.
fn respelt(
    clean: &str,
    separator: &str,
    [decimal_mark, thousands_mark]: [&str; 2],
    write_date: &dyn Fn([u32; 3]) -> String,
) -> String {
    let respell = |cell: &str| {
        let mut text = ymd(cell).map_or(cell.into(), write_date);
        if is_number(cell) {
            let whole_digits = cell.find('.').unwrap_or(cell.len());
            text = text.replace('.', decimal_mark);
            for position in (1..whole_digits).rev() {
                if (whole_digits - position).is_multiple_of(3) {
                    text.insert_str(position, thousands_mark);
                }
            }
        }
        if text.contains(separator) {
            format!("\"{text}\"")
        } else {
            text
        }
    };
    let mut file = String::new();
    for line in clean.lines() {
        let cells: Vec<_> = line.split(',').map(respell).collect();
        file += &cells.join(separator);
        file.push('\n');
    }
    file
}

/// A clean file as a workbook, with a cover sheet, a caption and an empty first column.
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

/// A clean file as a JSON array with an object for each row.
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
    let serial = |[year, month, day]: [u32; 3]| {
        let excel_epoch = Date::from_ymd(1899, 12, 30).unwrap();
        let date = Date::from_ymd(year as i32, month, day).unwrap();
        date.days_since(excel_epoch).to_string()
    };
    for (clean, german, french) in CLEAN {
        let (header, rows) = clean.split_once('\n').unwrap();
        let iso = |[year, month, day]: [u32; 3]| format!("{year}-{month:02}-{day:02}");
        let german =
            respelt(
                &format!("{german}\n{rows}"),
                ";",
                [",", "."],
                &|[year, month, day]| format!("{day:02}.{month:02}.{year}"),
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
            respelt(clean, ",", [".", ","], &|[year, month, day]| {
                format!("{month}/{day}/{year}")
            }),
            respelt(clean, ",", [",", ""], &|[year, month, day]| {
                format!("{} {day}, {year}", MONTHS[month as usize - 1])
            }),
            respelt(clean, "\t", [".", "'"], &|[year, month, day]| {
                format!("{day:02}-{}-{}", MONTHS[month as usize - 1], year % 100)
            }),
            respelt(clean, ",", [".", ""], &|date| {
                format!("{}T23:30:00-05:00", iso(date))
            }),
            respelt(
                &format!("{french}\n{rows}"),
                ";",
                [",", "\u{202f}"],
                &|[year, month, day]| format!("{day:02}/{month:02}/{year}"),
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
        let facts = read("x.csv", clean, "").unwrap().facts;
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
            let accepted =
                read("x", &bytes, mark).unwrap_or_else(|error| panic!("{shown}: {error}"));
            assert_eq!(accepted.facts, facts, "{shown}");
        }
    }
}

#[test]
fn the_whole_file_decides_the_order_and_the_mark() {
    // Two megabytes of doubtful rows put the one that settles them in another piece of the file.
    let filler = "04/03/2024,ACME,1.234,some words to fill the line\n".repeat(40_000);
    let file = format!("date,security,close,note\n{filler}14/03/2024,ACME,\"2,5\",\n");
    let facts = read("x.csv", file, "").unwrap().facts;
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
            read("x.csv", &file, mapping).unwrap().facts,
            [format!("prices {fact}")]
        );
    }
    let (cyrillic, ..) = encoding_rs::KOI8_R.encode("security,name\nACME,Газ");
    let guessed = read("x.csv", &cyrillic, "").unwrap();
    assert!(guessed.warnings.contains("--encoding"), "{guessed:?}");
    let stated = read("x.csv", &cyrillic, "encoding = 'koi8-r'").unwrap();
    assert!(stated.facts[0].contains("Газ"), "{stated:?}");
}

#[test]
#[ignore = "needs Python"]
fn what_pandas_saves_gives_the_same_facts() {
    let desk = Desk::empty();
    for (number, (clean, ..)) in CLEAN.iter().enumerate() {
        desk.write(&format!("{number}.csv"), clean);
    }
    check_with("resave.py", &[], &desk);
    for (number, (clean, ..)) in CLEAN.iter().enumerate() {
        for ending in [
            "xlsx",
            "json",
            "snappy.parquet",
            "zstd.parquet",
            "gzip.parquet",
            "decimal.parquet",
        ] {
            let bytes = std::fs::read(desk.path(&format!("{number}.{ending}"))).unwrap();
            assert_eq!(
                read("x", bytes, "").unwrap().facts,
                read("x", clean, "").unwrap().facts,
                "{number}.{ending}"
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
        let bytes = std::fs::read(desk.path(name)).unwrap();
        let facts = read("x", bytes, "").unwrap().facts;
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
