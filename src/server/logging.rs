//! The server's own log: a JSON object a line, on standard error.

use std::io::{self, Write};
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, SyncSender};
use std::time::Duration;

/// Lines wait here while standard error is slow. Beyond this many they are dropped, so that no request waits.
const BACKLOG: usize = 10_000;

struct Lines(SyncSender<Vec<u8>>);

impl Write for &Lines {
    fn write(&mut self, line: &[u8]) -> io::Result<usize> {
        let _ = self.0.try_send(line.to_vec());
        Ok(line.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

pub struct Logger {
    lines: SyncSender<Vec<u8>>,
    done: Receiver<()>,
}

pub fn start() -> Logger {
    let ((lines, waiting), (finished, done)) =
        (mpsc::sync_channel::<Vec<u8>>(BACKLOG), mpsc::channel());
    std::thread::spawn(move || {
        for line in waiting.iter().take_while(|line| !line.is_empty()) {
            let _ = io::stderr().write_all(&line);
        }
        drop(finished);
    });
    let format = tracing_subscriber::fmt()
        .json()
        .flatten_event(true)
        .with_target(false);
    format.with_writer(Arc::new(Lines(lines.clone()))).init();
    Logger { lines, done }
}

impl Logger {
    /// Gives the last lines a moment to be written.
    pub fn finish(self) {
        let _ = self.lines.try_send(Vec::new());
        let _ = self.done.recv_timeout(Duration::from_secs(1));
    }
}
