//! The error that stops a file being read any further.

use std::fmt::Display;
use std::io;

use super::diagnostics::{Diagnostics, RowLocation, to_problem};
use crate::domain::{Problem, RowError};

/// What is wrong with a file as a whole. After a mere [`RowError`], the next row is still read.
pub struct FileError {
    /// The line at which reading stopped, or 0 if no one line is to blame.
    pub line: u32,
    /// The cause and the way out.
    pub error: RowError,
}

impl FileError {
    /// An error that no one line is to blame for.
    pub fn new(cause: impl Display, hint: &str) -> Self {
        Self::at_line(0, cause, hint)
    }

    /// An error that was found at a line.
    pub fn at_line(line: u32, cause: impl Display, hint: &str) -> Self {
        Self {
            line,
            error: RowError::new("", cause, hint),
        }
    }

    /// The error for an archive, a workbook or a Parquet file that cannot be decoded.
    pub fn damaged(cause: impl Display) -> Self {
        Self::new(
            format!("cannot be unpacked: {cause}"),
            "it may be damaged, cut short or encrypted; fetch or save it again",
        )
    }

    /// Records this as an error of the file with the number `source`.
    pub fn add_to(self, errors: &mut Diagnostics, source: u32) {
        errors.add(
            RowLocation {
                file_number: source,
                line: self.line,
            },
            self.error,
        );
    }

    /// The message for a user about the file with this name.
    pub fn into_problem(self, file: &str) -> Problem {
        to_problem(Some(file.into()), self.line, self.error)
    }
}

impl From<io::Error> for FileError {
    fn from(error: io::Error) -> Self {
        Self::new(
            format!("cannot be read: {error}"),
            "check the path, its permissions and the space for temporary files",
        )
    }
}
