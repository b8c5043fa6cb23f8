//! Picks the candidates that explain a divergence.
//!
//! Among hundreds of members, one will often fit a small gap by chance, and a wrong cause costs an
//! analyst more than none. So a candidate is named only if it fits to within the noise where few
//! could, or if it stands well clear of every other security's.

use std::collections::{BTreeMap, BTreeSet};

use super::candidates::{Candidate, CauseKind, calculated_candidates, estimated_candidates};
use super::compare::Inquiry;
use super::day_sample::DaySample;
use super::gaps::Shape;
use crate::domain::Order;
use crate::domain::SecurityId;
use crate::domain::Series;

/// A candidate that explains less of the change than this is not even a rival to the others.
const LEAST_FIT: f64 = 0.3;

/// The width of the range of fits that are considered, from [`LEAST_FIT`] to 1.
const FIT_RANGE: f64 = 0.7;

/// To be named without being exact, a candidate has to explain most of the change.
const GOOD_FIT: f64 = 0.7;

/// How far the best fit has to be ahead of any other security's to stand clear.
const CLEAR_LEAD: f64 = 0.3;

/// An exact fit is believed if chance would give one in fewer than this part of all searches.
const MAX_CHANCE_OF_EXACT_FIT: f64 = 0.03;

/// The effect of an event leaves out how it interacts with the day's others, so it may be out by
/// this part of itself. That of a close is exact.
const INTERACTION_TOLERANCE: f64 = 0.002;

/// Fitting several days by chance is far harder than fitting one, so this is enough for a drift.
const LEAST_DRIFT_FIT: f64 = 0.8;

/// A candidate, and how well it explains a divergence.
pub struct Fitted {
    pub candidate: Candidate,
    /// `1 - |effect - change| / |change|`, which is 1 for a perfect fit.
    pub fit: f64,
}

/// The candidates that explain the change of the gap on one day, the best first. There is at most
/// one of each kind for a security.
pub fn explain_change(day: &DaySample, inquiry: &Inquiry) -> Vec<Fitted> {
    let mut ranked = rank(day, inquiry);
    let has_exact = ranked
        .iter()
        .any(|fitted| is_exact(&fitted.candidate, inquiry));
    let is_no_accident = exact_fits_by_chance(&ranked, inquiry) < MAX_CHANCE_OF_EXACT_FIT
        || best_stands_clear(&ranked);
    if has_exact && is_no_accident {
        ranked.retain(|fitted| is_exact(&fitted.candidate, inquiry));
    } else {
        ranked.retain(|fitted| may_fit_roughly(&fitted.candidate));
        if !best_stands_clear(&ranked) {
            return Vec::new();
        }
        ranked.truncate(1);
    }
    let mut seen = BTreeSet::new();
    ranked.retain(|fitted| seen.insert((fitted.candidate.security, fitted.candidate.kind)));
    ranked
}

/// The plausible candidates: first those that suit the divergence's shape, then by fit.
fn rank(day: &DaySample, inquiry: &Inquiry) -> Vec<Fitted> {
    let mut candidates = calculated_candidates(day, inquiry.series);
    candidates.extend(estimated_candidates(day));
    let suits = |candidate: &Candidate| suits_shape(candidate, inquiry.shape);

    let mut ranked = Vec::new();
    for candidate in candidates {
        if inquiry.is_income_only && candidate.kind != CauseKind::Dividend {
            continue;
        }
        let fit = 1.0 - ((candidate.effect - inquiry.change) / inquiry.change).abs();
        // A second difference on the next day can disguise the shape, so an exact fit is kept.
        if fit >= LEAST_FIT && (suits(&candidate) || is_exact(&candidate, inquiry)) {
            ranked.push(Fitted { candidate, fit });
        }
    }
    ranked.order_by(|a, b| {
        let suited_first = suits(&b.candidate).cmp(&suits(&a.candidate));
        suited_first.then(b.fit.total_cmp(&a.fit))
    });
    ranked
}

fn suits_shape(candidate: &Candidate, shape: Shape) -> bool {
    match shape {
        Shape::Blip => !candidate.lasts,
        Shape::Step => candidate.lasts,
        Shape::Rejoin | Shape::Latest | Shape::Drift => true,
    }
}

/// How far a candidate's effect may be from the change, and still count as exact.
fn allowed_error(candidate: &Candidate, inquiry: &Inquiry) -> f64 {
    match candidate.kind {
        CauseKind::Close => inquiry.noise,
        CauseKind::Action | CauseKind::Dividend | CauseKind::Membership => {
            inquiry.noise + INTERACTION_TOLERANCE * inquiry.change.abs()
        }
    }
}

fn is_exact(candidate: &Candidate, inquiry: &Inquiry) -> bool {
    let error = (candidate.effect - inquiry.change).abs();
    !candidate.is_estimate && error <= allowed_error(candidate, inquiry)
}

/// How many of the candidates would be exact by chance, if their fits were spread evenly.
fn exact_fits_by_chance(ranked: &[Fitted], inquiry: &Inquiry) -> f64 {
    let calculated = ranked.iter().filter(|fitted| !fitted.candidate.is_estimate);
    calculated
        .map(|fitted| allowed_error(&fitted.candidate, inquiry) / inquiry.change.abs() / FIT_RANGE)
        .sum()
}

/// Whether the first candidate fits well, and much better than any about another security.
fn best_stands_clear(ranked: &[Fitted]) -> bool {
    let Some(best) = ranked.first() else {
        return false;
    };
    let mut rivals = ranked
        .iter()
        .filter(|other| other.candidate.security != best.candidate.security);
    best.fit >= GOOD_FIT && rivals.all(|rival| rival.fit < best.fit - CLEAR_LEAD)
}

/// Whether a rough fit means anything. It does if something in our own data points to the
/// candidate: an event, or an odd move. Every member has closes that merely might differ.
fn may_fit_roughly(candidate: &Candidate) -> bool {
    candidate.is_estimate || candidate.offset.is_some() || candidate.kind == CauseKind::Action
}

/// How one difference of membership fits the days of a drift.
struct DriftTrial {
    candidate: Candidate,
    squared_errors: f64,
    days: usize,
}

/// The one member more or fewer that explains the change of the gap on each of some days.
///
/// It is the one with the least squares. Its fit is `1 - sqrt(sum of error² / sum of change²)`.
pub fn explain_drift(days: &[(&DaySample, f64)]) -> Option<Fitted> {
    let mut trials = BTreeMap::<SecurityId, DriftTrial>::new();
    for (day, change) in days {
        for candidate in calculated_candidates(day, Series::Price) {
            if candidate.kind != CauseKind::Membership || candidate.offset.is_some() {
                continue;
            }
            let error = candidate.effect - change;
            let trial = trials.entry(candidate.security).or_insert(DriftTrial {
                candidate,
                squared_errors: 0.0,
                days: 0,
            });
            trial.squared_errors += error.powi(2);
            trial.days += 1;
        }
    }
    let best = trials
        .into_values()
        .filter(|trial| trial.days == days.len())
        .min_by(|a, b| a.squared_errors.total_cmp(&b.squared_errors))?;
    let squared_changes: f64 = days.iter().map(|(_, change)| change * change).sum();
    let fit = 1.0 - (best.squared_errors / squared_changes).sqrt();
    (fit >= LEAST_DRIFT_FIT).then_some(Fitted {
        candidate: best.candidate,
        fit,
    })
}
