//! The sections on the market that an index measures, and on where it may fail to.

use std::collections::BTreeSet;

use serde_json::json;

use super::answer::Section;
use super::settings::in_words;
use crate::analytics::index_id::split_sub_index;
use crate::domain::InsertAll;
use crate::domain::{Decimal, Definition, Weighting};
use crate::projection::IndexInfo;
use crate::query::Constituent;

/// What an index's weights come from.
#[derive(Clone, Copy, PartialEq)]
enum WeightSource {
    /// The weighting of its definition.
    Definition(Weighting),
    /// Its reviews, or those of an index above it.
    Reviews,
}

impl WeightSource {
    /// Reads [`IndexInfo::weighting`], which is `review` or else a definition's weighting.
    fn of(info: &IndexInfo) -> Self {
        if info.weighting == "review" {
            return Self::Reviews;
        }
        let weighting = serde_json::from_value(info.weighting.into());
        Self::Definition(weighting.expect("the calculation names a weighting as a definition does"))
    }

    /// The words that follow "weighted".
    fn in_words(self) -> &'static str {
        match self {
            Self::Definition(Weighting::MarketCap) => "by investable market capitalisation",
            Self::Definition(Weighting::Price) => "by price, with one share of each",
            Self::Reviews => "as its reviews set",
        }
    }

    /// Whether the value that the index holds is that of the market, and so worth stating.
    fn gives_market_value(self) -> bool {
        match self {
            Self::Definition(Weighting::MarketCap) => true,
            Self::Definition(Weighting::Price) | Self::Reviews => false,
        }
    }
}

/// What the index measures, where its members come from, and what it held at its last close.
pub fn market_measured(
    info: &IndexInfo,
    lineage: &[Definition],
    members: &[Constituent],
) -> Section {
    let mut section = Section::new("The market measured");
    section.say(&format!(
        "{} measures the value of listed shares, weighted {}. \
         It has price, total return and net return levels in {}.",
        info.index,
        WeightSource::of(info).in_words(),
        info.currency
    ));
    if let Some(date) = info.base_date {
        section.say(&format!("Its base date is {date}."));
    }
    if let Some((whole, condition)) = split_sub_index(&info.index) {
        section.say(&format!(
            "It holds the members of {whole} with {condition}."
        ));
    }
    for definition in lineage {
        section.say(&source_of_members(definition));
    }
    section.paragraphs.extend(last_close(info, members));
    section.ask("The purpose of the index, and who takes part in this market");
    section
}

fn source_of_members(definition: &Definition) -> String {
    let id = &definition.id;
    match (&definition.parent, &definition.filter) {
        (None, _) => {
            format!("The members of {id} are those that the administrator adds and removes.")
        }
        (Some(parent), None) => format!("{id} draws on the members of {parent}."),
        (Some(parent), Some(filter)) => {
            let filter = in_words(&json!(filter));
            format!("{id} draws on the members of {parent} that pass this filter: {filter}.")
        }
    }
}

/// The number, value and countries of the members, if there are any.
fn last_close(info: &IndexInfo, members: &[Constituent]) -> Option<String> {
    let date = members.first()?.date;
    let mut size = format!("{} members", members.len());
    if WeightSource::of(info).gives_market_value() {
        let market_cap: Decimal = members.iter().map(|member| member.market_cap).sum();
        let millions = market_cap.shifted(-6);
        size += &format!(", worth {} {millions:.0} million", info.currency);
    }
    let countries: BTreeSet<_> = members
        .iter()
        .filter_map(|member| member.country.as_deref())
        .insert_all();
    let countries = Vec::from_iter(countries).join(", ");
    Some(format!("On {date} it had {size}, from: {countries}."))
}

/// When the index is unreliable, and how concentrated it is. `members` come largest first.
pub fn limitations(members: &[Constituent]) -> Section {
    let mut section = Section::new("Limitations");
    section.say(
        "The index is unreliable where many members have no close of the day, where their markets \
         are illiquid, or where investors cannot trade at the closes or convert at the rates used.",
    );
    if let Some(largest) = members.first() {
        let date = largest.date;
        let largest = largest.weight.percent();
        let top_ten = members.iter().take(10);
        let top_ten: Decimal = top_ten.map(|member| member.weight.percent()).sum();
        let carried = members
            .iter()
            .filter(|member| member.price_date != Some(member.date))
            .count();
        section.say(&format!(
            "On {date} the largest member weighed {largest:.2}% and the ten largest \
             {top_ten:.2}%. Members without that day's close: {carried}."
        ));
    }
    section.ask("The point at which the administrator would call the input data insufficient");
    section.ask("What counts as an exceptional market event");
    section
}
