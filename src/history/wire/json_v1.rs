//! Version 1 of reviews and publications, which are stored as JSON. The fields of each struct, in
//! order, are the stored keys, and may never change.
//!
//! They are structs and not shapes because an audit reads many of them, and a struct is checked and
//! decoded in one pass.

use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;

use super::format::{Frozen, from_json, to_json};
use super::{DecodeError, shapes_v1};
use crate::domain::{Candidate, Date, Decimal, Month, Percent, Publication, Review, Scope, Text};

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct PublicationV1 {
    through: Date,
    rules: u32,
    digest: String,
}

impl Frozen for PublicationV1 {
    type Domain = Publication;

    fn from_domain(publication: &Publication) -> Option<Self> {
        let Publication {
            through,
            rules,
            digest,
        } = publication.clone();
        Some(Self {
            through,
            rules,
            digest,
        })
    }

    fn into_domain(self) -> Result<Publication, DecodeError> {
        let Self {
            through,
            rules,
            digest,
        } = self;
        Ok(Publication {
            through,
            rules,
            digest,
        })
    }
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ReviewV1 {
    index: Text,
    month: Month,
    scope: ScopeV1,
    cutoff: Date,
    priced_on: Date,
    effective: Date,
    /// JSON of the shape [`shapes_v1::REVIEW_RULES`].
    parameters: Box<RawValue>,
    #[serde(skip_serializing_if = "Option::is_none")]
    relaxed: Option<[Percent; 2]>,
    candidates: Vec<CandidateV1>,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
enum ScopeV1 {
    Launch,
    Full,
    Interim,
    Upkeep,
}

impl Frozen for ReviewV1 {
    type Domain = Review;

    fn from_domain(review: &Review) -> Option<Self> {
        let Review {
            ref index,
            month,
            scope,
            cutoff,
            priced_on,
            effective,
            ref parameters,
            relaxed,
            ref candidates,
        } = *review;
        let scope = match scope {
            Scope::Launch => ScopeV1::Launch,
            Scope::Full => ScopeV1::Full,
            Scope::Interim => ScopeV1::Interim,
            Scope::Upkeep => ScopeV1::Upkeep,
        };
        let parameters = to_json(parameters);
        shapes_v1::REVIEW_RULES.check_text(&parameters).ok()?;
        Some(Self {
            index: index.clone(),
            month,
            scope,
            cutoff,
            priced_on,
            effective,
            parameters: from_json(&parameters).ok()?,
            relaxed,
            candidates: candidates.iter().map(CandidateV1::from_domain).collect(),
        })
    }

    fn into_domain(self) -> Result<Review, DecodeError> {
        let scope = match self.scope {
            ScopeV1::Launch => Scope::Launch,
            ScopeV1::Full => Scope::Full,
            ScopeV1::Interim => Scope::Interim,
            ScopeV1::Upkeep => Scope::Upkeep,
        };
        let parameters = self.parameters.get().as_bytes();
        shapes_v1::REVIEW_RULES.check_text(parameters)?;
        let candidates = self.candidates.into_iter();
        Ok(Review {
            index: self.index,
            month: self.month,
            scope,
            cutoff: self.cutoff,
            priced_on: self.priced_on,
            effective: self.effective,
            parameters: from_json(parameters)?,
            relaxed: self.relaxed,
            candidates: candidates.map(CandidateV1::into_domain).collect(),
        })
    }
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct CandidateV1 {
    security: Text,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    incumbent: bool,
    selected: bool,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    chosen: bool,
    rule: Text,
    #[serde(skip_serializing_if = "Option::is_none")]
    note: Option<Text>,
    #[serde(skip_serializing_if = "Option::is_none")]
    score: Option<Decimal>,
    #[serde(skip_serializing_if = "Option::is_none")]
    percentile: Option<Decimal>,
    #[serde(skip_serializing_if = "Option::is_none")]
    volatility: Option<Decimal>,
    #[serde(skip_serializing_if = "Option::is_none")]
    weight: Option<Decimal>,
    #[serde(skip_serializing_if = "Option::is_none")]
    units: Option<Decimal>,
}

impl CandidateV1 {
    fn from_domain(candidate: &Candidate) -> Self {
        let Candidate {
            security,
            number: _,
            incumbent,
            selected,
            chosen,
            rule,
            note,
            score,
            percentile,
            volatility,
            weight,
            units,
        } = candidate.clone();
        Self {
            security,
            incumbent,
            selected,
            chosen,
            rule,
            note,
            score,
            percentile,
            volatility,
            weight,
            units,
        }
    }

    fn into_domain(self) -> Candidate {
        Candidate {
            number: None,
            security: self.security,
            incumbent: self.incumbent,
            selected: self.selected,
            chosen: self.chosen,
            rule: self.rule,
            note: self.note,
            score: self.score,
            percentile: self.percentile,
            volatility: self.volatility,
            weight: self.weight,
            units: self.units,
        }
    }
}
