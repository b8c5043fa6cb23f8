//! How one day's level came about.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::Serialize;

use crate::calc::{IndexView, Member, Replay};
use crate::domain::{
    Attribute, Currency, Date, Decimal, Decision, Divisor, Fact, Kind, LevelStatus, Offset,
    Outcome, Points, Reinvest, Ruling, SecurityId, StoredFact, Text, View, Visibility,
};
use crate::error::Error;
use crate::error::Result;
use crate::projection;
use crate::projection::DayPhase;
use crate::projection::FactVersion;
use crate::projection::LedgerState;
use crate::projection::Origin;
use crate::query;
use crate::query::Level;
use crate::query::LevelsQuery;

/// Which day to explain. The default is the last, in the official view.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ExplainQuery {
    /// The day.
    pub on: Option<Date>,
    /// The view.
    pub view: View,
}

/// One thing that went into a day's figures.
#[derive(Clone, Debug, Default, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Part {
    /// `base`, `event`, `member`, `hold` and `rounding` make up the change of the price level. `dividend` makes
    /// up xd. `rate` and `judgement` are other inputs, and `late` is a fact of the day that this view leaves out.
    pub part: &'static str,
    /// The security or currency.
    pub subject: Option<Text>,
    /// What happened.
    pub detail: String,
    /// What it adds to the price level.
    pub points: Option<Points>,
    /// What it adds to xd.
    pub xd: Option<Points>,
    /// What it adds to the opening cap, which the divisor absorbs.
    pub cap_change: Option<Decimal>,
    /// The events that it rests on, the chief one first.
    pub inputs: Vec<Origin>,
}

/// One form that a day has had on the record.
#[derive(Clone, Debug, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Revision {
    /// Its number, from 1.
    pub revision: u32,
    /// Its status.
    pub status: LevelStatus,
    /// Its price level; none if it took the day off the record.
    pub price: Option<Points>,
    /// Its total return level.
    pub total_return: Option<Points>,
    /// Who published it, and when.
    #[serde(flatten)]
    pub origin: Origin,
    /// The decision that restated it.
    pub decision: Option<Decision>,
    /// The reasons given for the late facts of that decision's cases.
    pub causes: Vec<String>,
}

/// The way from the previous level to a day's.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Explanation {
    /// The previous day's figures, unless this is the first.
    pub previous: Option<Level>,
    /// The day's.
    pub level: Level,
    /// The divisor before the day's events.
    pub old_divisor: Divisor,
    /// The parts. Their `points` add up to the change of the price level exactly.
    pub rows: Vec<Part>,
    /// Each revision that has been published.
    pub revisions: Vec<Revision>,
}

/// Gathers the parts as a replay passes the day's open and close.
struct Explainer<'a> {
    ledger: &'a LedgerState,
    visibility: Visibility,
    date: Date,
    opening: BTreeMap<SecurityId, Member>,
    old_divisor: Decimal,
    parts: Vec<Part>,
}

impl Explainer<'_> {
    fn inputs(&self, offsets: impl IntoIterator<Item = Offset>) -> Result<Vec<Origin>> {
        let source = |offset| {
            self.ledger
                .history
                .stored(offset)
                .map(|found| found.map_or(0, |it| it.source))
        };
        offsets
            .into_iter()
            .filter(|&offset| offset > 0)
            .map(|offset| Ok(projection::origin_of(&self.ledger, offset, source(offset)?)))
            .collect()
    }

    fn name(&self, security: SecurityId) -> Option<Text> {
        Some(self.ledger.history.names().of(security).clone())
    }

    fn values(&self, offset: Offset) -> Result<String> {
        Ok(projection::describe_at(&self.ledger, offset)?
            .as_ref()
            .map(FactVersion::to_string)
            .unwrap_or_default())
    }

    fn open(&mut self, index: IndexView<'_>) -> Result<()> {
        self.old_divisor = index.divisors().0;
        self.opening = index
            .members()
            .0
            .into_iter()
            .map(|member| (member.security, member))
            .collect();
        let mut seen = std::collections::BTreeSet::new();
        // A reclassification is applied in two steps, of which one changes nothing.
        let mut changes: Vec<_> = index.changes().collect();
        seen.extend(
            changes
                .iter()
                .filter(|it| !it.cap_change().is_zero())
                .map(|it| (it.cause.offset, it.cause.security)),
        );
        changes.retain(|it| {
            !it.cap_change().is_zero()
                || !index.points(it).is_zero()
                || seen.insert((it.cause.offset, it.cause.security))
        });
        for change in changes {
            self.parts.push(Part {
                part: "event",
                subject: self.name(change.cause.security),
                detail: format!(
                    "{} {}",
                    change.cause.event,
                    self.values(change.cause.offset)?
                )
                .trim_end()
                .into(),
                points: Some(Points::new(index.points(change))),
                cap_change: Some(change.cap_change()),
                inputs: self.inputs([change.cause.offset])?,
                ..Part::default()
            });
        }
        if !index.owed().gross.is_zero() {
            let corrections = self
                .ledger
                .history
                .register()
                .cases
                .values()
                .flat_map(|file| &file.decisions);
            let due = corrections.filter_map(|it| {
                Some((
                    it.item.effective.filter(|&date| date <= self.date)?,
                    it.offset,
                ))
            });
            let (detail, xd) = (
                "cash paid late, for a case fixed forward".into(),
                Some(Points::new(index.owed().gross)),
            );
            let inputs = self.inputs(due.max().map(|(_, offset)| offset))?;
            self.parts.push(Part {
                part: "dividend",
                detail,
                xd,
                inputs,
                ..Part::default()
            });
        }
        self.dividends(index, Reinvest::Open)
    }

    fn dividends(&mut self, index: IndexView<'_>, now: Reinvest) -> Result<()> {
        for (security, offset, xd) in index
            .dividends()
            .into_iter()
            .filter(|_| index.rules().reinvest == now)
        {
            let (subject, detail, inputs) = (
                self.name(security),
                self.values(offset)?,
                self.inputs([offset])?,
            );
            self.parts.push(Part {
                part: "dividend",
                subject,
                detail,
                xd: Some(Points::new(xd.gross)),
                inputs,
                ..Part::default()
            });
        }
        Ok(())
    }

    fn close(&mut self, replay: &Replay, index: IndexView<'_>) -> Result<()> {
        let is_first = index.first_day() == Some(self.date);
        let (members, history, divisor) = (
            index.members().0,
            &self.ledger.history,
            index.underlying().divisor,
        );
        let judgements = history.standing(
            &[Kind::Judgements],
            Date::BEGINNING,
            Date::END,
            &self.visibility,
        )?;
        let (mut closes, known) = (BTreeMap::new(), self.parts.len());
        for member in &members {
            let (security, on) = (member.security, member.closed_on.unwrap_or(self.date));
            if let std::collections::btree_map::Entry::Vacant(place) = closes.entry(on) {
                place.insert(history.standing_closes(on, &self.visibility)?);
            }
            let close = closes[&on]
                .binary_search_by_key(&security, |close| close.security)
                .ok()
                .map(|at| closes[&on][at]);
            let mut overrides = judgements
                .iter()
                .filter(|it| matches!(it.fact.ruling(), Some(Ruling::Price { .. })));
            let overridden =
                overrides.find(|it| (it.fact.security(), it.fact.date()) == (Some(security), on));
            let mut inputs = self.inputs(overridden.map(|it| it.offset))?;
            inputs.extend(
                close
                    .filter(|_| overridden.is_none())
                    .map(|close| projection::origin_of(&self.ledger, close.offset, close.source)),
            );
            inputs.extend(self.inputs(member.rows)?);
            let opening = self.opening.get(&security);
            let from = opening
                .map(|opening| format!("{} to ", opening.price.round_to(6)))
                .unwrap_or_default();
            let carried = if on < self.date {
                format!(", carried from {on}")
            } else {
                String::new()
            };
            let gain =
                member.market_cap - opening.map_or(Decimal::ZERO, |opening| opening.market_cap);
            let was_valued = !is_first && opening.is_some_and(|opening| !opening.holding.is_zero());
            self.parts.push(Part {
                part: "member",
                subject: self.name(security),
                detail: format!(
                    "{from}{} {}{carried}",
                    member.price.round_to(6),
                    member.quote.unit
                ),
                points: Some(Points::new(
                    gain.checked_div(divisor)
                        .filter(|_| was_valued)
                        .unwrap_or_default(),
                )),
                inputs,
                ..Part::default()
            });
        }
        let size = |part: &Part| std::cmp::Reverse(part.points.map(|points| points.value().abs()));
        self.parts[known..].sort_by(|a, b| (size(a), &a.subject).cmp(&(size(b), &b.subject)));
        if !is_first {
            self.dividends(index, Reinvest::Close)?;
        }
        self.rates(index.rules().currency, &members)?;
        self.late_facts(&members)?;
        let before = history.last_day(self.date.plus_days(-1), &self.visibility)?;
        for version in judgements {
            if self.touches(&version.fact, replay, index, &members, before)? {
                let subject = version
                    .fact
                    .security()
                    .and_then(|security| self.name(security));
                let inputs = self.inputs([version.offset])?;
                let detail = format!("{}: {}", self.values(version.offset)?, inputs[0].reason);
                self.parts.push(Part {
                    part: "judgement",
                    subject,
                    detail,
                    inputs,
                    ..Part::default()
                });
            }
        }
        Ok(())
    }

    /// The facts of the day that a case holds, or that were fixed forward.
    fn late_facts(&mut self, members: &[Member]) -> Result<()> {
        let (history, mut found) = (&self.ledger.history, Vec::new());
        let files = history
            .register()
            .cases
            .values()
            .filter(|file| file.is_open() || file.outcome() == Some(Outcome::Forward));
        for file in files.filter(|file| {
            file.held
                .iter()
                .next()
                .is_some_and(|first| !self.visibility.counts(first))
        }) {
            history.each_version(
                &file.held,
                self.date,
                &mut |StoredFact { fact, offset, .. }| {
                    let is_member =
                        |security| members.iter().any(|member| member.security == security);
                    let bears = fact.security().is_none()
                        || fact.index().is_some()
                        || fact.securities().any(is_member);
                    found.extend((bears && fact.date() == self.date).then_some((*offset, file)));
                    Ok(())
                },
            )?;
        }
        for (offset, file) in found {
            let Some(late) = projection::describe_at(&self.ledger, offset)? else {
                continue;
            };
            let detail = format!(
                "case {} ({}) has {} {late}",
                file.opened.case,
                file.state(),
                late.kind
            );
            self.parts.push(Part {
                part: "late",
                subject: late.subject,
                detail,
                inputs: vec![late.origin],
                ..Part::default()
            });
        }
        Ok(())
    }

    /// The latest rate of each currency that the day's close converts.
    fn rates(&mut self, own: Currency, members: &[Member]) -> Result<()> {
        let mut used: BTreeMap<_, _> = members
            .iter()
            .map(|member| (member.quote.unit.currency, None))
            .collect();
        if used.keys().all(|&currency| currency == own) {
            return Ok(());
        }
        used.insert(own, None);
        used.remove(&Currency::USD);
        for from in [self.date.plus_days(-10), Date::BEGINNING] {
            if used.values().any(Option::is_none) {
                for version in
                    self.ledger
                        .history
                        .inputs(&[Kind::Fx], from, self.date, &self.visibility)?
                {
                    let Fact::Rate(rate) = version.fact else {
                        continue;
                    };
                    let found = Some((rate.date, rate.per_usd, version.offset));
                    used.entry(rate.currency)
                        .and_modify(|latest| *latest = found.max(*latest));
                }
            }
        }
        for (currency, (date, per_usd, offset)) in used
            .into_iter()
            .filter_map(|(code, rate)| Some((code, rate?)))
        {
            let (subject, detail) = (
                Some(currency.to_string().into()),
                format!("{per_usd} per USD, of {date}"),
            );
            self.parts.push(Part {
                part: "rate",
                subject,
                detail,
                inputs: self.inputs([offset])?,
                ..Part::default()
            });
        }
        Ok(())
    }

    /// Whether a judgement bears on the day's figures. `before` is the previous calculation day.
    fn touches(
        &self,
        judgement: &Fact,
        replay: &Replay,
        index: IndexView<'_>,
        members: &[Member],
        before: Option<Date>,
    ) -> Result<bool> {
        let date = judgement.date();
        let member = |security| {
            members
                .iter()
                .find(|member| Some(member.security) == security)
        };
        // A price that is carried still rests on what was judged on the days since its close.
        let rests_on =
            |member: &Member| date <= self.date && member.closed_on.is_none_or(|on| on <= date);
        let is_today = date <= self.date && Some(date) > before;
        let mut lineage = index.lineage();
        Ok(match judgement.ruling() {
            Some(Ruling::Price { .. }) => member(judgement.security()).is_some_and(rests_on),
            Some(Ruling::Status {
                index: id, through, ..
            }) => {
                (date..=*through).contains(&self.date)
                    && index.judged().is_some()
                    && lineage.any(|it| it.id() == id)
            }
            Some(Ruling::Closure { country: None, .. }) => is_today,
            Some(Ruling::Closure { country, .. }) => members.iter().any(|it| {
                rests_on(it)
                    && replay.profile(it.security).get(Attribute::Country) == country.as_ref()
            }),
            Some(Ruling::Disregard { input }) => {
                self.ledger
                    .history
                    .version(*input)?
                    .is_some_and(|input| match input.fact {
                        Fact::Close(close) => member(Some(close.security)).is_some_and(rests_on),
                        fact => {
                            is_today
                                && (fact.security().is_none()
                                    || fact.index().is_some()
                                    || fact.securities().any(|it| member(Some(it)).is_some()))
                        }
                    })
            }
            Some(
                Ruling::Review {
                    index: id, month, ..
                }
                | Ruling::PaymentCycle {
                    index: id, month, ..
                },
            ) => {
                let effective = month.first_day().review_monday();
                lineage.any(|it| it.id() == id)
                    && effective <= self.date
                    && Some(effective) > before
            }
            Some(Ruling::Complaint {
                index: Some(id),
                date,
                ..
            }) => id == index.id() && *date == Some(self.date),
            _ => {
                date <= self.date
                    && (member(judgement.security()).is_some()
                        || (is_today
                            && self.parts.iter().any(|part| {
                                part.subject.is_some()
                                    && part.subject
                                        == judgement
                                            .security()
                                            .and_then(|security| self.name(security))
                            })))
            }
        })
    }
}

/// From an index's previous level to a day's: the events of the open, the divisor, and each member's points.
pub fn explain(state: &LedgerState, index: &str, query: &ExplainQuery) -> Result<Explanation> {
    projection::check_index(state, index)?;
    let (ledger, view) = query::state_for_day(state, query.view, index, query.on)?;
    let plan = ledger.plan(view)?;
    let date = ledger.day_up_to(query.on, &plan)?;
    if let Some(asked) = query.on.filter(|&asked| asked != date) {
        let removed = state
            .history
            .revisions(asked)?
            .of(index)
            .last()
            .map(|row| row.commit);
        let hint = removed.map_or(format!("the one before it is {date}"), |commit| {
            format!("commit {commit} took it off the record; --view first shows it as published")
        });
        return Err(Error::refused(
            format!("{asked} is not a calculation day"),
            hint,
        ));
    }
    let before = ledger
        .history
        .last_day(date.plus_days(-1), &plan.visibility_on(date.plus_days(-1)))?;
    let levels = LevelsQuery {
        indices: vec![index.into()],
        from: before,
        to: Some(date),
        view,
        ..LevelsQuery::default()
    };
    let (visibility, opening, parts) = (plan.visibility_on(date), BTreeMap::new(), Vec::new());
    let mut explainer = Explainer {
        ledger: &ledger,
        visibility,
        date,
        opening,
        old_divisor: Decimal::ZERO,
        parts,
    };
    let mut levels = query::trace_levels(
        &ledger,
        &levels,
        &mut |&query::ViewDay {
                  phase,
                  replay,
                  date: day,
                  ..
              }| match (
            phase,
            replay
                .find(index)
                .filter(|index| day == date && index.is_running()),
        ) {
            (_, None) if day == date && phase == DayPhase::Close => {
                projection::running_index(&ledger, replay, index).map(drop)
            }
            (_, None) => Ok(()),
            (DayPhase::Open, Some(index)) => explainer.open(index),
            (DayPhase::Close, Some(index)) => explainer.close(replay, index),
        },
    )?
    .rows;
    let level = levels.pop().expect("a running index has a level");
    let (previous, mut rows) = (levels.pop(), explainer.parts);
    let change = level.price.value()
        - previous
            .as_ref()
            .map_or(Decimal::ZERO, |level| level.price.value());
    let rest = change
        - rows
            .iter()
            .filter_map(|part| part.points)
            .map(Points::value)
            .sum();
    let (part, detail) = match &previous {
        None => ("base", "the first level"),
        Some(previous) if [previous.status, level.status].contains(&LevelStatus::Held) => {
            ("hold", "held back, or caught up after a hold")
        }
        Some(_) => ("rounding", "of the parts to 8 decimals"),
    };
    rows.extend((!rest.is_zero()).then(|| Part {
        part,
        detail: detail.into(),
        points: Some(Points::new(rest)),
        ..Part::default()
    }));
    let revisions = published_revisions(state, index, date)?;
    Ok(Explanation {
        previous,
        level,
        old_divisor: Divisor::new(explainer.old_divisor),
        rows,
        revisions,
    })
}

fn published_revisions(state: &LedgerState, index: &str, date: Date) -> Result<Vec<Revision>> {
    let decisions = || {
        state
            .history
            .register()
            .cases
            .values()
            .flat_map(|file| &file.decisions)
    };
    let reason = |&case: &u64| {
        state
            .history
            .log()
            .commit(case)
            .map(|commit| commit.message.reason.clone())
    };
    let revisions = state.history.revisions(date)?;
    let revisions = revisions.of(index).iter().map(|row| {
        let decision = decisions()
            .find(|it| it.commit == row.commit)
            .map(|it| Decision::clone(&it.item));
        Revision {
            revision: row.item.revision,
            status: row.item.status,
            price: row.item.figures.map(|figures| Points::new(figures.price)),
            total_return: row
                .item
                .figures
                .map(|figures| Points::new(figures.total_return)),
            origin: projection::origin_of(state, row.offset, 0),
            causes: decision
                .iter()
                .flat_map(|decision| &decision.cases)
                .filter_map(reason)
                .collect(),
            decision,
        }
    });
    Ok(revisions.collect())
}
