//! What the importer has to know about each kind of fact, beyond its list of columns.
//!
//! Every match here lists all the kinds, so that the compiler brings the author of a new one here.

use crate::domain::Kind;

/// One round of reading an import's files.
///
/// A row may name its security by a ticker, and which security held that ticker depends on the
/// securities rows and the corporate actions of the same import. So those are read first, whatever
/// the order of the files.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Pass {
    /// Securities, index definitions and policies, which refer to no security.
    Reference,
    /// The securities that tables of other facts add, as a fund's holdings do.
    NewSecurities,
    /// Corporate actions. A security that leaves the market frees its ticker for another.
    Actions,
    /// Every other fact.
    Rest,
}

impl Pass {
    /// The passes, in the order that they run.
    pub const ALL: [Self; 4] = [
        Self::Reference,
        Self::NewSecurities,
        Self::Actions,
        Self::Rest,
    ];

    /// The pass that reads facts of a kind.
    pub(super) fn of(kind: Kind) -> Self {
        match kind {
            Kind::Securities | Kind::Indices | Kind::Policies => Self::Reference,
            Kind::Actions => Self::Actions,
            Kind::Fx
            | Kind::Taxes
            | Kind::Shares
            | Kind::Floats
            | Kind::Members
            | Kind::Dividends
            | Kind::Forecasts
            | Kind::Prices
            | Kind::Judgements
            | Kind::Reviews
            | Kind::Rules => Self::Rest,
        }
    }
}

/// The column with the first thing that a fact says about its subject, such as the close. A wide
/// table gives only this column. Panics for a kind that has no columns.
pub fn value_column(kind: Kind) -> &'static str {
    match kind {
        Kind::Securities => "currency",
        Kind::Fx => "per_usd",
        Kind::Taxes => "rate",
        Kind::Shares => "shares",
        Kind::Floats => "free_float",
        Kind::Actions => "action",
        Kind::Members => "index",
        Kind::Dividends => "amount",
        Kind::Forecasts => "fy1_end",
        Kind::Prices => "close",
        Kind::Indices | Kind::Policies | Kind::Judgements | Kind::Reviews | Kind::Rules => {
            unreachable!("{kind} do not come as tables")
        }
    }
}

/// Whether a row of this kind is about a security that the ledger has to know already.
pub fn refers_to_security(kind: Kind) -> bool {
    kind != Kind::Securities && kind.subject_column().name == "security"
}

/// Whether a fact of this kind is one figure for a security and a date. Such facts can share a
/// table, as closes and dividends do in a vendor's history.
pub fn is_security_figure(kind: Kind) -> bool {
    match kind {
        Kind::Prices | Kind::Shares | Kind::Floats | Kind::Dividends => true,
        Kind::Securities
        | Kind::Indices
        | Kind::Fx
        | Kind::Taxes
        | Kind::Actions
        | Kind::Members
        | Kind::Forecasts
        | Kind::Policies
        | Kind::Judgements
        | Kind::Reviews
        | Kind::Rules => false,
    }
}

/// Whether a fact of this kind is an event with an ex-date, where others hold from a date on.
pub fn has_ex_date(kind: Kind) -> bool {
    kind.date_column().name == "ex_date"
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::domain::Presence;

    #[test]
    fn each_kind_requires_its_value_column() {
        for kind in Kind::tabular() {
            let column = kind
                .columns()
                .iter()
                .find(|column| column.name == value_column(kind));
            assert_eq!(
                column.map(|column| column.presence),
                Some(Presence::Required),
                "{kind}"
            );
        }
    }
}
