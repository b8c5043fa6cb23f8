//! Seeded mutations of a file in each format. `IXL_SEEDS` lengthens the run.

use index_ledger::{Author, Error, ImportOptions, Input, ReconcileOptions};

use super::layouts::READ;
use super::notices::{mt564, seev};
use super::resaved::{CLEAN, objects, workbook};
use super::{Bench, gzip, zip};

const PIECES: [&str; 30] = [
    "",
    ",",
    ";",
    "\t",
    "\"",
    "\n",
    "\r",
    " ",
    ":",
    "/",
    ".",
    "-",
    "0",
    "1e29",
    "99999999999999999999",
    "é",
    "\u{feff}",
    "€",
    "%",
    "(",
    "[",
    "{",
    "<",
    "</",
    "&",
    "Close",
    "Ticker",
    "31/12/99",
    "T24:00Z",
    ":16S:",
];

fn mutate(random: &mut fastrand::Rng, bytes: &mut Vec<u8>, corpus: &[(Vec<u8>, &str)]) {
    let at = random.usize(..=bytes.len());
    let end = bytes.len().min(at + random.usize(..8));
    let other = &corpus[random.usize(..corpus.len())].0;
    let from = random.usize(..other.len());
    match random.u8(..8) {
        0 => bytes.truncate(at),
        1 => drop(bytes.splice(at..end, [random.u8(..)])),
        2 => drop(bytes.splice(
            at..at,
            other[from..other.len().min(from + 24)].iter().copied(),
        )),
        _ => drop(bytes.splice(at..end, PIECES[random.usize(..PIECES.len())].bytes())),
    }
}

#[test]
fn no_mutation_panics_or_fails_without_saying_where() {
    let mut corpus: Vec<(Vec<u8>, _)> = READ
        .iter()
        .map(|own| (own.0.replace('|', "\n").into(), own.1))
        .collect();
    let texts = CLEAN
        .iter()
        .flat_map(|(clean, ..)| [clean.to_string(), objects(clean).to_string()])
        .chain([
            "Price,Close,Close\nTicker,ACME,LOW\nDate,,\n2024-03-04,1,2".into(),
            mt564(
                "NEWM",
                "RHTS",
                ":98A::XDTE//20240314|:92D::RTUN//1,/2,",
                ":92D::NEWO//3,/5,|:90B::PRPP//ACTU/GBP2,6",
            ),
            mt564(
                "REPL",
                "DVCA",
                ":98A::XDTE//20240314",
                ":92J::GRSS//TXBL/GBP0,1",
            ),
            seev(
                "NEWM",
                "SPLF",
                "<NewToOd><QtyToQty><Qty1>4</Qty1><Qty2>1</Qty2></QtyToQty></NewToOd>",
            ),
            seev(
                "NEWM",
                "DVCA",
                "<GrssDvddRate><Amt Ccy='USD'>0.25</Amt></GrssDvddRate>",
            ),
        ]);
    let prices = CLEAN[1].0;
    let packed = [
        gzip(prices.as_bytes()),
        zip(&[("a.csv", prices.as_bytes())]),
        workbook(prices),
    ];
    corpus.extend(
        texts
            .map(String::into_bytes)
            .chain(packed)
            .map(|bytes| (bytes, "")),
    );
    let seeds = std::env::var("IXL_SEEDS").map_or(1500, |count| count.parse().unwrap());
    let (mut bench, mut accepted) = (Bench::new(), 0);
    for seed in 0..seeds {
        let mut random = fastrand::Rng::with_seed(seed);
        let (mut bytes, mapping) = corpus[random.usize(..corpus.len())].clone();
        (0..random.usize(1..4)).for_each(|_| mutate(&mut random, &mut bytes, &corpus));
        let (file, mut options) = (Input::bytes("x", &bytes), ImportOptions::default());
        (options.mapping, options.dry_run) = (mapping.parse().unwrap(), true);
        let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| {
            let _ = bench
                .ledger
                .reconcile("ONE", &file, &ReconcileOptions::default());
            bench.ledger.import(&[file], &options, &Author::new("test"))
        }));
        match outcome {
            Ok(Ok(_)) => accepted += 1,
            Ok(Err(Error::Refused(problems)))
                if problems
                    .iter()
                    .all(|it| it.file.is_some() && !it.cause.contains("makes no sense")) => {}
            other => panic!(
                "seed {seed}: {other:?}\n{}",
                String::from_utf8_lossy(&bytes)
            ),
        }
    }
    assert!(
        accepted > seeds / 20,
        "only {accepted} were read to the end"
    );
}
