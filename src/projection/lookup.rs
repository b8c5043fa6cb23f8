//! Finds the security that a user means by an id, a ticker, an ISIN or a SEDOL.

use super::state::LedgerState;
use crate::domain::{Date, Kind, SecurityId};
use crate::error::{Error, Result};
use crate::import::SecurityDirectory;

/// The security that a name means on a date.
pub fn find_security(state: &LedgerState, name: &str, date: Date) -> Result<SecurityId> {
    // A permanent id needs no directory, which takes a while to build.
    if let Some(security) = state.history.names().find(name.as_bytes()) {
        return Ok(security);
    }
    // The directory's spans end just before `Date::END`.
    let date = date.min(Date::END.plus_days(-1));
    let found = security_directory(state)?.resolve("", name, date);
    found.map_err(|error| Error::not_found(error.cause, "`ixl log --kind securities` lists them"))
}

/// Which security each ticker, ISIN and SEDOL has meant over time, as best known. It needs the
/// actions too, since a security gives up its ticker when it is delisted.
pub fn security_directory(state: &LedgerState) -> Result<SecurityDirectory> {
    let history = &state.history;
    let kinds = [Kind::Securities, Kind::Actions];
    let standing = history.standing(&kinds, Date::BEGINNING, Date::END, &history.corrected())?;
    let facts = standing.into_iter().map(|stored| &stored.fact);
    Ok(SecurityDirectory::new(history.names().clone(), facts))
}
