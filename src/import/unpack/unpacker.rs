//! Unpacks each file of an import, and whatever is packed inside it, until only texts are left.

use std::panic::{AssertUnwindSafe, catch_unwind};

use encoding_rs::Encoding;

use super::container::{Container, PartSink};
use super::json;
use super::spool::Budget;
use crate::domain::Problem;
use crate::import::file_error::FileError;
use crate::import::format::Format;
use crate::import::formats;
use crate::import::input::{Input, accept_by_extension, gather};
use crate::import::mapping::Mapping;
use crate::import::source::SourceFile;
use crate::import::text::{TextStream, guess_encoding};

/// How many archives may lie one within another. A zip file can be made to contain itself.
const MAX_NESTING: usize = 3;
/// How many parts one file may have: a daily file for each day of several decades.
const MAX_PARTS: usize = 20_000;

/// The files that these inputs name, with each part of an archive or a workbook as a text of its
/// own.
pub fn unpack(
    inputs: &[Input],
    mapping: &Mapping,
    warnings: &mut Vec<Problem>,
) -> Result<Vec<SourceFile>, Problem> {
    mapping.check()?;
    let mut texts = Vec::new();
    for file in gather(inputs, warnings)? {
        texts.extend(unpack_file(file, mapping.encoding()?, warnings)?);
    }
    for (text, number) in texts.iter_mut().zip(1..) {
        text.number = number;
    }
    Ok(texts)
}

fn unpack_file(
    file: SourceFile,
    encoding: Option<&'static Encoding>,
    warnings: &mut Vec<Problem>,
) -> Result<Vec<SourceFile>, Problem> {
    let mut unpacker = Unpacker {
        encoding,
        budget: Budget::for_file(file.length),
        warnings,
        texts: Vec::new(),
        current_name: String::new(),
        depth: 0,
    };
    // A crate that reads a binary format may panic on a damaged file.
    let outcome = catch_unwind(AssertUnwindSafe(|| unpacker.unpack(file.clone())));
    if let Err(error) = outcome.unwrap_or_else(|_| Err(FileError::damaged("it makes no sense"))) {
        return Err(error.into_problem(&unpacker.current_name));
    }
    match &mut unpacker.texts[..] {
        [] => {
            let error = FileError::new("holds no file of facts", "check how it was made");
            return Err(error.into_problem(&file.display_name));
        }
        // The only part stands for the whole file, in the log too.
        [only] => {
            only.name = file.name;
            only.may_be_notes = file.may_be_notes;
        }
        _ => {}
    }
    Ok(unpacker.texts)
}

/// The state of unpacking one file that the user named.
struct Unpacker<'a> {
    /// The encoding that the user has named, if any.
    encoding: Option<&'static Encoding>,
    budget: Budget,
    warnings: &'a mut Vec<Problem>,
    /// The texts found so far.
    texts: Vec<SourceFile>,
    /// The name of the file or member that was opened last, for messages.
    current_name: String,
    /// How many archives are around the file that is being unpacked.
    depth: usize,
}

impl Unpacker<'_> {
    fn unpack(&mut self, mut file: SourceFile) -> Result<(), FileError> {
        self.current_name.clone_from(&file.display_name);
        if self.depth > MAX_NESTING || self.texts.len() >= MAX_PARTS {
            let cause = format!(
                "is more than {MAX_NESTING} archives deep, or one of over {MAX_PARTS} parts"
            );
            return Err(FileError::new(cause, "unpack it first"));
        }
        let Some(container) = Container::of(&file.content)? else {
            return self.prepare_text(file);
        };
        file.keep_original()?;
        formats::decode(container, &file, self)
    }

    /// Settles the encoding of a text, or rewrites it as a table if it is a JSON document.
    fn prepare_text(&mut self, mut file: SourceFile) -> Result<(), FileError> {
        file.encoding = self.encoding;
        let format = Format::of(&file, TextStream::open(&file)?.head())?;
        // JSON needs no guess: programs write it, in UTF-8, and often on one very long line.
        if format == Format::Json {
            file.keep_original()?;
            return json::convert(&file, self);
        }
        if self.encoding.is_none()
            && let Some(guess) = guess_encoding(&file)?
        {
            let name = guess.encoding.name();
            let warning = FileError::at_line(
                guess.line,
                format!("the text is not UTF-8, and is read in the encoding {name}"),
                "if names come out wrong, name the right one with --encoding",
            );
            self.warnings.push(warning.into_problem(&self.current_name));
            file.encoding = Some(guess.encoding);
        }
        self.add_text(file);
        Ok(())
    }
}

impl PartSink for Unpacker<'_> {
    fn budget(&mut self) -> &mut Budget {
        &mut self.budget
    }

    fn warn(&mut self, cause: &str, hint: &str) {
        let warning = FileError::new(cause, hint).into_problem(&self.current_name);
        self.warnings.push(warning);
    }

    fn accept_member(&mut self, shown: &str) -> bool {
        accept_by_extension(shown, self.warnings)
    }

    fn add_member(&mut self, member: SourceFile) -> Result<(), FileError> {
        self.depth += 1;
        let outcome = self.unpack(member);
        self.depth -= 1;
        outcome
    }

    fn add_text(&mut self, text: SourceFile) {
        self.texts.push(text);
    }
}
