//! A copy is right, or is refused.

use std::ops::ControlFlow;

use index_ledger::{Error, ImportOptions, Input, View};

use crate::simulation::seeds::Reached;
use crate::simulation::session::{Session, operator};

fn copy_from(original: &Session, input: Input) -> Result<Session, Error> {
    let mut copy = Session::new(format!("a copy of {original}"));
    let mut options = ImportOptions::default();
    // As on the command line.
    options.carry_over = true;
    copy.ledger.import(&[input], &options, &operator())?;
    Ok(copy)
}

/// The levels without their status and revision, since nothing is published in a copy.
fn figures(session: &Session, view: View) -> Vec<String> {
    let levels = session.levels(view).into_iter();
    levels
        .map(|level| {
            let returns = (level.total_return, level.net_return);
            format!("{} {} {} {returns:?}", level.index, level.date, level.price)
        })
        .collect()
}

pub fn assert_copies_are_right(session: &Session, reached: &mut Reached) {
    assert_tail_copies_or_is_refused(session, reached);
    assert_facts_export_imports(session);
}

/// `tail | import -` gives the same levels in both views, or is refused with the way that does.
fn assert_tail_copies_or_is_refused(session: &Session, reached: &mut Reached) {
    let mut lines = Vec::new();
    session.expect(session.ledger.events(0, |event| {
        serde_json::to_writer(&mut lines, event).unwrap();
        lines.push(b'\n');
        ControlFlow::<()>::Continue(())
    }));
    match copy_from(session, Input::bytes("tail.jsonl", lines)) {
        Ok(copy) => {
            for view in [View::Official, View::Corrected] {
                let what = format!("the {view:?} view of a copy by tail");
                session.assert_same_rows(&figures(&copy, view), &figures(session, view), &what);
            }
            reached.note("a copy by tail was right");
        }
        Err(error) => {
            let problems = error.problems();
            let mut hints = problems.iter().filter_map(|problem| problem.hint.as_ref());
            let names_the_way = hints.any(|hint| hint.contains("bundle"));
            assert!(
                names_the_way,
                "{session}: a copy by tail was refused: {problems:?}"
            );
            reached.note("a copy by tail was refused");
        }
    }
}

/// The export of facts always imports. That of the corrected view gives its levels, and so does
/// that of the official view unless a case was fixed forward.
fn assert_facts_export_imports(session: &Session) {
    let has_forward_case = !session.cases_in(&["forward"]).is_empty();
    for view in [View::Official, View::Corrected] {
        let folder = tempfile::tempdir().unwrap();
        let exported = session.expect(
            session
                .ledger
                .export_facts(folder.path().join("facts"), view),
        );
        let copy = session.expect(copy_from(session, Input::path(exported.folder)));
        if view == View::Corrected || !has_forward_case {
            let what = format!("a copy of the {view:?} view's facts");
            session.assert_same_rows(
                &figures(&copy, View::Official),
                &figures(session, view),
                &what,
            );
        }
    }
}
