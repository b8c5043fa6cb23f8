//! The promises that corrections keep, each with the errors that used to break it.

mod forward;
mod policy;
mod publishing;
mod second_person;
mod undoing;

use crate::desk::{Desk, Ran};

/// The days that [`published`] has on the record: Monday to Friday.
const WEEK: [&str; 5] = ["03-04", "03-05", "03-06", "03-07", "03-08"];

/// ONE holds 100 shares each of A and B, so at 10 its level is 1000 and its divisor 2. C is in no
/// index. All close at 10 all week, but for the lines of `changes`, and the week is published.
pub fn published_with(changes: &str) -> Desk {
    let desk = Desk::new();
    let definition = "id = 'ONE'\nbase_date = 2024-03-04\nbase_value = 1000";
    desk.import("one.toml", definition).says(0, &[]);
    let mut facts = String::from("03-04 add A\n03-04 add B\n");
    for security in ["A", "B", "C"] {
        facts += &format!("03-04 shares {security} 100\n");
        facts += &closes(security, "10", &WEEK);
    }
    desk.table(&facts);
    if !changes.is_empty() {
        desk.table(changes);
    }
    desk.ok("publish --through 2024-03-08");
    desk
}

pub fn published() -> Desk {
    published_with("")
}

/// The lines of a table that give one close on some days.
fn closes(security: &str, close: &str, days: &[&str]) -> String {
    let line = |day| format!("{day} close {security} {close}\n");
    days.iter().map(line).collect()
}

impl Desk {
    /// Imports late facts that must open a case, and gives its number.
    #[track_caller]
    pub fn open_case(&self, table: &str) -> u64 {
        let imported = self.table(table);
        let case = self.head();
        imported.says(0, &[&format!("case {case} holds")]);
        case
    }

    /// Decides cases with a second person, as in `4 --forward`.
    #[track_caller]
    pub fn decide_together(&self, cases_and_outcome: &str) -> Ran {
        let line = format!("decide {cases_and_outcome} --approver risk --reason agreed");
        self.run(&line).says(0, &[])
    }

    /// One column of each case.
    fn of_cases(&self, column: &str) -> Vec<String> {
        self.column("cases", column)
    }

    /// Imports a day's facts, checks the figures in the table, publishes the day and audits.
    #[track_caller]
    fn goes_on_to(&self, table: &str) {
        self.table(table);
        self.shows(table);
        self.ok("publish --through 2024-12-31");
        self.ok("audit");
    }
}
