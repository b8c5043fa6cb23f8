//! Standard error: progress, warnings and errors.

use std::io::{self, Write};
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use index_ledger::{Problem, Progress};
use indicatif::{ProgressBar, ProgressStyle};

use crate::table::printable;

/// Work that is over sooner than this shows no bar.
const PATIENCE: Duration = Duration::from_millis(300);

/// The bar draws only on a terminal.
pub struct Console {
    bar: ProgressBar,
    task: std::sync::Mutex<(String, u64)>,
    done: AtomicU64,
}

impl Console {
    pub fn new() -> Self {
        let style = ProgressStyle::with_template("{msg:>10} [{bar:40}] {percent}%")
            .expect("the template is sound");
        let bar = ProgressBar::no_length().with_style(style.progress_chars("=> "));
        Self {
            bar,
            task: Default::default(),
            done: AtomicU64::new(0),
        }
    }

    pub fn clear(&self) {
        self.bar.finish_and_clear();
    }

    pub fn say(&self, label: &str, text: &str, hint: Option<&str>) {
        self.clear();
        let mut message = format!("{label}: {}\n", printable(text));
        message.extend(
            hint.map(|hint| format!("{:>1$}: {2}\n", "hint", label.len(), printable(hint))),
        );
        // With standard error gone there is nobody left to tell.
        let _ = io::stderr().write_all(message.as_bytes());
    }

    /// Prints each problem. A run of them with one hint gives it once.
    pub fn problems(&self, label: &str, problems: &[Problem]) {
        for (at, problem) in problems.iter().enumerate() {
            let repeated = problems
                .get(at + 1)
                .is_some_and(|next| next.hint == problem.hint);
            self.say(
                label,
                &problem.to_string(),
                problem.hint.as_deref().filter(|_| !repeated),
            );
        }
    }
}

impl Progress for Console {
    fn begin(&self, task: &str, total: u64) {
        self.done.store(0, Ordering::Relaxed);
        if let Ok(mut current) = self.task.lock() {
            *current = (task.into(), total);
        }
    }

    fn advance(&self, steps: u64) {
        if self.bar.is_hidden() {
            return;
        }
        let done = self.done.fetch_add(steps, Ordering::Relaxed) + steps;
        let Ok(task) = self.task.try_lock() else {
            return;
        };
        if self.bar.is_finished() {
            self.bar.reset();
        }
        if self.bar.elapsed() > PATIENCE {
            self.bar.set_length(task.1.max(done));
            self.bar.set_message(task.0.clone());
            self.bar.set_position(done);
        }
    }

    fn note(&self, message: &str) {
        self.say("note", message, None);
    }
}
