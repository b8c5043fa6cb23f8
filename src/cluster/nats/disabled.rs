//! Stands in for the connection to NATS in a build without the feature `cluster`.
//!
//! Every request is refused, and the rest of the layer is the same as in any other build. So a
//! replica is still known for one: a read warns that it may be stale, and a write, which has to
//! catch up first, fails before anything is appended.

use std::time::Duration;

use crate::cluster::error::{ClusterError, Result};
use crate::cluster::request::{Destination, Request, ServerInfo};

/// Lets every address pass, so that the user hears of the missing feature and not of the address.
pub fn is_valid_address(_url: &str) -> bool {
    true
}

/// A connection that is never made.
#[derive(Default)]
pub struct Link {}

impl Link {
    /// Refuses to ask a server about itself.
    pub fn server_info(&self, destination: &Destination<'_>) -> Result<ServerInfo> {
        Err(refusal(destination))
    }

    /// Refuses to send requests.
    pub fn request_all(
        &self,
        destination: &Destination<'_>,
        _requests: Vec<Request>,
        _timeout: Duration,
    ) -> Result<Vec<Vec<u8>>> {
        Err(refusal(destination))
    }

    /// Does nothing, since there is no connection to drop.
    pub fn disconnect(&self) {}
}

fn refusal(destination: &Destination<'_>) -> ClusterError {
    ClusterError::refused(
        format!(
            "the stream {} cannot be reached, since this build lacks the feature `cluster`",
            destination.stream
        ),
        "build index-ledger with that Cargo feature",
    )
}

#[cfg(test)]
mod tests {
    use std::path::Path;

    use crate::cluster::Settings;
    use crate::{Author, Error, ImportOptions, Input, Ledger, ReplicaState};

    const URL: &str = "nats://127.0.0.1:1";
    const CAUSE: &str =
        "the stream WORLD cannot be reached, since this build lacks the feature `cluster`";

    fn list_security(ledger: &mut Ledger, security: &str) -> Result<(), Error> {
        let rows = format!("security,currency,country\n{security},USD,US");
        let files = [Input::bytes("securities.csv", rows)];
        ledger.import(&files, &ImportOptions::default(), &Author::new("feed"))?;
        Ok(())
    }

    /// A replica with one commit, as a build with the feature would have left it.
    fn replica(folder: &Path) -> Ledger {
        let mut ledger = Ledger::create(folder).unwrap();
        list_security(&mut ledger, "ACME").unwrap();
        Settings::new(URL, "WORLD").unwrap().save(folder).unwrap();
        Ledger::open(folder).unwrap()
    }

    #[test]
    fn joining_is_refused_and_leaves_the_folder_empty() {
        let folder = tempfile::tempdir().unwrap();
        let error = Ledger::join(folder.path(), URL, "WORLD").err().unwrap();
        assert_eq!(error.problems()[0].cause, CAUSE);
        assert_eq!(folder.path().read_dir().unwrap().count(), 0);
    }

    #[test]
    fn a_replica_is_read_with_a_warning_that_it_may_be_stale() {
        let folder = tempfile::tempdir().unwrap();
        let replication = replica(folder.path()).sync().unwrap().unwrap();
        assert_eq!(replication.state, ReplicaState::Stale);
        let warning = replication.warning.unwrap().cause;
        let expected = format!("{CAUSE}; this answer may be stale: it is as of commit 1,");
        assert!(warning.starts_with(&expected), "{warning}");
    }

    #[test]
    fn a_replica_is_never_written_to() {
        let folder = tempfile::tempdir().unwrap();
        let error = list_security(&mut replica(folder.path()), "BOLT").unwrap_err();
        assert_eq!(error.problems()[0].cause, CAUSE);
        assert_eq!(crate::log::Log::open(folder.path()).unwrap().head(), 1);
    }
}
