//! Publishing is never blocked for good.

use index_ledger::{Outcome, Verdict};

use crate::simulation::facts::{date_of, quiet_day};
use crate::simulation::history::History;
use crate::simulation::session::{approved, date};

/// Two closes come with the wrong year. The day that has yet to come cannot be published. The other
/// is, and once it is restated off the record, the next real day is on time again.
pub fn assert_stray_days_do_no_lasting_harm(history: &History<'_>) {
    let mut session = history.session.fork();
    let today = date_of(history.today);
    let [mut past, mut future] = ["2025-05-06", "2104-05-07"].map(|day| quiet_day(date(day)));

    session.send(&future);
    let refusal = session.try_publish(date("2104-05-07"));
    let status = session.expect(session.ledger.status());
    assert_eq!(
        status.published_through,
        Some(today),
        "{session}: {refusal:?}"
    );
    future.rows[0]["status"] = "cancelled".into();
    assert_eq!(
        session.send(&future),
        None,
        "{session}: it was never published"
    );

    session.send(&past);
    session.publish(date("2025-05-06"));
    past.rows[0]["status"] = "cancelled".into();
    let opened = session.send(&past);
    let case = opened.unwrap_or_else(|| panic!("{session}: a published day left with no case"));
    let verdict = session.expect(session.ledger.case(case)).measure.verdict;
    assert_eq!(verdict, Verdict::Refer, "{session}: the case removes a day");
    session.decide(&[case], &approved(Outcome::Restate));
    let status = session.expect(session.ledger.status());
    assert_eq!(status.published_through, Some(today), "{session}");

    let tomorrow = date_of(history.today + 1);
    assert_eq!(
        session.send(&quiet_day(tomorrow)),
        None,
        "{session}: it is on time"
    );
    session.publish(tomorrow);
    let levels = session.levels_on(tomorrow);
    let revisions: Vec<_> = levels.iter().map(|level| level.revision).collect();
    assert_eq!(
        revisions,
        vec![1; session.levels_on(today).len()],
        "{session}"
    );
    session.expect(session.ledger.audit());
}
