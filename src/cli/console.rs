//! Standard error: progress, notes, warnings and errors.

use std::io::{self, Write};
use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use index_ledger::{Problem, Progress};
use indicatif::{ProgressBar, ProgressStyle};

use crate::table::printable;

/// Work that is over sooner than this shows no bar, which would only flicker.
const BAR_DELAY: Duration = Duration::from_millis(300);

/// Writes messages to standard error, and draws a progress bar there if it is a terminal.
pub struct Console {
    bar: ProgressBar,
    task: Mutex<Task>,
    /// Kept outside the lock, since many threads report their steps at once.
    steps_done: AtomicU64,
}

/// The work that the bar is about.
#[derive(Default)]
struct Task {
    name: String,
    total_steps: u64,
}

impl Console {
    pub fn new() -> Self {
        let style = ProgressStyle::with_template("{msg:>10} [{bar:40}] {percent}%")
            .expect("the template is valid")
            .progress_chars("=> ");
        Self {
            bar: ProgressBar::no_length().with_style(style),
            task: Mutex::default(),
            steps_done: AtomicU64::new(0),
        }
    }

    /// Erases the bar, so that the next output starts on a clean line.
    pub fn clear_progress(&self) {
        self.bar.finish_and_clear();
    }

    pub fn note(&self, text: &str, hint: Option<&str>) {
        self.print("note", text, hint);
    }

    pub fn warning(&self, text: &str, hint: Option<&str>) {
        self.print("warning", text, hint);
    }

    pub fn error(&self, text: &str, hint: Option<&str>) {
        self.print("error", text, hint);
    }

    pub fn warnings(&self, problems: &[Problem]) {
        self.print_problems("warning", problems);
    }

    pub fn errors(&self, problems: &[Problem]) {
        self.print_problems("error", problems);
    }

    /// Prints each problem. Neighbours that share a hint give it once, after the last of them.
    fn print_problems(&self, label: &str, problems: &[Problem]) {
        for (position, problem) in problems.iter().enumerate() {
            let hint = match problems.get(position + 1) {
                Some(next) if next.hint == problem.hint => None,
                _ => problem.hint.as_deref(),
            };
            self.print(label, &problem.to_string(), hint);
        }
    }

    /// Prints `label: text`, and any hint below it with the colons in line.
    fn print(&self, label: &str, text: &str, hint: Option<&str>) {
        self.clear_progress();
        let mut message = format!("{label}: {}\n", printable(text));
        if let Some(hint) = hint {
            let width = label.len();
            message += &format!("{:>width$}: {}\n", "hint", printable(hint));
        }
        // With standard error gone there is nobody left to tell.
        let _ = io::stderr().write_all(message.as_bytes());
    }
}

impl Progress for Console {
    fn begin(&self, task: &str, total: u64) {
        self.steps_done.store(0, Ordering::Relaxed);
        if let Ok(mut current) = self.task.lock() {
            *current = Task {
                name: task.into(),
                total_steps: total,
            };
        }
    }

    fn advance(&self, steps: u64) {
        if self.bar.is_hidden() {
            return;
        }
        let steps_done = self.steps_done.fetch_add(steps, Ordering::Relaxed) + steps;
        // If another thread is drawing, this one goes back to work and does not wait.
        let Ok(task) = self.task.try_lock() else {
            return;
        };
        if self.bar.is_finished() {
            self.bar.reset();
        }
        if self.bar.elapsed() > BAR_DELAY {
            self.bar.set_length(task.total_steps.max(steps_done));
            self.bar.set_message(task.name.clone());
            self.bar.set_position(steps_done);
        }
    }

    fn note(&self, message: &str) {
        self.print("note", message, None);
    }
}
