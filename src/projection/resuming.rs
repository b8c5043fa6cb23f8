//! What going on from a stored replay takes, whether it is a snapshot or is kept in memory.

use super::plan::ViewPlan;
use super::projector::Projector;
use crate::calc::Replay;
use crate::domain::{Date, Fact, Kind, StoredFact};
use crate::error::Result;
use crate::history::History;

/// The first, undated listings of the securities that a plan has, and that were named after a
/// snapshot was made under the `earlier` plan.
///
/// They count from the beginning, and so would make every snapshot useless. But a security that
/// has nothing else yet changes no figure, so they are added to the snapshot instead.
pub fn new_listings<'a>(
    history: &'a History,
    plan: &ViewPlan,
    earlier: &ViewPlan,
) -> Result<Vec<&'a StoredFact>> {
    let mut listings = history.standing(
        &[Kind::Securities],
        Date::BEGINNING,
        Date::BEGINNING,
        &plan.visibility,
    )?;
    listings.retain(|listing| {
        listing.offset > earlier.visibility.through && listing.replaces.is_none()
    });
    Ok(listings)
}

/// Adds new listings to a replay. It gives false if one is of a security that the replay knows.
pub fn add_listings(replay: &mut Replay, listings: &[&StoredFact], history: &History) -> bool {
    let known_securities = replay.prices().len();
    for stored in listings {
        if let Fact::Listing(listing) = &stored.fact
            && listing.security.position() >= known_securities
        {
            replay.add_listing(listing, history.names());
        } else {
            return false;
        }
    }
    true
}

/// A projector that has passed every calculation day up to a date.
pub struct Resumed {
    pub projector: Projector,
    pub through: Date,
}
