//! Finds where two series of levels part.

/// A day on which the gap between two series changes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Break {
    /// Its place among the days.
    pub at: usize,
    /// `blip` if the next day undoes it, `step` if it lasts, `rejoin` if it ends an earlier gap, and `latest` if
    /// there is no next day to tell by.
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
            (at..gaps.len()).take_while(|&day| is_near(day, settled)).count()
        };
        found.push(Break { at, shape, change: (1.0 + gap) / (1.0 + before) - 1.0, days });
    }
    found
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tells_a_blip_from_a_step() {
        let gaps = [0.0, 0.01, 0.0, 0.0005, 0.02, 0.02, 0.05, 0.02, 0.0, 0.0, 0.03];
        let found: Vec<_> = breaks(&gaps, |_| 0.001).iter().map(|it| (it.at, it.shape, it.days)).collect();
        assert_eq!(
            found,
            [(1, "blip", 1), (4, "step", 2), (6, "blip", 1), (8, "rejoin", 2), (10, "latest", 1)]
        );
    }
}
