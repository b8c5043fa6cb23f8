//! The only place that reads the time of day.

use std::time::{SystemTime, UNIX_EPOCH};

use uuid::{NoContext, Timestamp, Uuid};

/// Times in the log are counted in microseconds since 1970, UTC.
pub const MICROS_PER_SECOND: i64 = 1_000_000;

/// The time in microseconds since 1970. It is later than `previous` even if the system clock has
/// been set back.
#[expect(clippy::disallowed_methods)]
pub fn now_after(previous: i64) -> i64 {
    let now = SystemTime::now()
        .duration_since(UNIX_EPOCH)
        .map_or(0, |elapsed| elapsed.as_micros() as i64);
    now.max(previous.saturating_add(1))
}

/// A new UUIDv7 for a time in microseconds since 1970. Such ids sort by their time.
pub fn new_id(micros: i64) -> Uuid {
    let seconds = (micros / MICROS_PER_SECOND) as u64;
    let nanos = (micros % MICROS_PER_SECOND) as u32 * 1000;
    Uuid::new_v7(Timestamp::from_unix(NoContext, seconds, nanos))
}
