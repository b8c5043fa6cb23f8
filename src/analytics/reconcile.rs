//! Compares an index with somebody else's levels.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::Serialize;

use crate::analytics::{Break, Candidate, DRIFT_BREAKS, Picture, breaks};
use crate::calc::ReplayOptions;
use crate::domain::Problem;
use crate::domain::some_of;
use crate::domain::{Date, Decimal, Points, Text, View};
use crate::error::Error;
use crate::error::Result;
use crate::import::{self, Input, Mapping};
use crate::projection::DayPhase;
use crate::projection::LedgerState;
use crate::query;
use crate::query::Level;
use crate::query::LevelsQuery;

const SERIES: [&str; 3] = ["price", "total_return", "net_return"];
/// Causes are sought for the first so many days.
const DAYS_EXAMINED: usize = 100;

/// How to compare.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ReconcileOptions {
    /// Gaps up to this many basis points, or up to the rounding of their levels, do not count. 0.1 by default.
    pub tolerance_bp: Decimal,
    /// Scale their levels to ours on the first day in common.
    pub rebase: bool,
    /// How to read their file, where it leaves that open.
    pub mapping: Mapping,
    /// Our view.
    pub view: View,
}

impl Default for ReconcileOptions {
    fn default() -> Self {
        Self {
            tolerance_bp: Decimal::new(1, -1),
            rebase: false,
            mapping: Mapping::default(),
            view: View::Official,
        }
    }
}

/// Something that would explain a parting.
#[derive(Clone, Debug, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Cause {
    /// `close`, `action`, `dividend` or `membership`.
    pub cause: &'static str,
    /// The security, if it can be told.
    pub security: Option<Text>,
    /// What would have to be so.
    pub detail: String,
    /// What it would do to the level, in basis points.
    pub effect_bp: Decimal,
    /// The part of the change of the gap that it explains, up to 1.
    pub fit: Decimal,
    /// The offset of our event, where there is one.
    pub offset: Option<u64>,
}

/// A day on which their level parts from ours.
#[derive(Clone, Debug, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Divergence {
    /// The day.
    pub date: Date,
    /// `price`, `total_return` or `net_return`.
    pub series: &'static str,
    /// A one-day `blip`, a lasting `step`, a `rejoin` after one, a daily `drift`, or the `latest` day, where that cannot be told.
    pub shape: &'static str,
    /// Our level.
    pub ours: Points,
    /// Theirs, rebased if that was asked for.
    pub theirs: Decimal,
    /// Theirs over ours, in basis points.
    pub gap_bp: Decimal,
    /// The change of that gap on the day.
    pub change_bp: Decimal,
    /// For how many days the new gap holds.
    pub days: u32,
    /// The causes that explain it, the best first. There may be none.
    pub causes: Vec<Cause>,
    /// Where to look, if none does.
    pub lead: Option<String>,
    /// Whether causes were sought.
    pub examined: bool,
}

/// The result of a comparison.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Reconciliation {
    /// How many days both have.
    pub days_compared: u32,
    /// The days on which they part.
    pub rows: Vec<Divergence>,
    /// Days that only one side has, and the like.
    pub warnings: Vec<Problem>,
}

/// A parting with what the search for its causes needs.
struct Inquiry {
    parting: Divergence,
    series: usize,
    change: f64,
    noise: f64,
    /// For a drift, the changes of the gap on its first days.
    drift: Vec<(Date, f64)>,
    /// Whether their price level shows that only dividends can be the cause.
    is_of_income: bool,
}

fn bp(fraction: f64) -> Decimal {
    Decimal::of_statistic(fraction * 1e4, 4)
}

fn compare(
    ours: &[Level],
    theirs: &BTreeMap<Date, Decimal>,
    series: usize,
    options: &ReconcileOptions,
) -> Vec<Inquiry> {
    let own = |level: &Level| [level.price, level.total_return, level.net_return][series];
    let both = ours
        .iter()
        .filter_map(|level| Some((level.date, own(level), *theirs.get(&level.date)?)));
    let both: Vec<_> = both.filter(|day| day.1.value().is_positive()).collect();
    let ratios: Vec<_> = both
        .iter()
        .map(|(_, ours, theirs)| theirs.approximate() / ours.value().approximate())
        .collect();
    let scale = ratios
        .first()
        .copied()
        .filter(|_| options.rebase)
        .unwrap_or(1.0);
    let gaps: Vec<_> = ratios.iter().map(|ratio| ratio / scale - 1.0).collect();
    // Their last digit, but never coarser than cents: a short file may hold round numbers by chance.
    let places = theirs
        .values()
        .map(|level| level.trimmed().parts().1)
        .min()
        .unwrap_or(0)
        .clamp(-8, -2);
    let rounding = |at: usize| {
        Decimal::new(5, places - 1).approximate() / both[at].2.approximate()
            * (1.0 + f64::from(options.rebase))
    };
    let mut wobble: Vec<_> = gaps
        .windows(2)
        .map(|pair| (pair[1] - pair[0]).abs())
        .collect();
    wobble.sort_by(f64::total_cmp);
    let tolerance = options.tolerance_bp.approximate() / 1e4;
    let inquiry = |Break {
                       at,
                       shape,
                       change,
                       days,
                   }| {
        let ((date, ours, theirs), days) = (both[at], days as u32);
        let theirs = if options.rebase {
            Decimal::of_statistic(theirs.approximate() / scale, 8)
        } else {
            theirs
        };
        let (gap_bp, change_bp) = (bp(gaps[at]), bp(change));
        let parting = Divergence {
            date,
            series: SERIES[series],
            shape,
            ours,
            theirs,
            gap_bp,
            change_bp,
            days,
            causes: vec![],
            lead: None,
            examined: false,
        };
        let usual = wobble
            .get(wobble.len() / 4)
            .copied()
            .unwrap_or(0.0)
            .min(tolerance);
        let first_days =
            (at.max(1)..gaps.len()).take(if shape == "drift" { DRIFT_BREAKS } else { 0 });
        let drift = first_days
            .map(|at| (both[at].0, (1.0 + gaps[at]) / (1.0 + gaps[at - 1]) - 1.0))
            .collect();
        Inquiry {
            parting,
            series,
            change,
            noise: 2.0 * rounding(at) + 4.0 * usual,
            drift,
            is_of_income: false,
        }
    };
    breaks(&gaps, |at| tolerance.max(rounding(at) * 1.001))
        .into_iter()
        .map(inquiry)
        .collect()
}

/// Finds the days on which the levels in a file part from an index's, and ranks the likely causes.
pub fn reconcile(
    state: &LedgerState,
    index: &str,
    file: &Input,
    options: &ReconcileOptions,
) -> Result<Reconciliation> {
    if options.tolerance_bp.is_negative() {
        return Err(Error::refused(
            "the tolerance is negative",
            "give it in basis points, as in 0.1",
        ));
    }
    let query = LevelsQuery {
        indices: vec![index.into()],
        view: options.view,
        ..LevelsQuery::default()
    };
    let ours = query::find_levels(state, &query)?;
    let mut remarks = Vec::new();
    let files = import::unpack(std::slice::from_ref(file), &options.mapping, &mut remarks)?;
    let (mut tables, errors): (Vec<_>, Vec<_>) = files
        .iter()
        .map(|file| import::read_levels(file, index, &options.mapping))
        .partition(Result::is_ok);
    let theirs = match (tables.pop(), tables.is_empty()) {
        (Some(Ok((theirs, own))), true)
            if errors.is_empty() || files.iter().all(import::SourceFile::may_be_notes) =>
        {
            remarks.extend(own);
            theirs
        }
        (None, _) => {
            return Err(Error::Refused(
                errors
                    .into_iter()
                    .filter_map(Result::err)
                    .flatten()
                    .collect(),
            ));
        }
        _ => {
            return Err(Error::refused(
                "that holds several files or sheets",
                "name one with just the levels",
            ));
        }
    };
    let their_days: std::collections::BTreeSet<_> =
        theirs.iter().flat_map(BTreeMap::keys).copied().collect();
    let our_days: Vec<_> = ours.rows.iter().map(|level| level.date).collect();
    let common: Vec<_> = our_days
        .iter()
        .copied()
        .filter(|day| their_days.contains(day))
        .collect();
    let Some((&first, &last)) = common.first().zip(common.last()) else {
        let none = Problem::hinted(
            format!("the file and {index} have no day in common"),
            "check the index and the dates",
        );
        return Err(Error::Refused([ours.failures, vec![none]].concat()));
    };
    let mut warnings = [remarks, ours.failures].concat();
    for (side, days) in [
        ("we", our_days.clone()),
        ("they", their_days.into_iter().collect()),
    ] {
        let alone = days
            .into_iter()
            .filter(|day| (first..=last).contains(day) && common.binary_search(day).is_err());
        let alone: Vec<_> = alone.map(|day| day.to_string()).collect();
        warnings
            .extend((!alone.is_empty()).then(|| {
                Problem::new(format!("only {side} have a level for {}", some_of(&alone)))
            }));
    }

    let mut inquiries: Vec<Inquiry> = Vec::new();
    for (series, levels) in theirs.iter().enumerate() {
        let mut own = compare(&ours.rows, levels, series, options);
        // A break of the price level shows in the returns too, and is one finding.
        own.retain(|new| {
            !inquiries.iter().any(|old| {
                old.parting.date == new.parting.date
                    && (old.change - new.change).abs() <= new.noise + 0.001 * new.change.abs()
            })
        });
        let is_drifting = |date| {
            inquiries.iter().any(|it| {
                it.parting.shape == "drift"
                    && common
                        .iter()
                        .skip_while(|&&day| day < it.parting.date)
                        .take(it.parting.days as usize)
                        .any(|&day| day == date)
            })
        };
        own.retain(|new| !is_drifting(new.parting.date));
        own.iter_mut().for_each(|new| {
            new.is_of_income = series > 0 && theirs[0].contains_key(&new.parting.date)
        });
        inquiries.extend(own);
    }
    inquiries.sort_by_key(|inquiry| inquiry.parting.date);
    if !options.rebase
        && inquiries
            .first()
            .is_some_and(|it| it.parting.date == first && it.parting.shape == "step")
    {
        warnings.push(Problem::hinted(
            "the levels differ from the first day",
            "if their base differs, pass --rebase",
        ));
    }
    if inquiries.len() > DAYS_EXAMINED {
        let cause = format!("causes were sought for the first {DAYS_EXAMINED} partings only");
        warnings.push(Problem::hinted(
            cause,
            "mend the first, or raise --tolerance-bp",
        ));
    }
    let examined = inquiries.len().min(DAYS_EXAMINED);
    find_causes(
        state,
        index,
        options.view,
        &our_days,
        &mut inquiries[..examined],
    )?;
    let rows = inquiries
        .into_iter()
        .map(|inquiry| inquiry.parting)
        .collect();
    Ok(Reconciliation {
        days_compared: common.len() as u32,
        rows,
        warnings,
    })
}

fn find_causes(
    state: &LedgerState,
    index: &str,
    view: View,
    days: &[Date],
    inquiries: &mut [Inquiry],
) -> Result<()> {
    let place = |date| days.partition_point(|&day| day < date);
    let days_wanted = inquiries
        .iter()
        .flat_map(|it| it.drift.iter().map(|day| day.0).chain([it.parting.date]));
    let mut pictures: BTreeMap<_, _> = days_wanted
        .map(|date| (place(date), Picture::default()))
        .collect();
    let Some((&first, &last)) = pictures.keys().next().zip(pictures.keys().next_back()) else {
        return Ok(());
    };
    let (from, to) = (
        days[first.saturating_sub(1)],
        days[(last + 1).min(days.len() - 1)],
    );
    query::visit_days(
        state,
        view,
        ReplayOptions {
            local: false,
            trace: true,
        },
        from,
        to,
        &mut |day| {
            let query::ViewDay {
                phase,
                replay,
                date,
                ..
            } = *day;
            let Some(index) = day.running_index(index) else {
                return Ok(());
            };
            let at = place(date);
            let roles: &[_] = if phase == DayPhase::Open {
                &[(at, 1)]
            } else {
                &[(at + 1, 0), (at, 2), (at.wrapping_sub(1), 3)]
            };
            for (at, role) in roles {
                pictures
                    .get_mut(at)
                    .into_iter()
                    .for_each(|picture| picture.take(*role, replay, index));
            }
            Ok(())
        },
    )?;
    for inquiry in inquiries {
        let drift: Vec<_> = inquiry
            .drift
            .iter()
            .map(|&(date, change)| (&pictures[&place(date)], change))
            .collect();
        inquiry.parting.causes = likely_causes(
            state,
            inquiry,
            &pictures[&place(inquiry.parting.date)],
            &drift,
        );
        inquiry.parting.lead =
            where_to_look(state, inquiry, &pictures[&place(inquiry.parting.date)]);
        inquiry.parting.examined = true;
    }
    Ok(())
}

fn likely_causes(
    state: &LedgerState,
    inquiry: &Inquiry,
    picture: &Picture,
    drift: &[(&Picture, f64)],
) -> Vec<Cause> {
    let &Inquiry {
        parting: Divergence { shape, .. },
        series,
        change,
        noise,
        is_of_income,
        ..
    } = inquiry;
    let name = |security| Some(state.history.names().of(security).clone());
    let lasts = [("blip", false), ("step", true)]
        .into_iter()
        .find(|it| it.0 == shape)
        .map(|it| it.1);
    let found = match Picture::explain_drift(drift) {
        Some(found) => vec![found],
        None => picture.explain(series, change, lasts, noise, |it| {
            !is_of_income || it.cause == "dividend"
        }),
    };
    let cause = |(
        Candidate {
            cause,
            security,
            detail,
            offset,
            effect,
            ..
        },
        fit,
    )| Cause {
        cause,
        security: name(security),
        detail,
        effect_bp: bp(effect),
        fit: Decimal::of_statistic(fit, 4),
        offset,
    };
    if found.is_empty() && is_of_income {
        let side = if change > 0.0 { "more" } else { "less" };
        let detail = format!(
            "the price levels agree, so they count {side} in dividends after tax than we do"
        );
        return vec![Cause {
            cause: "dividend",
            security: None,
            detail,
            effect_bp: bp(change),
            fit: Decimal::ONE,
            offset: None,
        }];
    }
    found.into_iter().map(cause).collect()
}

fn where_to_look(state: &LedgerState, inquiry: &Inquiry, picture: &Picture) -> Option<String> {
    let carried = picture
        .carried()
        .map(|(security, weight)| (state.history.names().of(security), inquiry.change / weight));
    (inquiry.parting.shape == "blip" && inquiry.parting.causes.is_empty()).then(|| match carried {
        Some((id, change)) if change.abs() < 0.2 => {
            format!(
                "we have no close for {id}, and a move of {:+.2}% would do",
                100.0 * change
            )
        }
        _ => "a blip is most often a wrong close, but no member stands out".into(),
    })
}
