//! The one list of the kinds of fact.

/// Hands the list of kinds to a macro, which generates code for each.
///
/// An entry gives the variant of `Kind`, its name and its singular; then the struct of the fact,
/// and the variant of `Fact` that holds it. Large structs are boxed, to keep every `Fact` small.
///
/// A commit holds its facts in this order, and programs can see the discriminants of `Kind`. So add
/// to the end.
macro_rules! with_kinds {
    ($generate:ident) => {
        $generate! {
            /// Reference data.
            Securities("securities", "security"): Listing => Listing(Box<Listing>),
            /// Index definitions and their amendments.
            Indices("indices", "index"): Definition => Definition(Box<Definition>),
            /// Exchange rates.
            Fx("fx", "fx"): Rate => Rate(Rate),
            /// Withholding tax rates.
            Taxes("taxes", "tax"): Tax => Tax(Tax),
            /// Share counts.
            Shares("shares", "share"): ShareCount => Shares(ShareCount),
            /// Free floats and foreign limits.
            Floats("floats", "float"): Float => Float(Float),
            /// Corporate actions.
            Actions("actions", "action"): Action => Action(Box<Action>),
            /// Additions to and removals from an index.
            Members("members", "member"): Membership => Member(Membership),
            /// Cash dividends.
            Dividends("dividends", "dividend"): Dividend => Dividend(Dividend),
            /// Dividend forecasts.
            Forecasts("forecasts", "forecast"): Forecast => Forecast(Forecast),
            /// Closing prices.
            Prices("prices", "price"): Close => Close(Close),
            /// Recalculation policies.
            Policies("policies", "policy"): Policy => Policy(Box<Policy>),
            /// Judgements.
            Judgements("judgements", "judgement"): Judgement => Judgement(Box<Judgement>),
            /// The decisions of reviews.
            Reviews("reviews", "review"): Review => Review(Box<Review>),
            /// Adoptions of a version of the calculation rules.
            Rules("rules", "rule"): RulesAdoption => Rules(RulesAdoption),
        }
    };
}

pub(super) use with_kinds;
