//! Seeded mutations of a file in each format. `IXL_SEEDS` lengthens the run.

use std::panic::{AssertUnwindSafe, catch_unwind};

use index_ledger::{Author, Error, ImportOptions, Input, Problem, ReconcileOptions};

use super::layouts::READ;
use super::notices::{mt564, seev};
use super::resaved::{CLEAN, objects, workbook};
use super::{TestLedger, gzip, zip};

/// Texts that mean something to one of the readers, and so are worth putting into a file.
const TOKENS: [&str; 30] = [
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

/// A file that is read without errors, and the mapping that it needs.
#[derive(Clone)]
struct Specimen {
    bytes: Vec<u8>,
    mapping: &'static str,
}

/// Cuts a file short, or puts in a random byte, a part of another file, or a token.
fn mutate(random: &mut fastrand::Rng, bytes: &mut Vec<u8>, corpus: &[Specimen]) {
    let start = random.usize(..=bytes.len());
    let end = bytes.len().min(start + random.usize(..8));
    let donor = &corpus[random.usize(..corpus.len())].bytes;
    let donor_start = random.usize(..donor.len());
    let donated = &donor[donor_start..donor.len().min(donor_start + 24)];
    let (replaced, inserted) = match random.u8(..8) {
        0 => (start..bytes.len(), Vec::new()),
        1 => (start..end, vec![random.u8(..)]),
        2 => (start..start, donated.to_vec()),
        _ => (start..end, TOKENS[random.usize(..TOKENS.len())].into()),
    };
    bytes.splice(replaced, inserted);
}

fn corpus() -> Vec<Specimen> {
    let mut corpus = Vec::new();
    for (file, mapping, ..) in READ {
        let bytes = file.replace('|', "\n").into();
        corpus.push(Specimen { bytes, mapping });
    }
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
            .map(|bytes| Specimen { bytes, mapping: "" }),
    );
    corpus
}

/// Whether a refusal names its file, and is not a decoder's panic that was caught.
fn is_proper(problem: &Problem) -> bool {
    problem.file.is_some() && !problem.cause.contains("makes no sense")
}

#[test]
fn no_mutation_panics_or_fails_without_saying_where() {
    let corpus = corpus();
    let seeds = std::env::var("IXL_SEEDS").map_or(1500, |count| count.parse().unwrap());
    let TestLedger {
        mut ledger,
        _folder,
    } = TestLedger::new();
    let mut accepted = 0;
    for seed in 0..seeds {
        let mut random = fastrand::Rng::with_seed(seed);
        let Specimen { mut bytes, mapping } = corpus[random.usize(..corpus.len())].clone();
        for _ in 0..random.usize(1..4) {
            mutate(&mut random, &mut bytes, &corpus);
        }
        let file = Input::bytes("x", &bytes);
        let mut options = ImportOptions::default();
        options.mapping = mapping.parse().unwrap();
        options.dry_run = true;
        let outcome = catch_unwind(AssertUnwindSafe(|| {
            // As levels, a file only has to be read or refused without a panic.
            let _ = ledger.reconcile("ONE", &file, &ReconcileOptions::default());
            ledger.import(&[file], &options, &Author::new("test"))
        }));
        match outcome {
            Ok(Ok(_)) => accepted += 1,
            Ok(Err(Error::Refused(problems))) if problems.iter().all(is_proper) => {}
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
