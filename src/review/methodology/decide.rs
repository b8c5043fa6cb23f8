//! The steps of a review, in order, for each scope.

use super::candidates::{apply_judgements, list_candidates};
use super::inputs::ReviewInputs;
use super::units::UnpricedReview;
use super::weighting::{self, WeightingError};
use super::{screens, selection, upkeep};
use crate::domain::Scope;

/// Decides who is in the index after a review, and at what weight.
///
/// The weights are not yet numbers of shares, because the closes that convert them may come after
/// the cut-off. [`UnpricedReview::priced`] takes that last step.
pub fn decide(inputs: &ReviewInputs<'_>) -> Result<UnpricedReview, WeightingError> {
    match inputs.scheduled.scope {
        Scope::Launch | Scope::Full => {
            let mut candidates = list_candidates(inputs);
            selection::select(inputs, &mut candidates);
            weighting::carry_over(inputs, &mut candidates);
            weighting::limit_count(inputs, &mut candidates);
            // Judgements come after the limit, so that the limit cannot undo one.
            apply_judgements(inputs, &mut candidates);
            let raised_caps = weighting::set_weights(inputs, &mut candidates)?;
            Ok(UnpricedReview::new(inputs, candidates, raised_caps))
        }
        Scope::Interim => {
            let mut candidates = list_candidates(inputs);
            for candidate in &mut candidates {
                screens::screen_at_interim(inputs, candidate);
            }
            apply_judgements(inputs, &mut candidates);
            Ok(UnpricedReview::new(inputs, candidates, None))
        }
        Scope::Upkeep => {
            let mut candidates = upkeep::propose_changes(inputs);
            apply_judgements(inputs, &mut candidates);
            Ok(UnpricedReview::new(inputs, candidates, None))
        }
    }
}
