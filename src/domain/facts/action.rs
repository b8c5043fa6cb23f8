//! Corporate actions: the kind `actions`.
//!
//! An [`Action`] is a row as it was given, with every term optional. [`Action::terms`] checks the
//! row against its [`ActionKind`] and gives the [`ActionTerms`] that the calculation applies.

use super::fact_type::{FactEffect, FactScope, FactType, Form, KeyParts, Subjects};
use crate::domain::column::{ColumnId, columns};
use crate::domain::named_enum::named_enum;
use crate::domain::{
    Cell, ColumnType, Date, Decimal, Price, Ratio, RowError, SecurityId, Text, Unit,
};

named_enum! {
    /// What a corporate action is.
    #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, serde::Serialize, serde::Deserialize)]
    pub enum ActionKind {
        /// `old` shares become `new`. A consolidation is a split with fewer new shares than old.
        Split = "split",
        /// Free shares, of the same security or of `other`.
        Scrip = "scrip",
        /// New shares offered to holders at `price`.
        Rights = "rights",
        /// Capital returned to holders: `amount` for each share.
        CapitalRepayment = "capital_repayment",
        /// Shares of `other`, a company that is split off.
        Spinoff = "spinoff",
        /// Something handed to holders that the index does not keep, worth `price` each.
        Distribution = "distribution",
        /// The security is taken over, for shares of `other`, for cash, or for both.
        Merger = "merger",
        /// The security's shares become shares of `other`.
        Conversion = "conversion",
        /// The security stops being listed.
        Delist = "delist",
        /// Trading in the security stops.
        Suspend = "suspend",
        /// Trading in the security starts again.
        Resume = "resume",
    }
}

impl ActionKind {
    /// The terms that a row of this action may give. `NEW` stands for the whole ratio.
    fn allowed_terms(self) -> &'static [ColumnId] {
        match self {
            Self::Split => &[NEW],
            Self::Scrip | Self::Spinoff => &[NEW, PRICE, OTHER],
            Self::Rights | Self::Distribution => &[NEW, PRICE],
            Self::CapitalRepayment => &[AMOUNT],
            Self::Merger => &[NEW, PRICE, AMOUNT, OTHER],
            Self::Conversion => &[NEW, AMOUNT, OTHER],
            Self::Delist => &[PRICE],
            Self::Suspend | Self::Resume => &[],
        }
    }

    fn effect(self) -> FactEffect {
        match self {
            Self::CapitalRepayment => FactEffect::Cash,
            Self::Split
            | Self::Scrip
            | Self::Rights
            | Self::Spinoff
            | Self::Distribution
            | Self::Merger
            | Self::Conversion
            | Self::Delist
            | Self::Suspend
            | Self::Resume => FactEffect::Holdings,
        }
    }
}

/// A row of the actions file.
#[derive(Clone, Debug, PartialEq)]
pub struct Action {
    /// The action takes effect at the open of this date.
    pub ex_date: Date,
    pub security: SecurityId,
    pub kind: ActionKind,
    pub ratio: Option<Ratio>,
    /// The price of what is issued, or the price that the security leaves at, in the quote unit.
    pub price: Option<Price>,
    /// The cash paid for each share.
    pub amount: Option<Price>,
    /// The unit of `amount`; with none, the security's quote unit.
    pub currency: Option<Unit>,
    /// The second security: the one issued, the acquirer or the successor.
    pub other: Option<SecurityId>,
    /// The source's id, which tells two like actions of one day apart and lets a correction move
    /// the ex-date.
    pub id: Option<Text>,
}

/// An action with just the terms that its kind needs.
#[derive(Clone, Copy, Debug)]
pub enum ActionTerms {
    /// A split, or a scrip of the same security, as the shares after for those before.
    ///
    /// A split of 2 for 1 is 2 for 1. A scrip of 1 for 4 is 5 for 4, since holders keep their four.
    Multiply(Ratio),
    /// Holders may buy `ratio` new shares at `price` each.
    Rights { ratio: Ratio, price: Price },
    /// Holders are paid this amount of capital for each share.
    Repay(Price),
    /// Holders get `ratio` shares of `child`, worth `price` each.
    Spinoff {
        ratio: Ratio,
        price: Price,
        child: SecurityId,
    },
    /// Holders get `ratio` units of something worth `price` each, which the index does not keep.
    Distribute { ratio: Ratio, price: Price },
    /// Holders get `ratio` free shares of another security.
    ScripIn {
        ratio: Ratio,
        price: Option<Price>,
        other: SecurityId,
    },
    /// A merger or a delisting. `acquirer` is set where holders are paid in its shares.
    Leave {
        price: Option<Price>,
        acquirer: Option<(SecurityId, Ratio)>,
    },
    /// The shares become shares of `successor`, in this ratio.
    Convert { ratio: Ratio, successor: SecurityId },
    /// Trading stops (true) or starts again (false).
    Suspend(bool),
}

impl Action {
    /// The terms, or what is missing from them or at odds with the action's kind.
    pub fn terms(&self) -> Result<ActionTerms, RowError> {
        self.check_unused_terms()?;
        self.check_other()?;
        let ratio = || self.ratio.ok_or_else(|| self.needs(NEW, "`new` and `old`"));
        let price = || self.price.ok_or_else(|| self.needs(PRICE, "a `price`"));
        let other = || {
            self.other
                .ok_or_else(|| self.needs(OTHER, "an `other` security"))
        };
        Ok(match self.kind {
            ActionKind::Split => ActionTerms::Multiply(ratio()?),
            ActionKind::Scrip => match self.other {
                Some(other) if other != self.security => ActionTerms::ScripIn {
                    ratio: ratio()?,
                    price: self.price,
                    other,
                },
                Some(_) | None => ActionTerms::Multiply(ratio()?.plus_one()),
            },
            ActionKind::Rights => ActionTerms::Rights {
                ratio: ratio()?,
                price: price()?,
            },
            ActionKind::CapitalRepayment => match self.amount {
                Some(amount) if amount.is_positive() => ActionTerms::Repay(amount),
                Some(_) | None => return Err(self.needs(AMOUNT, "an `amount` above zero")),
            },
            ActionKind::Spinoff => ActionTerms::Spinoff {
                ratio: ratio()?,
                price: price()?,
                child: other()?,
            },
            ActionKind::Distribution => ActionTerms::Distribute {
                ratio: ratio()?,
                price: price()?,
            },
            ActionKind::Merger => {
                let is_for_cash = self.ratio.is_none() && self.amount.or(self.price).is_some();
                let acquirer = if is_for_cash {
                    None
                } else {
                    Some((other()?, ratio()?))
                };
                ActionTerms::Leave {
                    price: self.price,
                    acquirer,
                }
            }
            ActionKind::Conversion => ActionTerms::Convert {
                ratio: ratio()?,
                successor: other()?,
            },
            ActionKind::Delist => ActionTerms::Leave {
                price: self.price,
                acquirer: None,
            },
            ActionKind::Suspend => ActionTerms::Suspend(true),
            ActionKind::Resume => ActionTerms::Suspend(false),
        })
    }

    fn needs(&self, column: ColumnId, what: &str) -> RowError {
        column.error(
            &format!("a {} needs {what}", self.kind.name()),
            "fill in its terms",
        )
    }

    /// Refuses a term that would be ignored, since it is more likely in the wrong column than
    /// harmless.
    fn check_unused_terms(&self) -> Result<(), RowError> {
        let terms = [
            (NEW, self.ratio.is_some()),
            (PRICE, self.price.is_some()),
            (AMOUNT, self.amount.is_some_and(|amount| !amount.is_zero())),
            (OTHER, self.other.is_some()),
        ];
        for (column, is_given) in terms {
            if is_given && !self.kind.allowed_terms().contains(&column) {
                return Err(column.error(
                    &format!("a {} has no `{}`", self.kind.name(), column.name),
                    "empty the cell, or move its value to the right column",
                ));
            }
        }
        Ok(())
    }

    /// Only a scrip can be paid in the security's own shares.
    fn check_other(&self) -> Result<(), RowError> {
        if self.other == Some(self.security) && self.kind != ActionKind::Scrip {
            return Err(OTHER.error("`other` is the security itself", "name the other line"));
        }
        Ok(())
    }
}

columns! {
    EX_DATE = Required("ex_date", ColumnType::Date),
    SECURITY = Required("security", ColumnType::Security),
    ACTION = Required("action", ColumnType::Choice(&ActionKind::NAMES)),
    NEW = Optional("new", ColumnType::Positive),
    OLD = Optional("old", ColumnType::Positive),
    PRICE = Optional("price", ColumnType::Amount),
    AMOUNT = Optional("amount", ColumnType::Amount),
    CURRENCY = Optional("currency", ColumnType::Unit),
    OTHER = Optional("other", ColumnType::Security),
    ID = Optional("id", ColumnType::Text),
}

impl FactType for Action {
    const FORM: Form<Self> = Form::Table {
        columns: COLUMNS,
        may_be_empty: &[],
        to_cells,
        from_cells,
        key_from_cells,
    };

    fn date(&self) -> Date {
        self.ex_date
    }

    fn subjects(&self) -> Subjects<'_> {
        Subjects {
            other: self.other,
            ..Subjects::security(self.security)
        }
    }

    fn key(&self) -> KeyParts {
        match &self.id {
            Some(id) => KeyParts::of_source_id(self.security, id.clone()),
            None => key_without_id(self.security, self.ex_date, self.kind, self.other),
        }
    }

    fn scope(&self) -> FactScope<'_> {
        FactScope::Securities
    }

    fn effect(&self) -> FactEffect {
        self.kind.effect()
    }

    fn source_id(&self) -> Option<&Text> {
        self.id.as_ref()
    }
}

/// Without ids, a security has at most one action of each kind and second security on an ex-date.
fn key_without_id(
    security: SecurityId,
    ex_date: Date,
    kind: ActionKind,
    other: Option<SecurityId>,
) -> KeyParts {
    KeyParts {
        other,
        label: Some(kind.name().into()),
        ..KeyParts::of_security(security, ex_date)
    }
}

fn to_cells(action: &Action) -> Vec<Cell> {
    let (new, old) = action.ratio.map(Ratio::terms).unzip();
    vec![
        action.ex_date.into(),
        action.security.into(),
        action.kind.name().into(),
        new.into(),
        old.into(),
        action.price.into(),
        action.amount.into(),
        action.currency.into(),
        action.other.into(),
        action.id.clone().into(),
    ]
}

fn from_cells(cells: &[Cell]) -> Result<Action, RowError> {
    let action = Action {
        kind: read_kind(cells)?,
        ratio: read_ratio(cells)?,
        ex_date: EX_DATE.read(cells)?,
        security: SECURITY.read(cells)?,
        price: PRICE.read(cells)?,
        amount: AMOUNT.read(cells)?,
        currency: CURRENCY.read(cells)?,
        other: OTHER.read(cells)?,
        id: ID.read(cells)?,
    };
    action.terms()?;
    Ok(action)
}

fn key_from_cells(cells: &[Cell]) -> Result<KeyParts, RowError> {
    let security = SECURITY.read(cells)?;
    match ID.read::<Option<Text>>(cells)? {
        Some(id) => Ok(KeyParts::of_source_id(security, id)),
        None => Ok(key_without_id(
            security,
            EX_DATE.read(cells)?,
            read_kind(cells)?,
            OTHER.read(cells)?,
        )),
    }
}

fn read_kind(cells: &[Cell]) -> Result<ActionKind, RowError> {
    let name = ACTION.read(cells)?;
    Ok(ActionKind::from_name(name).expect("the column allows only the names of actions"))
}

/// A row gives both terms of the ratio, or neither.
fn read_ratio(cells: &[Cell]) -> Result<Option<Ratio>, RowError> {
    let new: Option<Decimal> = NEW.read(cells)?;
    let old: Option<Decimal> = OLD.read(cells)?;
    if new.is_none() && old.is_none() {
        return Ok(None);
    }
    match Ratio::new(NEW.read(cells)?, OLD.read(cells)?) {
        Some(ratio) => Ok(Some(ratio)),
        None => Err(NEW.error(
            "the ratio needs more than 18 digits",
            "state the terms in smaller numbers",
        )),
    }
}
