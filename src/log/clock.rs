//! The only place that reads the time.

use std::time::{SystemTime, UNIX_EPOCH};

use uuid::{NoContext, Timestamp, Uuid};

/// A time in microseconds later than `previous`, whatever the system clock did, and a UUIDv7 of that time.
#[expect(clippy::disallowed_methods)]
pub fn stamp(previous: i64) -> (i64, [u8; 16]) {
    let now = SystemTime::now()
        .duration_since(UNIX_EPOCH)
        .map_or(0, |since| since.as_micros() as i64);
    let micros = now.max(previous.saturating_add(1));
    let time = Timestamp::from_unix(
        NoContext,
        (micros / 1_000_000) as u64,
        (micros % 1_000_000) as u32 * 1000,
    );
    (micros, Uuid::new_v7(time).into_bytes())
}
