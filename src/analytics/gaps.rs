//! Finds where two series of levels part.

/// This many breaks, on most of the days that they span, are one drift.
pub const DRIFT_BREAKS: usize = 5;

/// A day on which the gap between two series changes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Break {
    /// Its place among the days.
    pub at: usize,
    /// `blip` if the next day undoes it, `step` if it lasts, `rejoin` if it ends an earlier gap, `latest` if
    /// there is no next day to tell by, and `drift` if the gap goes on changing day after day.
    pub shape: &'static str,
    /// The change of the gap, as a fraction of our level.
    pub change: f64,
    /// For how many days the new gap holds.
    pub days: usize,
}

/// `gaps` are their levels over ours, less one.
pub fn breaks(gaps: &[f64], tolerance: impl Fn(usize) -> f64) -> Vec<Break> {
    let (mut found, mut settled) = (Vec::new(), 0.0);
    let is_near = |at: usize, level: f64| {
        (gaps[at] - level).abs() <= tolerance(at) * if level == 0.0 { 1.0 } else { 2.0 }
    };
    for (at, &gap) in gaps.iter().enumerate() {
        if is_near(at, settled) {
            continue;
        }
        let shape = match gaps.get(at + 1) {
            Some(_) if is_near(at + 1, settled) => "blip",
            _ if is_near(at, 0.0) => "rejoin",
            Some(_) => "step",
            None => "latest",
        };
        let before = at
            .checked_sub(1)
            .filter(|&before| is_near(before, settled))
            .map_or(settled, |before| gaps[before]);
        settled = match shape {
            "blip" => settled,
            "rejoin" => 0.0,
            _ => gap,
        };
        let days = if shape == "blip" {
            1
        } else {
            (at..gaps.len())
                .take_while(|&day| is_near(day, settled))
                .count()
        };
        found.push(Break {
            at,
            shape,
            change: (1.0 + gap) / (1.0 + before) - 1.0,
            days,
        });
    }
    let mut merged = Vec::new();
    for run in found.chunk_by(|a, b| b.at - a.at <= DRIFT_BREAKS) {
        let days = run[run.len() - 1].at - run[0].at + 1;
        if run.len() >= DRIFT_BREAKS && 2 * run.len() > days {
            merged.push(Break {
                shape: "drift",
                days,
                ..run[0]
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

    #[test]
    fn tells_a_blip_from_a_step() {
        let gaps = [
            0.0, 0.01, 0.0, 0.0005, 0.02, 0.02, 0.05, 0.02, 0.0, 0.0, 0.03,
        ];
        let drifting = breaks(&[0.0, 0.01, 0.02, 0.03, 0.05, 0.04], |_| 0.001);
        assert!(matches!(
            drifting[..],
            [Break {
                at: 1,
                shape: "drift",
                days: 5,
                ..
            }]
        ));
        let found: Vec<_> = breaks(&gaps, |_| 0.001)
            .iter()
            .map(|it| (it.at, it.shape, it.days))
            .collect();
        assert_eq!(
            found,
            [
                (1, "blip", 1),
                (4, "step", 2),
                (6, "blip", 1),
                (8, "rejoin", 2),
                (10, "latest", 1)
            ]
        );
    }
}
