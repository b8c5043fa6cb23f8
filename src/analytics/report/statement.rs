//! The draft of a benchmark statement: what the log can say of an index, and what only its administrator can.

use std::collections::{BTreeMap, BTreeSet};

use schemars::JsonSchema;
use serde::Serialize;
use serde_json::Value;

use crate::domain::{
    Date, Definition, Fact, FloatRule, Kind, Policy, Reinvest, Ruling, Text, Timestamp, Updates,
    View,
};
use crate::error::Result;
use crate::projection;
use crate::projection::HistoryQuery;
use crate::projection::IndexInfo;
use crate::projection::LedgerState;
use crate::query;
use crate::query::Constituent;
use crate::query::ConstituentsQuery;

/// One heading of a statement.
#[derive(Clone, Debug, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Section {
    /// The heading.
    pub title: &'static str,
    /// What follows from the log and from the calculation rules.
    pub paragraphs: Vec<String>,
    /// What only the administrator can fill in.
    pub to_complete: Vec<&'static str>,
}

/// The draft of an index's benchmark statement. It is not complete, and is no legal advice.
#[derive(Clone, Debug, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Statement {
    /// The index.
    pub index: Text,
    /// Its name.
    pub name: Option<Text>,
    /// The sections, in order.
    pub sections: Vec<Section>,
}

fn section(
    title: &'static str,
    paragraphs: impl IntoIterator<Item = String>,
    to_complete: &[&'static str],
) -> Section {
    Section {
        title,
        paragraphs: paragraphs.into_iter().collect(),
        to_complete: to_complete.into(),
    }
}

fn words<const N: usize>(texts: [&str; N]) -> [String; N] {
    texts.map(String::from)
}

/// Settings as `name = value`.
fn settings(value: &impl Serialize) -> String {
    fn plain(value: &Value) -> String {
        match value {
            Value::String(text) => text.clone(),
            Value::Array(items) => items.iter().map(plain).collect::<Vec<_>>().join(", "),
            Value::Object(fields) => {
                let pairs = fields
                    .iter()
                    .map(|(name, value)| format!("{name} = {}", plain(value)));
                pairs.collect::<Vec<_>>().join("; ")
            }
            other => other.to_string(),
        }
    }
    plain(&serde_json::json!(value))
}

fn market(info: &IndexInfo, lineage: &[Definition], members: &[Constituent]) -> Section {
    let IndexInfo {
        index, currency, ..
    } = info;
    let weighted = match info.weighting {
        "price" => "by price, with one share of each",
        "review" => "as its reviews set",
        _ => "by investable market capitalisation",
    };
    let mut text = vec![format!(
        "{index} measures the value of listed shares, weighted {weighted}. It has price, total return and net return levels in {currency}."
    )];
    text.extend(
        info.base_date
            .map(|date| format!("Its base date is {date}.")),
    );
    text.extend(
        index
            .split_once('/')
            .map(|(stem, part)| format!("It holds the members of {stem} with {part}.")),
    );
    for own in lineage {
        let filter = own
            .filter
            .as_ref()
            .map(|filter| format!(" that pass this filter: {}", settings(filter)))
            .unwrap_or_default();
        text.push(match &own.parent {
            Some(parent) => format!("{} draws on the members of {parent}{filter}.", own.id),
            None => format!(
                "The members of {} are those that the administrator adds and removes.",
                own.id
            ),
        });
    }
    let countries: BTreeSet<_> = members
        .iter()
        .filter_map(|member| member.country.as_deref())
        .collect();
    text.extend(members.first().map(|first| {
        let cap: crate::Decimal = members.iter().map(|member| member.market_cap).sum();
        let size = if info.weighting == "market-cap" {
            format!(", worth {currency} {:.0} million", cap.shifted(-6))
        } else {
            String::new()
        };
        format!(
            "On {} it had {} members{size}, from: {}.",
            first.date,
            members.len(),
            Vec::from_iter(countries).join(", ")
        )
    }));
    section(
        "The market measured",
        text,
        &["The purpose of the index, and who takes part in this market"],
    )
}

fn limits(members: &[Constituent]) -> Section {
    let mut text = Vec::from(words([
        "The index is unreliable where many members have no close of the day, where their markets are illiquid, or where investors cannot trade at the closes or convert at the rates used.",
    ]));
    text.extend(members.first().map(|first| {
        let ten: crate::Decimal = members.iter().take(10).map(|member| member.weight.percent()).sum();
        let stale = members.iter().filter(|member| member.price_date != Some(member.date)).count();
        format!("On {} the largest member weighed {:.2}% and the ten largest {ten:.2}%. Members without that day's close: {stale}.", first.date, first.weight.percent())
    }));
    section(
        "Limitations",
        text,
        &[
            "The point at which the administrator would call the input data insufficient",
            "What counts as an exceptional market event",
        ],
    )
}

fn method(state: &LedgerState, lineage: &[Definition], day: Date) -> Result<Section> {
    let rules = state
        .family(&state.history.corrected())?
        .rules(&lineage[0].id, day);
    let mut text = vec![
            "The level is the members' value over a divisor. The divisor changes so that corporate actions and changes of membership do not move the level.".into(),
            format!(
                "Dividends are reinvested at the {} of their ex-date, and for the net level after each country's withholding tax. Free floats are {}. New share counts and floats are taken {}, and a share count only if it has moved by at least {}%.",
                if rules.reinvest == Reinvest::Open { "open" } else { "close" },
                if rules.float == FloatRule::Banded { "rounded up into bands" } else { "used exactly" },
                if rules.updates == Updates::Daily { "daily" } else { "each quarter" },
                rules.share_threshold.shifted(2),
            ),
        ];
    for own in lineage {
        text.extend(own.review.as_ref().map(|review| {
            format!(
                "{} is reviewed with these parameters: {}.",
                own.id,
                settings(review)
            )
        }));
        let query = HistoryQuery {
            index: Some(own.id.to_string()),
            kind: Some(Kind::Indices),
            ..HistoryQuery::default()
        };
        let amendments = projection::fact_history(state, &query)?
            .rows
            .into_iter()
            .filter(|it| it.state == "stands" && !it.cancelled);
        text.extend(amendments.filter_map(|it| {
            Some(format!(
                "The rules of {} were amended from {}: {}.",
                own.id,
                it.date?,
                settings(&it.values)
            ))
        }));
    }
    Ok(section(
        "Methodology",
        text,
        &[
            "Why this methodology was adopted",
            "Who reviews and approves it, how often, and how users are consulted on a material change",
        ],
    ))
}

fn discretion(state: &LedgerState, index: &str, lineage: &[Definition]) -> Result<Section> {
    let mut counts = BTreeMap::<String, (u32, BTreeSet<&str>)>::new();
    for version in state.history.standing(
        &[Kind::Judgements],
        Date::BEGINNING,
        Date::END,
        &state.history.corrected(),
    )? {
        let Fact::Judgement(judgement) = &version.fact else {
            continue;
        };
        if Ruling::index(&judgement.ruling)
            .is_none_or(|id| **id == *index || lineage.iter().any(|own| own.id == *id))
        {
            let own = counts
                .entry(settings(&serde_json::json!(judgement.ruling)["judgement"]))
                .or_default();
            own.0 += 1;
            own.1.insert(&judgement.approver);
        }
    }
    let mut text = Vec::from(words([
        "Judgement can replace a close, disregard an input, mark a day as indicative or held, record a market's closure, change a nationality, overrule a review for one security, or waive a review's test of payment for a market.",
        "Each judgement is logged with a reason and the name of a second person. One about a published day is treated as an error. Complaints, their answers and later evaluations of a judgement are logged in the same way.",
    ]));
    text.push(
        if counts.is_empty() {
            "No judgement stands."
        } else {
            "These stand, about this index, those above it or the market as a whole:"
        }
        .into(),
    );
    text.extend(counts.into_iter().map(|(kind, (count, approvers))| {
        format!(
            "{kind}: {count}, approved by {}.",
            Vec::from_iter(approvers).join(", ")
        )
    }));
    Ok(section(
        "Judgement and its controls",
        text,
        &[
            "The positions of those who may exercise and approve judgement, and their criteria",
            "The steps of the later evaluation, and who carries it out",
        ],
    ))
}

fn errors(state: &LedgerState, today: Date) -> Result<Section> {
    let policies = state.history.standing(
        &[Kind::Policies],
        Date::BEGINNING,
        today,
        &state.history.corrected(),
    )?;
    let policy = match policies
        .into_iter()
        .max_by_key(|policy| policy.fact.date())
        .map(|policy| &policy.fact)
    {
        Some(Fact::Policy(policy)) => Policy::clone(policy),
        _ => Policy::default(),
    };
    let mut text = Vec::from(words([
        "A late or corrected input that would change a published figure opens a case, and changes nothing until that is decided. The first of these rules that matches gives the verdict, with ages in calculation days:",
    ]));
    text.extend(
        policy
            .rule
            .iter()
            .zip(1..)
            .map(|(rule, number)| format!("{number}. {rule}: {}.", rule.verdict)),
    );
    text.push("Any other case is fixed forward, and the published levels stand. A referred case, or a decision against the verdict, needs two people.".into());
    let mut states = BTreeMap::<_, u32>::new();
    state
        .history
        .register()
        .cases
        .values()
        .for_each(|file| *states.entry(file.state()).or_default() += 1);
    let states: Vec<_> = states
        .into_iter()
        .map(|(state, count)| format!("{count} {state}"))
        .collect();
    text.push(format!(
        "Cases in the whole ledger: {}.",
        if states.is_empty() {
            "none".into()
        } else {
            states.join(", ")
        }
    ));
    Ok(section(
        "Errors and recalculation",
        text,
        &["How and how soon users are told of a restatement or a delay"],
    ))
}

/// Drafts a benchmark statement from an index's definition, the policy and the judgements.
pub fn statement(state: &LedgerState, index: &str) -> Result<Statement> {
    projection::check_exists(state, index)?;
    let info = projection::list_indices(state, View::Official)?
        .rows
        .into_iter()
        .find(|info| *info.index == *index);
    let info = info.ok_or_else(|| {
        crate::Error::not_found(
            format!("{index} is not in the official view"),
            "see `ixl cases`",
        )
    })?;
    let members = info
        .date
        .map(|_| query::find_constituents(state, index, &ConstituentsQuery::default()))
        .transpose()?;
    let members = members.map(|answer| answer.rows).unwrap_or_default();
    let (family, at) = (state.family(&state.history.corrected())?, state.position());
    let recorded = Timestamp::from_micros(state.history.log().tip().time).date();
    let day = info.date.unwrap_or(recorded);
    let lineage = family.lineage(index.split('/').next().unwrap_or(index));
    let lineage: Vec<_> = lineage
        .into_iter()
        .filter_map(|own| family.on(&own.id, day))
        .collect();
    let ceases = lineage
        .iter()
        .filter_map(|own| own.ceases)
        .min()
        .map(|date| format!("The index ceases on {date}."));
    let sections = vec![
            section("General", [format!("This draft is drawn from commit {} of the ledger, recorded on {recorded}, with the hash {}.", at.commit, at.hash)], &[
                "The administrator's legal name and authorisation",
                "The dates of this statement's first publication and last update, and when it is reviewed",
                "The index's ISIN, if it has one",
                "Its regulatory type: regulated-data, critical, significant or non-significant",
            ]),
            market(&info, &lineage, &members),
            section("Key terms", words([
                "Divisor: the number that the members' value is divided by to give the level.",
                "Investability: the part of a company's shares that the index holds, after its free float and any limit on foreign owners.",
                "Total return: the level with ordinary dividends reinvested. Net return: the same after withholding tax.",
                "Restatement: publishing a past level again. Fixing forward: correcting from a later day and leaving past levels alone.",
            ]), &[]),
            method(state, &lineage, day)?,
            section("Input data", words([
                "The inputs are closing prices, exchange rates, share counts, free floats, corporate actions, dividends and tax rates, with dividend forecasts and volumes where a review uses them. Each is logged with its source file and who recorded it.",
                "A price set by judgement comes first, then the day's close, then the last close adjusted for actions since. Nothing is modelled or extrapolated. If a member lacks a price, share count or rate that it needs, the index is not published unless a judgement holds it.",
            ]), &["The sources of each input, and the time of the exchange rates", "Whether any input is contributed"]),
            discretion(state, index, &lineage)?,
            section("Periods of stress", words(["A suspended security, or one whose market is closed, keeps its last price. A judgement can mark the index as indicative, or hold it at its last level."]), &["When the administrator would take those steps, and who decides"]),
            errors(state, recorded)?,
            limits(&members),
            section("Changes and cessation", words([
                "Events outside the administrator's control, among others, can make it necessary to change this index or to end it. That can affect contracts and instruments that refer to it, and the measured performance of funds.",
            ]).into_iter().chain(ceases), &["The notice that users get, and where the policy on cessation is published"]),
            section("Sustainability", words(["No rule of the calculation uses environmental, social or governance data, though a filter or a choice of members can reflect such aims."]), &[
                "Whether the index pursues ESG objectives or is a climate benchmark, and how it stands to the Paris Agreement",
            ]),
        ];
    Ok(Statement {
        index: info.index,
        name: info.name,
        sections,
    })
}
