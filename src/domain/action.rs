//! Corporate actions and their terms.

use std::num::NonZeroU64;

use serde::{Deserialize, Serialize};

use super::{Date, Decimal, RowError, SecurityId, Text, Unit};

/// `new` shares for every `old` held.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Ratio {
    new: NonZeroU64,
    old: NonZeroU64,
}

impl Ratio {
    /// Takes terms such as 0.2345 for 1 to whole numbers. `None` unless both are positive and stay in range.
    pub fn new(new: Decimal, old: Decimal) -> Option<Self> {
        let places = -new.trimmed().parts().1.min(old.trimmed().parts().1).min(0);
        let whole = |term: Decimal| {
            NonZeroU64::new(
                term.shifted(places)
                    .to_u64()
                    .filter(|&n| n < 10u64.pow(18))?,
            )
        };
        Some(Self {
            new: whole(new)?,
            old: whole(old)?,
        })
    }

    pub fn terms(self) -> (Decimal, Decimal) {
        (self.new.get().into(), self.old.get().into())
    }

    /// `quantity` × new / old.
    pub fn of(self, quantity: Decimal) -> Decimal {
        let (new, old) = self.terms();
        quantity.mul_div(new, old).unwrap_or_default()
    }

    /// The same ratio in its lowest terms.
    pub fn reduced(self) -> Self {
        let (mut common, mut rest) = (self.new.get(), self.old.get());
        while rest > 0 {
            (common, rest) = (rest, common % rest);
        }
        let part = |term: NonZeroU64| NonZeroU64::new(term.get() / common).unwrap_or(term);
        Self {
            new: part(self.new),
            old: part(self.old),
        }
    }

    pub fn inverse(self) -> Self {
        Self {
            new: self.old,
            old: self.new,
        }
    }

    /// The shares held after an issue on these terms, for those held before.
    pub fn plus_one(self) -> Self {
        Self {
            new: self.new.saturating_add(self.old.get()),
            old: self.old,
        }
    }
}

/// What a corporate action is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum ActionKind {
    Split,
    Scrip,
    Rights,
    CapitalRepayment,
    Spinoff,
    Distribution,
    Merger,
    Conversion,
    Delist,
    Suspend,
    Resume,
}

impl ActionKind {
    pub const ALL: [Self; 11] = {
        use ActionKind::*;
        [
            Split,
            Scrip,
            Rights,
            CapitalRepayment,
            Spinoff,
            Distribution,
            Merger,
            Conversion,
            Delist,
            Suspend,
            Resume,
        ]
    };
    pub const NAMES: [&str; 11] = [
        "split",
        "scrip",
        "rights",
        "capital_repayment",
        "spinoff",
        "distribution",
        "merger",
        "conversion",
        "delist",
        "suspend",
        "resume",
    ];

    pub fn name(self) -> &'static str {
        Self::NAMES[self as usize]
    }

    /// The columns that can matter to this action.
    fn columns(self) -> &'static [&'static str] {
        match self {
            Self::Split => &["new"],
            Self::Scrip | Self::Spinoff => &["new", "price", "other"],
            Self::Rights | Self::Distribution => &["new", "price"],
            Self::CapitalRepayment => &["amount"],
            Self::Merger => &["new", "price", "amount", "other"],
            Self::Conversion => &["new", "amount", "other"],
            Self::Delist => &["price"],
            Self::Suspend | Self::Resume => &[],
        }
    }
}

/// A row of the actions file.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Action {
    pub ex_date: Date,
    pub security: SecurityId,
    pub kind: ActionKind,
    pub ratio: Option<Ratio>,
    pub price: Option<Decimal>,
    pub amount: Option<Decimal>,
    pub currency: Option<Unit>,
    pub other: Option<SecurityId>,
    pub id: Option<Text>,
}

/// An action with just the terms that its kind needs.
#[derive(Clone, Copy, Debug)]
pub enum ActionTerms {
    /// A split, or a scrip of the same security: the shares after, for those before.
    Multiply(Ratio),
    Rights {
        ratio: Ratio,
        price: Decimal,
    },
    Repay(Decimal),
    Spinoff {
        ratio: Ratio,
        price: Decimal,
        child: SecurityId,
    },
    Distribute {
        ratio: Ratio,
        price: Decimal,
    },
    ScripIn {
        ratio: Ratio,
        price: Option<Decimal>,
        other: SecurityId,
    },
    /// A merger or a delisting.
    Leave {
        price: Option<Decimal>,
        acquirer: Option<(SecurityId, Ratio)>,
    },
    Convert {
        ratio: Ratio,
        successor: SecurityId,
    },
    Suspend(bool),
}

impl Action {
    /// The terms, or what is missing from them or at odds with the action's kind.
    pub fn terms(&self) -> Result<ActionTerms, RowError> {
        self.check_columns()?;
        let name = self.kind.name();
        let needs = |column, what: &str| {
            RowError::new(
                column,
                format!("a {name} needs {what}"),
                "fill in its terms",
            )
        };
        let ratio = || self.ratio.ok_or_else(|| needs("new", "`new` and `old`"));
        let price = || self.price.ok_or_else(|| needs("price", "a `price`"));
        let other = || {
            self.other
                .ok_or_else(|| needs("other", "an `other` security"))
        };
        Ok(match self.kind {
            ActionKind::Split => ActionTerms::Multiply(ratio()?),
            ActionKind::Scrip => match self.other.filter(|&other| other != self.security) {
                Some(other) => ActionTerms::ScripIn {
                    ratio: ratio()?,
                    price: self.price,
                    other,
                },
                None => ActionTerms::Multiply(ratio()?.plus_one()),
            },
            ActionKind::Rights => ActionTerms::Rights {
                ratio: ratio()?,
                price: price()?,
            },
            ActionKind::CapitalRepayment => ActionTerms::Repay(
                self.amount
                    .filter(|amount| amount.is_positive())
                    .ok_or_else(|| needs("amount", "an `amount` above zero"))?,
            ),
            ActionKind::Spinoff => ActionTerms::Spinoff {
                ratio: ratio()?,
                price: price()?,
                child: other()?,
            },
            ActionKind::Distribution => ActionTerms::Distribute {
                ratio: ratio()?,
                price: price()?,
            },
            ActionKind::Merger if self.ratio.is_none() && self.amount.or(self.price).is_some() => {
                ActionTerms::Leave {
                    price: self.price,
                    acquirer: None,
                }
            }
            ActionKind::Merger => ActionTerms::Leave {
                price: self.price,
                acquirer: Some((other()?, ratio()?)),
            },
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

    fn check_columns(&self) -> Result<(), RowError> {
        let used = self.kind.columns();
        let given = [
            ("new", self.ratio.is_some()),
            ("price", self.price.is_some()),
            (
                "amount",
                self.amount.is_some_and(|amount| !amount.is_zero()),
            ),
            ("other", self.other.is_some()),
        ];
        // A term that would be ignored is more likely in the wrong column than harmless.
        if let Some(&(column, _)) = given
            .iter()
            .find(|(column, given)| *given && !used.contains(column))
        {
            let cause = format!("a {} has no `{column}`", self.kind.name());
            return Err(RowError::new(
                column,
                cause,
                "empty the cell, or move its value to the right column",
            ));
        }
        if self.other == Some(self.security) && self.kind != ActionKind::Scrip {
            return Err(RowError::new(
                "other",
                "`other` is the security itself",
                "name the other line",
            ));
        }
        Ok(())
    }
}
