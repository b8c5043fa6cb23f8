//! Reads somebody else's levels.

use std::collections::BTreeMap;

use super::delimited::Dialect;
use super::layout::column_name;
use super::{DateOrder, Fault, Place, Remarks, SourceFile, cells};
use crate::domain::{Column, Date, Decimal, Flaw, Need, Shape, excerpt};

/// The titles that each series goes by: price, total return and net return.
const TITLES: [&[&str]; 3] = [
    &["price", "close", "level", "value", "index_level", "price_return", "last"],
    &["total_return", "gross_return", "tr"],
    &["net_return", "net_total_return", "ntr"],
];
/// What vendors write on a day with no level.
const BLANKS: [&str; 6] = ["", ".", "na", "n/a", "#n/a", "null"];
const LEVEL: Column = Column { name: "level", shape: Shape::Positive, need: Need::Required };

/// The levels of each series by day.
pub type TheirLevels = [BTreeMap<Date, Decimal>; 3];

struct Columns {
    date: usize,
    index: Option<usize>,
    series: [Option<usize>; 3],
    width: usize,
}

impl Columns {
    fn new(names: &[String], index: &str) -> Result<Self, Flaw> {
        let find = |title: &str| names.iter().position(|name| name == title);
        let date = find("date").or_else(|| names.iter().position(|name| name.contains("date")));
        let mut series = TITLES.map(|titles| titles.iter().find_map(|title| find(title)));
        series[0] = series[0].or(find(&column_name(index)));
        if series == [None; 3] && names.len() == 2 {
            series[0] = date.map(|date| 1 - date);
        }
        let cause = format!("the columns {} give no date and level", excerpt(&names.join(",")));
        let date = date.filter(|_| series != [None; 3]);
        let date = date
            .ok_or_else(|| Flaw::new("", cause, "name them date, and price, total_return or net_return"))?;
        Ok(Self { date, index: find("index"), series, width: names.len() })
    }

    fn take(&self, fields: &[&[u8]], order: Option<DateOrder>, levels: &mut TheirLevels) -> Result<(), Flaw> {
        if fields.len() != self.width {
            let cause = format!("the row has {} cells and the header {}", fields.len(), self.width);
            return Err(Flaw::new("", cause, "write numbers as 1234.56"));
        }
        let date = cells::date("date", cells::text("date", fields[self.date])?, order)?;
        for (field, levels) in self.series.into_iter().zip(levels) {
            let text = cells::text("level", field.map_or(&[], |field| fields[field]))?;
            if !BLANKS.contains(&text.to_lowercase().as_str()) {
                let (level, _) = cells::number(&LEVEL, text)?;
                if levels.insert(date, level).is_some_and(|other| other != level) {
                    return Err(Flaw::new("date", format!("{date} has two levels"), "keep one"));
                }
            }
        }
        Ok(())
    }
}

/// Reads a table of levels. If it has several indices, only the rows of `index` count.
pub fn read_levels(file: &SourceFile, index: &str, order: Option<DateOrder>) -> Result<TheirLevels, Remarks> {
    let (mut by_index, mut errors) = (BTreeMap::<Vec<u8>, TheirLevels>::new(), Remarks::default());
    let mut read = || {
        let (mut text, mut columns) = (file.open()?, None);
        file.format(text.head())?;
        let dialect = Dialect::of(&text);
        while let Some(piece) = text.piece(true)?.filter(|_| errors.is_empty()) {
            dialect.records(piece.line, &piece.bytes, |line, fields| {
                let taken = match &columns {
                    None => {
                        let names: Vec<_> =
                            fields.iter().map(|it| column_name(&String::from_utf8_lossy(it))).collect();
                        Columns::new(&names, index).map(|found| columns = Some(found))
                    }
                    Some(columns) => {
                        let id = columns
                            .index
                            .and_then(|field| fields.get(field))
                            .map_or(&[][..], |id| id.trim_ascii());
                        columns.take(fields, order, by_index.entry(id.into()).or_default())
                    }
                };
                taken.err().into_iter().for_each(|flaw| errors.add(Place { source: 1, line }, flaw));
                columns.is_some() && !errors.are_enough()
            })?;
        }
        let only = by_index.keys().next().filter(|_| by_index.len() == 1).cloned();
        let own = by_index.remove(only.as_deref().unwrap_or(index.as_bytes()));
        own.ok_or_else(|| Fault::new(0, format!("has no levels of {index}"), "check the file"))
    };
    match read() {
        Ok(levels) if errors.is_empty() => return Ok(levels),
        Err(Fault(line, flaw)) if errors.is_empty() => errors.add(Place { source: 1, line }, flaw),
        _ => {}
    }
    Err(errors)
}
