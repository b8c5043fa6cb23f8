//! Decides a table's order of dates and its decimal mark, from all of its rows.

use super::grid::{Grid, Margin};
use crate::domain::{Decimal, excerpt};
use crate::import::cells::Style;
use crate::import::dates::{Spelling, iso_date};
use crate::import::input::Converted;
use crate::import::numbers::{Evidence, Numeral};
use crate::import::{DateOrder, DecimalMark, Fault, Mapping};

/// Titles that only a file from a country with decimal commas has.
const CONTINENTAL: [&str; 5] = ["datum", "fecha", "data", "cloture", "cours"];

/// The columns that are read as dates, as numbers, and as percentages because their titles say so.
#[derive(Default)]
pub struct Shapes {
    pub dates: Vec<usize>,
    pub numbers: Vec<usize>,
    pub percents: Vec<usize>,
}

/// The first cell that shows something, and its line.
type Witness = Option<(u32, String)>;

#[derive(Default)]
struct Findings {
    /// A date that each order cannot read, though another can.
    against: [Witness; 3],
    is_dotted: bool,
    /// A number that has to have a decimal point, and one that has to have a decimal comma.
    marks: [Witness; 2],
    /// The same among the columns that are not read.
    other_marks: [Witness; 2],
    doubtful_point: Witness,
    /// A percentage above 0 and up to 1, and one above that.
    percents: [Witness; 2],
}

impl Findings {
    fn witnesses(&mut self) -> impl Iterator<Item = &mut Witness> {
        let pairs = [&mut self.marks, &mut self.other_marks, &mut self.percents]
            .into_iter()
            .flatten();
        pairs
            .chain(&mut self.against)
            .chain([&mut self.doubtful_point])
    }

    fn absorb(&mut self, mut later: Self) {
        self.is_dotted |= later.is_dotted;
        self.witnesses()
            .zip(later.witnesses())
            .for_each(|(own, later)| *own = own.take().or(later.take()));
    }

    fn date(&mut self, line: u32, text: &str) {
        let Some(spelling) = Spelling::of(text).filter(|it| it.readings != [None; 3]) else {
            return;
        };
        self.is_dotted |= spelling.has_points;
        for (witness, _) in self
            .against
            .iter_mut()
            .zip(spelling.readings)
            .filter(|(_, reading)| reading.is_none())
        {
            witness.get_or_insert_with(|| (line, excerpt(text)));
        }
    }

    fn number(&mut self, line: u32, text: &str, is_read: bool) {
        let Some(numeral) = Numeral::of(text).filter(|it| {
            is_read
                || it
                    .signs
                    .iter()
                    .all(|sign| !sign.contains(char::is_alphabetic))
        }) else {
            return;
        };
        let witness = match numeral.evidence() {
            Some(Evidence::Is(mark)) if is_read => &mut self.marks[mark as usize],
            Some(Evidence::Is(mark)) => &mut self.other_marks[mark as usize],
            Some(Evidence::Doubtful(DecimalMark::Point)) if is_read => &mut self.doubtful_point,
            _ => return,
        };
        witness.get_or_insert_with(|| (line, excerpt(text)));
    }

    fn percent(&mut self, line: u32, text: &str) {
        let value = text
            .replace(',', ".")
            .parse::<Decimal>()
            .ok()
            .filter(|value| value.is_positive());
        if let Some(value) = value {
            self.percents[usize::from(value > Decimal::ONE)]
                .get_or_insert_with(|| (line, text.into()));
        }
    }

    fn order(&self, is_continental: bool) -> Result<Option<DateOrder>, Fault> {
        let open: Vec<_> = Spelling::ORDERS
            .into_iter()
            .filter(|&order| self.against[order as usize].is_none())
            .collect();
        match (&open[..], &self.against) {
            (&[order], _) => Ok(Some(order)),
            ([DateOrder::Dmy, DateOrder::Mdy], _) if self.is_dotted && is_continental => {
                Ok(Some(DateOrder::Dmy))
            }
            ([], [Some((line, month_first)), Some((other, day_first)), _]) => Err(Fault::new(
                *line,
                format!(
                    "the date `{month_first}` has the month first, and `{day_first}` on line {other} the day"
                ),
                "write them all one way; --date-order lists the rows that differ",
            )),
            _ => Ok(None),
        }
    }

    fn mark(&self, doubts_points: bool) -> Result<Option<DecimalMark>, Fault> {
        match (&self.marks, &self.other_marks, &self.doubtful_point) {
            ([Some((other, point)), Some((line, comma))], ..) => Err(Fault::new(
                *line,
                format!(
                    "the number `{comma}` has a decimal comma, and `{point}` on line {other} a decimal point"
                ),
                "write them all one way; --decimal lists the rows that differ",
            )),
            ([Some(_), None], ..) | ([None, None], [Some(_), None], _) => {
                Ok(Some(DecimalMark::Point))
            }
            ([None, Some(_)], ..) | ([None, None], [None, Some(_)], _) => {
                Ok(Some(DecimalMark::Comma))
            }
            (.., Some((line, number))) if doubts_points || self.is_dotted => Err(Fault::new(
                *line,
                format!(
                    "the point in `{number}` could mark decimals or thousands, and no other number tells"
                ),
                "pass --decimal point, or --decimal comma if it marks thousands",
            )),
            _ => Ok(None),
        }
    }
}

impl Grid<'_> {
    fn is_continental(&self) -> bool {
        self.header.dialect.separator == b';'
            || self
                .header
                .titles
                .iter()
                .any(|title| CONTINENTAL.contains(&title.key.as_str()))
    }

    /// Whether 1.234 in this file could be a whole number.
    fn doubts_points(&self) -> bool {
        self.is_continental() || self.file.converted == Some(Converted::Excel)
    }

    /// The style to read in before there has been a survey. Whatever a survey would read otherwise is an error in it.
    pub fn first_style(&self, shapes: &Shapes, mapping: &Mapping) -> Option<Style> {
        (!self.doubts_points() && shapes.percents.is_empty()).then(|| self.told(mapping))
    }

    fn told(&self, mapping: &Mapping) -> Style {
        Style {
            is_typed: self.file.converted.is_some(),
            ..Style::told(mapping)
        }
    }

    pub fn survey(&self, shapes: &Shapes, mapping: &Mapping) -> Result<Style, Fault> {
        let (told, mut found) = (self.told(mapping), Findings::default());
        let among = |columns: &[usize]| {
            let mut flags = vec![false; self.header.titles.len()];
            columns.iter().for_each(|&at| flags[at] = true);
            flags
        };
        let [dates, numbers, percents] =
            [&shapes.dates, &shapes.numbers, &shapes.percents].map(|columns| among(columns));
        let read = |piece: &crate::import::text::Piece| {
            let mut own = Findings::default();
            self.rows(
                (piece.line, &piece.bytes),
                &mut Margin::default(),
                &|_| false,
                |line, fields| {
                    for (at, field) in fields
                        .unwrap_or_default()
                        .iter()
                        .take(dates.len())
                        .enumerate()
                    {
                        let text = std::str::from_utf8(field).unwrap_or_default().trim();
                        if dates[at] && iso_date(text.as_bytes()).is_none() {
                            own.date(line, text);
                        } else if !dates[at] && (!told.is_typed || field.starts_with(b" ")) {
                            own.number(line, text, numbers[at]);
                        }
                        percents[at].then(|| own.percent(line, text));
                    }
                    true
                },
            );
            own
        };
        self.each_piece(read, |own| {
            found.absorb(own);
            true
        })?;
        if let [Some((line, number)), None] = &found.percents {
            let cause = format!(
                "a title says %, but no value is above 1, so `{number}` could be a fraction"
            );
            return Err(Fault::new(
                *line,
                cause,
                "write % in the cells, or take it out of the title if they are fractions",
            ));
        }
        let order = told.order.map_or_else(
            || found.order(self.is_continental()),
            |order| Ok(Some(order)),
        )?;
        let mark = told
            .mark
            .map_or_else(|| found.mark(self.doubts_points()), |mark| Ok(Some(mark)))?;
        Ok(Style {
            order,
            mark,
            ..told
        })
    }
}
