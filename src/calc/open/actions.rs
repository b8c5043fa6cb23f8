//! Applies a corporate action as one event: which securities it touches, and which rule it follows.
//!
//! A rule changes only prices, share counts and membership, as they change for a real holder
//! (calculation guide, 2.1 (m)). The event measures what that does to each cap.
//! `docs/calculation.md` has all the rules in one table.

use super::{exits, new_securities, payouts, share_issues};
use crate::calc::events::apply_event;
use crate::calc::market::Market;
use crate::calc::positions::Update;
use crate::calc::replay::Replay;
use crate::calc::trace::{Cause, CauseKind, DataWarningKind};
use crate::domain::{Action, ActionKind, ActionTerms, Names, SecurityId, StoredFact};

/// Applies a corporate action, and warns of terms that may have been meant otherwise.
pub fn apply_action(replay: &mut Replay, stored: &StoredFact, action: &Action, names: &Names) {
    // An import refuses an action whose terms are incomplete.
    let Ok(terms) = action.terms() else {
        return;
    };
    if let Some(doubt) = doubt_about(action, &replay.market) {
        replay.trace.warn(stored, action.security, doubt);
    }
    let cause = Cause::new(
        CauseKind::Action(action.kind),
        stored.offset,
        action.security,
    );
    apply_event(
        replay,
        cause,
        &touched_by(action.security, terms),
        names,
        |replay| {
            apply_terms(replay, stored, action, terms);
        },
    );
}

/// The securities whose positions an action of `security` can change.
fn touched_by(security: SecurityId, terms: ActionTerms) -> Vec<Update> {
    use Update::{Amounts, Membership};
    match terms {
        ActionTerms::Multiply(_)
        | ActionTerms::Rights { .. }
        | ActionTerms::Repay(_)
        | ActionTerms::Distribute { .. }
        | ActionTerms::Suspend(_) => vec![Amounts(security)],
        ActionTerms::Spinoff { child, .. } => vec![Amounts(security), Membership(child)],
        ActionTerms::ScripIn { other, .. } => vec![Amounts(security), Amounts(other)],
        ActionTerms::Leave { acquirer, .. } => match acquirer {
            Some((acquirer, _)) => vec![Membership(security), Amounts(acquirer)],
            None => vec![Membership(security)],
        },
        ActionTerms::Convert { successor, .. } => vec![Membership(security), Membership(successor)],
    }
}

fn apply_terms(replay: &mut Replay, stored: &StoredFact, action: &Action, terms: ActionTerms) {
    let security = action.security;
    match terms {
        ActionTerms::Multiply(ratio) => {
            share_issues::split(replay, security, action.ex_date, ratio);
        }
        ActionTerms::Rights { ratio, price } => {
            share_issues::rights(replay, security, action.ex_date, ratio, price);
        }
        ActionTerms::Repay(amount) => {
            payouts::repay_capital(replay, stored, action, amount);
        }
        ActionTerms::Distribute { ratio, price } => {
            payouts::distribute(replay, stored, security, ratio, Ok(price));
        }
        ActionTerms::ScripIn {
            ratio,
            price,
            other,
        } => {
            share_issues::scrip_of_other(replay, stored, security, other, ratio, price);
        }
        ActionTerms::Spinoff {
            ratio,
            price,
            child,
        } => {
            new_securities::spin_off(replay, stored, security, child, ratio, price);
        }
        ActionTerms::Leave { price, acquirer } => {
            exits::merge_or_delist(replay, security, price, acquirer);
        }
        ActionTerms::Convert { ratio, successor } => {
            exits::convert(replay, security, successor, ratio);
        }
        ActionTerms::Suspend(is_suspended) => {
            replay.market.prices.set_suspended(security, is_suspended);
        }
    }
}

/// A warning about terms that are applied as they stand, but that are easily given by mistake.
fn doubt_about(action: &Action, market: &Market) -> Option<DataWarningKind> {
    let has_price = action.price.is_some();
    let has_amount = action.amount.is_some();
    if has_price
        && !has_amount
        && let Some(named) = action.currency
        && let Ok(quote) = market.quote(action.security)
        && named != quote.unit
    {
        return Some(DataWarningKind::Doubt(
            "`price` is taken in the security's quote unit, since `currency` applies only to an `amount`",
            "if the price is in that other currency, convert it",
        ));
    }
    let is_cash_merger = action.kind == ActionKind::Merger && action.ratio.is_none();
    if is_cash_merger && has_amount && !has_price {
        return Some(DataWarningKind::Doubt(
            "it leaves at its last close, since the merger has no `price`",
            "for a cash offer, give the offer as `price`",
        ));
    }
    None
}
