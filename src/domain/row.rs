//! Facts as rows of cells, in the order of their kind's columns.

use super::{
    Action, ActionKind, Close, Currency, Date, Decimal, Dividend, Fact, FactKey, Float, Forecast,
    Kind, Listing, Membership, Names, Profile, Rate, Ratio, RowError, SecurityId, ShareCount, Tax,
    Text, Unit,
};

/// One value of a row.
#[derive(Clone, Debug, PartialEq)]
pub enum Cell {
    /// The file has no such column, so a standing value is kept.
    Absent,
    Empty,
    Date(Date),
    Security(SecurityId),
    Number(Decimal),
    Text(Text),
    Word(&'static str),
    Unit(Unit),
    /// A flag that is set. One that is not is `Empty`.
    Set,
}

impl Cell {
    /// The cell as a user would write it, if it has a value.
    pub fn render(&self, names: &Names) -> Option<String> {
        Some(match self {
            Self::Absent | Self::Empty => return None,
            Self::Date(date) => date.to_string(),
            Self::Security(security) => names.of(*security).to_string(),
            Self::Number(number) => number.to_string(),
            Self::Text(text) => text.to_string(),
            Self::Word(word) => (*word).into(),
            Self::Unit(unit) => unit.to_string(),
            Self::Set => "true".into(),
        })
    }
}

/// Conversion between a cell and the value in it.
trait Value: Sized {
    fn into_cell(self) -> Cell;
    fn from_cell(cell: &Cell) -> Option<Self>;
}

macro_rules! value {
    ($($variant:ident($type:ty)),*) => {$(
        impl Value for $type {
            fn into_cell(self) -> Cell {
                Cell::$variant(self)
            }

            fn from_cell(cell: &Cell) -> Option<Self> {
                if let Cell::$variant(value) = cell { Some(Clone::clone(value)) } else { None }
            }
        }
    )*};
}
value!(
    Date(Date),
    Security(SecurityId),
    Number(Decimal),
    Text(Text),
    Word(&'static str),
    Unit(Unit)
);

impl<T: Value> Value for Option<T> {
    fn into_cell(self) -> Cell {
        self.map_or(Cell::Empty, T::into_cell)
    }

    fn from_cell(cell: &Cell) -> Option<Self> {
        Some(T::from_cell(cell))
    }
}

impl Value for bool {
    fn into_cell(self) -> Cell {
        if self { Cell::Set } else { Cell::Empty }
    }

    fn from_cell(cell: &Cell) -> Option<Self> {
        Some(*cell == Cell::Set)
    }
}

macro_rules! cells {
    ($($value:expr),*) => { vec![$(Value::into_cell($value)),*] };
}

/// A fact, or as much of one as a file gave.
#[derive(Clone, Debug, PartialEq)]
pub struct Row {
    pub kind: Kind,
    pub cells: Vec<Cell>,
}

impl Row {
    /// The row of a fact. It has no cells if the fact's kind has no columns.
    pub fn of(fact: &Fact) -> Self {
        let cells = match fact.clone() {
            Fact::Listing(f) => {
                let mut cells = cells![f.date, f.security, f.profile.currency, f.profile.quote_lot];
                cells.extend(f.profile.attributes.map(Value::into_cell));
                cells
            }
            Fact::Rate(f) => cells![f.date, Unit::from(f.currency), f.per_usd],
            Fact::Tax(f) => cells![f.date, f.country, f.rate],
            Fact::Shares(f) => cells![f.date, f.security, f.shares, f.unlisted_shares, f.immediate],
            Fact::Float(f) => {
                cells![
                    f.date,
                    f.security,
                    f.free_float,
                    f.foreign_limit,
                    f.foreign_held,
                    f.immediate
                ]
            }
            Fact::Action(f) => {
                let (new, old) = f.ratio.map(Ratio::terms).unzip();
                cells![
                    f.ex_date,
                    f.security,
                    f.kind.name(),
                    new,
                    old,
                    f.price,
                    f.amount,
                    f.currency,
                    f.other,
                    f.id
                ]
            }
            Fact::Member(f) => {
                cells![
                    f.date,
                    f.security,
                    f.index,
                    if f.joins { "add" } else { "remove" },
                    f.price
                ]
            }
            Fact::Dividend(f) => {
                let sort = if f.special { "special" } else { "ordinary" };
                cells![
                    f.ex_date,
                    f.security,
                    f.amount,
                    f.currency,
                    sort,
                    f.announced,
                    f.pay_date,
                    f.id
                ]
            }
            Fact::Forecast(f) => cells![
                f.date, f.security, f.fy1_end, f.dps_fy1, f.dps_fy2, f.currency
            ],
            Fact::Close(f) => cells![f.date, f.security, f.close, f.volume],
            Fact::Definition(_) | Fact::Policy(_) | Fact::Judgement(_) | Fact::Review(_) => {
                Vec::new()
            }
        };
        Self {
            kind: fact.kind(),
            cells,
        }
    }

    /// Each column's name with its cell.
    pub fn named(&self) -> impl Iterator<Item = (&'static str, &Cell)> {
        self.kind
            .columns()
            .iter()
            .map(|column| column.name)
            .zip(&self.cells)
    }

    /// The cell of the column with this name, if the row has one.
    pub fn cell(&self, name: &str) -> Option<&Cell> {
        self.cells.get(self.position(name)?)
    }

    /// The cell of the column with this name, to change it.
    pub fn cell_mut(&mut self, name: &str) -> Option<&mut Cell> {
        let position = self.position(name)?;
        self.cells.get_mut(position)
    }

    fn position(&self, name: &str) -> Option<usize> {
        let columns = self.kind.columns();
        columns.iter().position(|column| column.name == name)
    }

    /// The row's date, if it has one.
    pub fn date(&self) -> Option<Date> {
        Date::from_cell(self.cells.first()?)
    }

    /// The cell that says what the row is about: a security, a currency or a country.
    pub fn subject(&self) -> &Cell {
        &self.cells[1]
    }

    /// The cell that says what the row is about, to change it.
    pub fn subject_mut(&mut self) -> &mut Cell {
        &mut self.cells[1]
    }

    /// The security that the row is about, if its subject is one and has been given a number.
    pub fn security(&self) -> Option<SecurityId> {
        SecurityId::from_cell(self.cells.get(1)?)
    }

    /// Fills the columns that this row lacks from `standing`.
    pub fn keep_from(&mut self, standing: &Self) {
        for (cell, kept) in self.cells.iter_mut().zip(&standing.cells) {
            if *cell == Cell::Absent {
                *cell = kept.clone();
            }
        }
    }

    fn get<T: Value>(&self, column: usize) -> Result<T, RowError> {
        T::from_cell(&self.cells[column]).ok_or_else(|| {
            let name = self.kind.columns()[column].name;
            match self.cells[column] {
                Cell::Absent => {
                    RowError::new(name, format!("there is no `{name}`"), "add the column")
                }
                _ => RowError::new(
                    name,
                    format!("`{name}` is empty"),
                    "fill it in, or leave the row out",
                ),
            }
        })
    }

    /// The key of the fact that this row gives, corrects or cancels. It needs only the key's columns.
    pub fn key(&self) -> Result<FactKey, RowError> {
        let kind = self.kind;
        let security = if matches!(kind, Kind::Fx | Kind::Taxes) {
            None
        } else {
            Some(self.get(1)?)
        };
        if matches!(kind, Kind::Actions | Kind::Dividends)
            && let Some(id) = self.get::<Option<Text>>(self.cells.len() - 1)?
        {
            return Ok(FactKey {
                kind,
                date: None,
                security,
                other: None,
                label: Some(id),
            });
        }
        let date = if kind == Kind::Securities {
            self.get(0).unwrap_or(Date::BEGINNING)
        } else {
            self.get(0)?
        };
        let label = match kind {
            Kind::Fx => Some(self.get::<Unit>(1)?.to_string().into()),
            Kind::Taxes => Some(self.get(1)?),
            Kind::Members => Some(self.get(2)?),
            Kind::Actions => Some(self.get::<&str>(2)?.into()),
            Kind::Dividends => (self.cells[4] == Cell::Word("special")).then(|| "special".into()),
            _ => None,
        };
        let other = if kind == Kind::Actions {
            self.get(8)?
        } else {
            None
        };
        Ok(FactKey {
            kind,
            date: Some(date),
            security,
            other,
            label,
        })
    }

    /// The fact, if the row is a whole and sensible one.
    pub fn fact(&self) -> Result<Fact, RowError> {
        let fact = match self.kind {
            Kind::Securities => {
                let attributes = std::array::from_fn(|n| Text::from_cell(&self.cells[4 + n]));
                let profile = Profile {
                    currency: self.get(2)?,
                    quote_lot: self.get(3)?,
                    attributes,
                };
                Fact::Listing(Box::new(Listing {
                    date: self.get(0)?,
                    security: self.get(1)?,
                    profile,
                }))
            }
            Kind::Fx => Fact::Rate(Rate {
                date: self.get(0)?,
                currency: self.get::<Unit>(1)?.currency,
                per_usd: self.get(2)?,
            }),
            Kind::Taxes => Fact::Tax(Tax {
                date: self.get(0)?,
                country: self.get(1)?,
                rate: self.get(2)?,
            }),
            Kind::Shares => Fact::Shares(ShareCount {
                date: self.get(0)?,
                security: self.get(1)?,
                shares: self.get(2)?,
                unlisted_shares: self.get(3)?,
                immediate: self.get(4)?,
            }),
            Kind::Floats => Fact::Float(Float {
                date: self.get(0)?,
                security: self.get(1)?,
                free_float: self.get(2)?,
                foreign_limit: self.get(3)?,
                foreign_held: self.get(4)?,
                immediate: self.get(5)?,
            }),
            Kind::Actions => Fact::Action(Box::new(self.action()?)),
            Kind::Members => Fact::Member(Membership {
                date: self.get(0)?,
                security: self.get(1)?,
                index: self.get(2)?,
                joins: self.get::<&str>(3)? == "add",
                price: self.get(4)?,
            }),
            Kind::Dividends => Fact::Dividend(Dividend {
                ex_date: self.get(0)?,
                security: self.get(1)?,
                amount: self.get(2)?,
                currency: self.get(3)?,
                special: self.cells[4] == Cell::Word("special"),
                announced: self.get(5)?,
                pay_date: self.get(6)?,
                id: self.get(7)?,
            }),
            Kind::Forecasts => Fact::Forecast(Forecast {
                date: self.get(0)?,
                security: self.get(1)?,
                fy1_end: self.get(2)?,
                dps_fy1: self.get(3)?,
                dps_fy2: self.get(4)?,
                currency: self.get(5)?,
            }),
            Kind::Prices => Fact::Close(Close {
                date: self.get(0)?,
                security: self.get(1)?,
                close: self.get(2)?,
                volume: self.get(3)?,
            }),
            kind => {
                return Err(RowError::new(
                    "kind",
                    format!("{kind} do not come as tables"),
                    "see the manual",
                ));
            }
        };
        check(&fact)?;
        Ok(fact)
    }

    fn action(&self) -> Result<Action, RowError> {
        let name: &str = self.get(2)?;
        let kind = ActionKind::ALL.into_iter().find(|kind| kind.name() == name);
        let ratio = match (
            self.get::<Option<Decimal>>(3)?,
            self.get::<Option<Decimal>>(4)?,
        ) {
            (None, None) => None,
            _ => Some(Ratio::new(self.get(3)?, self.get(4)?).ok_or_else(|| {
                RowError::new(
                    "new",
                    "the ratio needs more than 18 digits",
                    "state the terms in smaller numbers",
                )
            })?),
        };
        Ok(Action {
            ex_date: self.get(0)?,
            security: self.get(1)?,
            kind: kind.expect("a word of this column is an action's name"),
            ratio,
            price: self.get(5)?,
            amount: self.get(6)?,
            currency: self.get(7)?,
            other: self.get(8)?,
            id: self.get(9)?,
        })
    }
}

/// The rules that tie one column to another.
fn check(fact: &Fact) -> Result<(), RowError> {
    match fact {
        Fact::Action(action) => action.terms().map(drop),
        Fact::Rate(rate) if rate.currency == Currency::USD && rate.per_usd != Decimal::ONE => {
            Err(RowError::new(
                "per_usd",
                format!("one US dollar is not {} US dollars", rate.per_usd),
                "give each other currency's units for one dollar",
            ))
        }
        Fact::Member(Membership {
            joins: true,
            price: Some(_),
            ..
        }) => Err(RowError::new(
            "price",
            "an addition has no price: a joiner enters at its previous close",
            "empty the cell, and import that close as a price",
        )),
        Fact::Forecast(Forecast {
            fy1_end: None,
            dps_fy1: Some(_),
            dps_fy2: Some(_),
            ..
        }) => Err(RowError::new(
            "fy1_end",
            "two forecasts need the date that the first year ends",
            "fill it in",
        )),
        _ => Ok(()),
    }
}
