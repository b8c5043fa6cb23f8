//! The same issue of a client file has the same figures, and no reissue is overwritten.

use std::collections::BTreeMap;
use std::fs;
use std::path::PathBuf;

use index_ledger::{ExportQuery, ExportTable};

use crate::desk::{Record, records};
use crate::simulation::facts::{Day, date_of};
use crate::simulation::seeds::Reached;
use crate::simulation::session::Session;

/// The day whose files are taken again and again. Most mistakes are made on it or just after.
const WATCHED: Day = 3;

/// What a client has been sent.
pub struct Sent {
    folder: tempfile::TempDir,
    /// The rows by file, index and issue.
    rows: BTreeMap<(String, String, u32), Vec<Record>>,
    /// The files that had an issue above 1.
    reissues: BTreeMap<PathBuf, String>,
}

impl Sent {
    pub fn new() -> Self {
        Self {
            folder: tempfile::tempdir().unwrap(),
            rows: BTreeMap::new(),
            reissues: BTreeMap::new(),
        }
    }

    pub fn export_and_check(&mut self, session: &Session, today: Day, reached: &mut Reached) {
        // Until the next day has been published, facts that are on time can change its open.
        if today <= WATCHED {
            return;
        }
        let mut query = ExportQuery::default();
        query.from = Some(date_of(WATCHED));
        query.to = query.from;
        query.tables = vec![ExportTable::Levels, ExportTable::Close, ExportTable::Open];
        let exported = session.expect(session.ledger.export(self.folder.path(), &query));
        for (path, text) in &self.reissues {
            let now = fs::read_to_string(path).unwrap();
            assert_eq!(&now, text, "{session}: {} was overwritten", path.display());
        }

        let mut rows = BTreeMap::<_, Vec<_>>::new();
        for file in exported
            .files
            .iter()
            .filter(|file| file.name.ends_with(".csv"))
        {
            let path = exported.folder.join(&file.name);
            let text = fs::read_to_string(&path).unwrap();
            for mut row in records(&text) {
                // These two say when the file was made.
                row.remove("commit");
                row.remove("hash");
                let issue: u32 = row["issue"].parse().unwrap();
                if issue > 1 {
                    self.reissues.insert(path.clone(), text.clone());
                    reached.note("a file was reissued");
                }
                let key = (file.name.clone(), row["index"].clone(), issue);
                rows.entry(key).or_default().push(row);
            }
        }
        assert!(!rows.is_empty(), "{session}: nothing was exported");
        for (key, rows) in rows {
            let first = self.rows.entry(key.clone()).or_insert_with(|| rows.clone());
            session.assert_same_rows(&rows, first, &format!("{key:?} changed"));
        }
    }
}
