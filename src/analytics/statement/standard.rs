//! The sections that are the same for every index, but for a date or a hash.

use super::answer::Section;
use crate::domain::Date;
use crate::projection::Position;

/// Which commit the draft is drawn from, so that anybody can draw it again.
pub fn general(position: &Position, recorded_on: Date) -> Section {
    let mut section = Section::new("General");
    section.say(&format!(
        "This draft is drawn from commit {} of the ledger, recorded on {recorded_on}, \
         with the hash {}.",
        position.commit, position.hash
    ));
    section.ask("The administrator's legal name and authorisation");
    section.ask(
        "The dates of this statement's first publication and last update, and when it is reviewed",
    );
    section.ask("The index's ISIN, if it has one");
    section.ask("Its regulatory type: regulated-data, critical, significant or non-significant");
    section
}

pub fn key_terms() -> Section {
    let mut section = Section::new("Key terms");
    section.say("Divisor: the number that the members' value is divided by to give the level.");
    section.say(
        "Investability: the part of a company's shares that the index holds, after its free float \
         and any limit on foreign owners.",
    );
    section.say(
        "Total return: the level with ordinary dividends reinvested. Net return: the same after \
         withholding tax.",
    );
    section.say(
        "Restatement: publishing a past level again. Fixing forward: correcting from a later day \
         and leaving past levels alone.",
    );
    section
}

pub fn input_data() -> Section {
    let mut section = Section::new("Input data");
    section.say(
        "The inputs are closing prices, exchange rates, share counts, free floats, corporate \
         actions, dividends and tax rates, with dividend forecasts and volumes where a review \
         uses them. Each is logged with its source file and who recorded it.",
    );
    section.say(
        "A price set by judgement comes first, then the day's close, then the last close adjusted \
         for actions since. Nothing is modelled or extrapolated. If a member lacks a price, share \
         count or rate that it needs, the index is not published unless a judgement holds it.",
    );
    section.ask("The sources of each input, and the time of the exchange rates");
    section.ask("Whether any input is contributed");
    section
}

pub fn periods_of_stress() -> Section {
    let mut section = Section::new("Periods of stress");
    section.say(
        "A suspended security, or one whose market is closed, keeps its last price. A judgement \
         can mark the index as indicative, or hold it at its last level.",
    );
    section.ask("When the administrator would take those steps, and who decides");
    section
}

/// `ceases` is the day on which the index or one above it is set to end, if there is one.
pub fn changes_and_cessation(ceases: Option<Date>) -> Section {
    let mut section = Section::new("Changes and cessation");
    section.say(
        "Events outside the administrator's control, among others, can make it necessary to \
         change this index or to end it. That can affect contracts and instruments that refer to \
         it, and the measured performance of funds.",
    );
    if let Some(date) = ceases {
        section.say(&format!("The index ceases on {date}."));
    }
    section.ask("The notice that users get, and where the policy on cessation is published");
    section
}

pub fn sustainability() -> Section {
    let mut section = Section::new("Sustainability");
    section.say(
        "No rule of the calculation uses environmental, social or governance data, though a \
         filter or a choice of members can reflect such aims.",
    );
    section.ask(
        "Whether the index pursues ESG objectives or is a climate benchmark, and how it stands to \
         the Paris Agreement",
    );
    section
}
