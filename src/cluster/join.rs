//! The first half of making a folder a replica: the checks, the stream and, if there is none, an
//! empty log.

use std::path::Path;

use super::client::WRITE_PATIENCE;
use super::nats::Link;
use super::settings::Settings;
use super::state::{ReplicaState, Replication};
use super::stream::Stream;
use crate::error::{Error, Result};
use crate::log::{Log, LogError, Writer};

/// Makes sure that both the stream and the folder's log exist, and gives the settings for
/// [`ClusterClient::share`](super::ClusterClient::share), which brings them into step.
///
/// `urls` has the servers' addresses with commas between them. If the folder is a replica already,
/// `sync_with_earlier` may be called to catch it up with the stream that it has so far.
pub fn prepare_to_join(
    folder: &Path,
    urls: &str,
    stream_name: &str,
    sync_with_earlier: &dyn Fn() -> Result<Option<Replication>>,
) -> Result<Settings> {
    let mut settings = Settings::new(urls, stream_name)?;
    if folder.is_file() {
        return Err(Error::refused(
            "a bundle cannot be a replica",
            "make a ledger of it with `ixl init --from`",
        ));
    }
    let earlier = Settings::read(folder)?;
    if let Some(earlier) = &earlier {
        settings.inherit_login(earlier);
    }
    let link = Link::default();
    let stream = Stream::new(&settings, &link, WRITE_PATIENCE);
    if let Some(earlier) = &earlier {
        check_nothing_is_left_behind(earlier, &stream, sync_with_earlier)?;
    }
    stream.create()?;
    if matches!(Log::open(folder), Err(LogError::Missing(_))) {
        // The settings come first, so that there is never a moment at which the log takes writes of
        // its own.
        settings.save(folder)?;
        Writer::create(folder)?;
    }
    Ok(settings)
}

/// The first replica on a new stream decides its history, so it must have every commit of the
/// stream that it leaves.
///
/// A replica that has diverged may move, since that is the way out of a fork.
fn check_nothing_is_left_behind(
    earlier: &Settings,
    stream: &Stream<'_>,
    sync_with_earlier: &dyn Fn() -> Result<Option<Replication>>,
) -> Result<()> {
    let has_history = stream.state()?.is_some_and(|state| state.last_sequence > 0);
    if has_history {
        return Ok(());
    }
    let replication = sync_with_earlier()?;
    let is_stale = replication.is_some_and(|replication| replication.state == ReplicaState::Stale);
    let is_moving = earlier.stream != stream.settings.stream
        || earlier.key_fingerprint != stream.settings.key_fingerprint;
    if is_stale && is_moving {
        return Err(Error::refused(
            format!(
                "this is a replica of the stream {}, and cannot catch up with it before moving",
                earlier.stream
            ),
            "run `ixl cluster leave` first, with the old cluster key if there is one",
        ));
    }
    Ok(())
}
