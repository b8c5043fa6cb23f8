//! Finds the days on which a series of gaps changes, and tells the shape of each change.

/// This many changes, each within as many days of the last and together on most of the days that
/// they span, are one drift. A week of them is unlikely to be separate errors.
pub const DRIFT_CHANGES: usize = 5;

/// How a gap behaves after it changes, which hints at the cause.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    /// The next day undoes it, as after one wrong close.
    Blip,
    /// It lasts, as after an action or a dividend.
    Step,
    /// It ends an earlier gap.
    Rejoin,
    /// It is on the last day, so there is no next day to tell by.
    Latest,
    /// The gap goes on changing day after day, as with a member more or fewer.
    Drift,
}

impl Shape {
    pub fn name(self) -> &'static str {
        match self {
            Self::Blip => "blip",
            Self::Step => "step",
            Self::Rejoin => "rejoin",
            Self::Latest => "latest",
            Self::Drift => "drift",
        }
    }
}

/// A day on which the gap between two series changes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct GapChange {
    /// The day's position among the gaps.
    pub day: usize,
    pub shape: Shape,
    /// The change, as [`relative_change`] gives it.
    pub change: f64,
    /// For how many days the new gap holds.
    pub days_held: usize,
}

/// By what fraction their level has moved against ours, between two gaps.
pub fn relative_change(gap_before: f64, gap_after: f64) -> f64 {
    (1.0 + gap_after) / (1.0 + gap_before) - 1.0
}

/// Finds the changes in `gaps`, which are their levels over ours, less one.
///
/// `tolerance` gives the largest gap that does not count, for a day's position.
pub fn find_changes(gaps: &[f64], tolerance: &dyn Fn(usize) -> f64) -> Vec<GapChange> {
    let is_near = |day: usize, gap: f64| {
        // A gap other than zero was itself measured on a rounded level, so the errors add up.
        let roundings = if gap == 0.0 { 1.0 } else { 2.0 };
        (gaps[day] - gap).abs() <= tolerance(day) * roundings
    };
    let mut changes = Vec::new();
    // The gap that the lasting changes so far have left.
    let mut settled = 0.0;
    for (day, &gap) in gaps.iter().enumerate() {
        if is_near(day, settled) {
            continue;
        }
        let has_next_day = day + 1 < gaps.len();
        let (shape, settles_at) = if has_next_day && is_near(day + 1, settled) {
            (Shape::Blip, settled)
        } else if is_near(day, 0.0) {
            (Shape::Rejoin, 0.0)
        } else if has_next_day {
            (Shape::Step, gap)
        } else {
            (Shape::Latest, gap)
        };
        // Yesterday's gap includes any creep within the tolerance, so it gives the sharper change.
        let gap_before = if day > 0 && is_near(day - 1, settled) {
            gaps[day - 1]
        } else {
            settled
        };
        settled = settles_at;
        let days_held = if shape == Shape::Blip {
            1
        } else {
            (day..gaps.len())
                .take_while(|&later| is_near(later, settled))
                .count()
        };
        changes.push(GapChange {
            day,
            shape,
            change: relative_change(gap_before, gap),
            days_held,
        });
    }
    merge_drifts(&changes)
}

/// Replaces each dense run of changes with one drift, which starts on the run's first day.
fn merge_drifts(changes: &[GapChange]) -> Vec<GapChange> {
    let mut merged = Vec::new();
    for run in changes.chunk_by(|earlier, later| later.day - earlier.day <= DRIFT_CHANGES) {
        let first = run[0];
        let days_spanned = run[run.len() - 1].day - first.day + 1;
        if run.len() >= DRIFT_CHANGES && 2 * run.len() > days_spanned {
            merged.push(GapChange {
                shape: Shape::Drift,
                days_held: days_spanned,
                ..first
            });
        } else {
            merged.extend(run);
        }
    }
    merged
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The day, the shape and the days held of each change, with a tolerance of 0.001.
    fn shapes(gaps: &[f64]) -> Vec<(usize, Shape, usize)> {
        let changes = find_changes(gaps, &|_| 0.001);
        changes
            .iter()
            .map(|change| (change.day, change.shape, change.days_held))
            .collect()
    }

    #[test]
    fn tells_a_blip_from_a_step() {
        let gaps = [
            0.0, 0.01, 0.0, 0.0005, 0.02, 0.02, 0.05, 0.02, 0.0, 0.0, 0.03,
        ];
        let expected = [
            (1, Shape::Blip, 1),
            (4, Shape::Step, 2),
            (6, Shape::Blip, 1),
            (8, Shape::Rejoin, 2),
            (10, Shape::Latest, 1),
        ];
        assert_eq!(shapes(&gaps), expected);
    }

    #[test]
    fn five_changes_in_five_days_are_one_drift() {
        let gaps = [0.0, 0.01, 0.02, 0.03, 0.05, 0.04];
        assert_eq!(shapes(&gaps), [(1, Shape::Drift, 5)]);
    }
}
