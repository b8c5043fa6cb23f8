//! Replays the ledger as an import would leave it, to find the rows that do not fit.

use rustc_hash::FxHashMap;

use crate::calc::{DataWarning, DataWarningKind, Replay, ReplayOptions};
use crate::domain::Problem;
use crate::domain::{Date, Fact, Kind, Offset, RowError, StoredFact, View};
use crate::error::Result;
use crate::import::{ImportBatch, RowLocation};
use crate::projection::DayPhase;
use crate::projection::Failures;
use crate::projection::LedgerState;

/// A dividend or an action this near to one with the same terms may be that one with a new date.
const NEAR_DAYS: i32 = 10;

/// The row that each new version came from.
pub type Places = FxHashMap<Offset, RowLocation>;

/// Adds errors and warnings about the new rows, and gives warnings about what is still missing.
pub fn run(
    drafted: &LedgerState,
    places: &Places,
    batch: &mut ImportBatch,
) -> Result<Vec<Problem>> {
    let mut twins = ImportBatch::default();
    let (missing, searched) = std::thread::scope(|threads| {
        let search = threads.spawn(|| near_twins(drafted, places, &mut twins));
        (
            replay(drafted, places, batch),
            search.join().expect("the search does not panic"),
        )
    });
    batch.absorb(twins);
    searched.and(missing)
}

fn replay(drafted: &LedgerState, places: &Places, batch: &mut ImportBatch) -> Result<Vec<Problem>> {
    let plan = drafted.plan(View::Corrected)?;
    let context = drafted.context(&plan);
    let mut remark = |replay: &Replay| {
        replay
            .warnings()
            .iter()
            .for_each(|notice| remark(drafted, notice, places, batch))
    };
    // No snapshot holds beyond the earliest of the new facts, so the replay passes them all.
    let (mut projector, _) =
        drafted.nearest(context, ReplayOptions::default(), Date::END, Date::END)?;
    projector.run(context, Date::END, &mut |phase, replay, _| {
        if phase == DayPhase::Open {
            remark(replay);
        }
        Ok(())
    })?;
    let warnings = missing(drafted, &projector.replay);
    projector.open_ahead(context, Date::END)?;
    remark(&projector.replay);
    Ok(warnings)
}

fn remark(drafted: &LedgerState, notice: &DataWarning, places: &Places, batch: &mut ImportBatch) {
    let Some(&place) = places.get(&notice.offset) else {
        return;
    };
    let (security, date) = (drafted.history.names().of(notice.security), notice.date);
    match &notice.oddity {
        DataWarningKind::AlreadyMember(index) => batch.warnings.add_on("member", place, || {
            RowError::new(
                "",
                format!("{security} is already in {index} on {date}, so the row changes nothing"),
                "",
            )
        }),
        DataWarningKind::NotMember(index) => batch.warnings.add_on("member", place, || {
            RowError::new(
                "",
                format!("{security} is not in {index} on {date}, so the row changes nothing"),
                "",
            )
        }),
        DataWarningKind::Payout {
            amount,
            price,
            unit,
            closed_on,
        } => {
            let (amount, price) = (amount.round_to(8), price.round_to(8));
            let since = if *closed_on == Date::BEGINNING {
                String::new()
            } else {
                format!(" from {closed_on}")
            };
            let cause = format!(
                "a payout of {amount} {unit} is not below {security}'s price of {price} {unit}{since}"
            );
            let hint = "correct it or the close before it; if it is in another unit, such as GBp, name that in `currency`";
            batch.errors.add(place, RowError::new("", cause, hint));
        }
        DataWarningKind::Doubt(cause, hint) => {
            batch.warnings.add_on(cause, place, || {
                RowError::new("", format!("{security}: {cause}"), *hint)
            });
        }
    }
}

fn missing(drafted: &LedgerState, replay: &Replay) -> Vec<Problem> {
    let mut warnings = Vec::new();
    for index in replay.indices() {
        let (Some(own), id) = (
            index.definition().filter(|_| index.is_running()),
            index.id(),
        ) else {
            continue;
        };
        if index.member_count() == 0 {
            let hint = if own.parent.is_some() {
                "check its filter"
            } else {
                "import its members"
            };
            warnings.push(Problem::hinted(
                format!("{id} has no members, so its level stands still"),
                hint,
            ));
        }
        if let Some((base, first)) = own
            .base_date
            .zip(index.first_day())
            .filter(|(base, first)| base != first)
        {
            let cause = format!(
                "{id} starts on {first}, since its base date {base} is not a calculation day"
            );
            warnings.push(Problem::hinted(
                cause,
                "import the closes of that day, or correct `base_date`",
            ));
        }
    }
    warnings.extend(Failures::of(replay).problems(drafted.history.names()));
    warnings
}

/// A dividend or an action with its date and id left out.
fn terms(fact: &Fact) -> Fact {
    let mut fact = fact.clone();
    match &mut fact {
        Fact::Dividend(own) => {
            (own.ex_date, own.id, own.announced, own.pay_date) = (Date::END, None, None, None);
        }
        Fact::Action(own) => {
            (own.ex_date, own.id, own.ratio) = (
                Date::END,
                None,
                own.ratio.map(crate::domain::Ratio::reduced),
            );
        }
        _ => {}
    }
    fact
}

fn near_twins(drafted: &LedgerState, places: &Places, batch: &mut ImportBatch) -> Result<()> {
    let (history, visibility) = (&drafted.history, drafted.history.corrected());
    for kind in [Kind::Dividends, Kind::Actions] {
        let Some((from, to)) = history.drafted_span(kind) else {
            continue;
        };
        let mut all = history.standing(
            &[kind],
            from.plus_days(-NEAR_DAYS),
            to.plus_days(NEAR_DAYS),
            &visibility,
        )?;
        all.sort_by_cached_key(|version| (version.fact.security(), version.fact.date()));
        for (at, &first) in all.iter().enumerate() {
            let is_near = |next: &&&StoredFact| {
                next.fact.security() == first.fact.security()
                    && next.fact.date() <= first.fact.date().plus_days(NEAR_DAYS)
            };
            for &next in all[at + 1..].iter().take_while(is_near).take(20) {
                let (old, new) = if first.offset < next.offset {
                    (first, next)
                } else {
                    (next, first)
                };
                let told_apart =
                    places.contains_key(&old.offset) && old.fact.id().and(new.fact.id()).is_some();
                let Some(&place) = places
                    .get(&new.offset)
                    .filter(|_| new.replaces.is_none() && !told_apart)
                else {
                    continue;
                };
                let sort = |fact: &Fact| (fact.date(), terms(fact).key());
                if sort(&old.fact) == sort(&new.fact) && old.fact.id().xor(new.fact.id()).is_some()
                {
                    batch.warnings.add_on("near", place, || {
                        let cause =
                            "another of its sort has that date, with or without an `id`, and both will count";
                        RowError::new("", cause, format!("to correct that one, give `replaces` = {}", old.offset))
                    });
                } else if terms(&old.fact) == terms(&new.fact) {
                    batch.warnings.add_on("near", place, || {
                        let cause = format!(
                            "it has the same terms as the one on {}, and both will count",
                            old.fact.date()
                        );
                        let hint = format!(
                            "to move a date, give the same `id`, or `replaces` = {}",
                            old.offset
                        );
                        RowError::new("", cause, hint)
                    });
                }
            }
        }
    }
    Ok(())
}
