//! The server's own log: one JSON object to a line, on standard error.
//!
//! A thread of its own writes the lines, so that a slow reader of standard error holds up no
//! request.

use std::io::{self, Write};
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, SyncSender};
use std::time::Duration;

/// How many lines may wait for standard error: a few MiB. Any more are dropped.
const MAX_WAITING_LINES: usize = 10_000;
/// How long the last lines get to be written. A blocked standard error must not prevent the exit.
const FLUSH_TIME: Duration = Duration::from_secs(1);

/// A line of the log. An empty one tells the writing thread to end.
type LogLine = Vec<u8>;

/// Where `tracing` writes. It writes each line whole, in one call.
struct LineQueue(SyncSender<LogLine>);

impl Write for &LineQueue {
    fn write(&mut self, line: &[u8]) -> io::Result<usize> {
        let _ = self.0.try_send(line.to_vec());
        Ok(line.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// A handle on the thread that writes the log.
pub struct Logger {
    queue: SyncSender<LogLine>,
    /// Nothing is sent on this channel. It closes when the thread ends.
    thread_ended: Receiver<LogLine>,
}

/// Sends all of the process's `tracing` events to standard error. Call it only once.
pub fn start() -> Logger {
    let (queue, waiting_lines) = mpsc::sync_channel::<LogLine>(MAX_WAITING_LINES);
    let (thread_running, thread_ended) = mpsc::sync_channel(0);
    std::thread::spawn(move || {
        for line in waiting_lines {
            if line.is_empty() {
                break;
            }
            let _ = io::stderr().write_all(&line);
        }
        drop(thread_running);
    });
    tracing_subscriber::fmt()
        .json()
        .flatten_event(true)
        .with_target(false)
        .with_writer(Arc::new(LineQueue(queue.clone())))
        .init();
    Logger {
        queue,
        thread_ended,
    }
}

impl Logger {
    /// Gives the last lines a moment to be written.
    pub fn finish(self) {
        let _ = self.queue.try_send(LogLine::new());
        let _ = self.thread_ended.recv_timeout(FLUSH_TIME);
    }
}
