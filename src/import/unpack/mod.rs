//! Turns archives, workbooks, Parquet and JSON into temporary text files, so that one reader serves for all tables.

mod excel;
mod json;
mod parquet;
mod spool;

use std::io::{self, BufReader, Read};
use std::panic::{AssertUnwindSafe, catch_unwind};

use encoding_rs::Encoding;

use super::format::Format;
use super::input::{Content, Converted, extension, gather, is_hidden, is_wanted};
use super::text::{TextStream, guess_encoding};
use super::{Fault, Input, Mapping, SourceFile};
use crate::domain::Problem;
pub use spool::ABSENT;
use spool::Budget;

/// How many archives may lie one within another.
const MAX_NESTING: usize = 3;
const MAX_PARTS: usize = 20_000;

/// The files that these inputs name, with each part of an archive or a workbook as a text of its own.
pub fn unpack(
    inputs: &[Input],
    mapping: &Mapping,
    warnings: &mut Vec<Problem>,
) -> Result<Vec<SourceFile>, Problem> {
    mapping.check()?;
    let mut all = Vec::new();
    for file in gather(inputs, warnings)? {
        let budget = Budget::for_file(file.length);
        let mut unpacker = Unpacker {
            encoding: mapping.encoding()?,
            budget,
            warnings,
            parts: Vec::new(),
            at: String::new(),
        };
        // A crate that reads a binary format may panic on a damaged file.
        let unpacked = catch_unwind(AssertUnwindSafe(|| unpacker.take(file.clone(), 0)));
        unpacked
            .unwrap_or_else(|_| Err(damaged("it makes no sense")))
            .map_err(|fault| fault.problem(&unpacker.at))?;
        match &mut unpacker.parts[..] {
            [] => {
                return Err(
                    Fault::new(0, "holds no file of facts", "check how it was made")
                        .problem(&file.shown),
                );
            }
            [only] => (only.name, only.is_optional) = (file.name, file.is_optional),
            _ => {}
        }
        all.append(&mut unpacker.parts);
    }
    all.iter_mut()
        .zip(1..)
        .for_each(|(file, number)| file.number = number);
    Ok(all)
}

fn damaged(error: impl std::fmt::Display) -> Fault {
    Fault::new(
        0,
        format!("cannot be unpacked: {error}"),
        "it may be damaged, cut short or encrypted; fetch or save it again",
    )
}

/// Unpacks one file.
struct Unpacker<'a> {
    encoding: Option<&'static Encoding>,
    budget: Budget,
    warnings: &'a mut Vec<Problem>,
    parts: Vec<SourceFile>,
    /// The name of what is being unpacked.
    at: String,
}

impl SourceFile {
    /// Copies a file that is about to be unpacked, so that its digest is that of the bytes that are read.
    fn pin(&mut self) -> Result<(), Fault> {
        if self.original.is_none() {
            self.content =
                Content::spool(|copy| io::copy(&mut self.content.open()?, copy).map(drop))?;
            self.was_read(
                blake3::Hasher::new()
                    .update_reader(self.content.open()?)?
                    .finalize()
                    .into(),
            )?;
            self.original = Some(self.content.clone());
        }
        Ok(())
    }

    /// The same file with other content.
    fn holding(&self, content: Content, converted: Option<Converted>) -> io::Result<Self> {
        Ok(Self {
            length: content.length()?,
            content,
            converted,
            encoding: None,
            ..self.clone()
        })
    }

    fn named(self, part: &str) -> Self {
        Self {
            shown: format!("{}/{part}", self.shown),
            name: format!("{}/{part}", self.name),
            inner: part.into(),
            ..self
        }
    }
}

impl Unpacker<'_> {
    fn warn(&mut self, warning: &Fault) {
        self.warnings.push(warning.problem(&self.at));
    }

    fn take(&mut self, mut file: SourceFile, depth: usize) -> Result<(), Fault> {
        self.at.clone_from(&file.shown);
        if depth > MAX_NESTING || self.parts.len() >= MAX_PARTS {
            let cause = format!(
                "is more than {MAX_NESTING} archives deep, or one of over {MAX_PARTS} parts"
            );
            return Err(Fault::new(0, cause, "unpack it first"));
        }
        let mut magic = Vec::new();
        file.content.open()?.take(4).read_to_end(&mut magic)?;
        let step: fn(&mut Self, &SourceFile, usize) -> Result<(), Fault> = match &magic[..] {
            [0x1f, 0x8b, ..] => Self::gunzip,
            b"PK\x03\x04" | b"PK\x05\x06" => Self::unzip,
            b"\xd0\xcf\x11\xe0" => |own, file, _| own.old_workbook(file),
            b"PAR1" => |own, file, _| own.parquet(file),
            _ => return self.text(file),
        };
        file.pin()?;
        step(self, &file, depth)
    }

    fn text(&mut self, mut file: SourceFile) -> Result<(), Fault> {
        file.encoding = self.encoding;
        let format = Format::of(&file, TextStream::open(&file)?.head())?;
        // Programs write JSON, often on one long line, and it is UTF-8.
        if format == Format::Json {
            file.pin()?;
            return self.json(&file);
        } else if self.encoding.is_none()
            && let Some((encoding, line)) = guess_encoding(&file)?
        {
            let cause = format!(
                "the text is not UTF-8, and is read in the encoding {}",
                encoding.name()
            );
            self.warn(&Fault::new(
                line,
                cause,
                "if names come out wrong, name the right one with --encoding",
            ));
            file.encoding = Some(encoding);
        }
        self.parts.push(file);
        Ok(())
    }

    fn gunzip(&mut self, file: &SourceFile, depth: usize) -> Result<(), Fault> {
        let packed = flate2::read::MultiGzDecoder::new(file.content.open()?);
        let mut inner = file.holding(Content::spool(|out| self.budget.copy(packed, out))?, None)?;
        if extension(&inner.inner) == "gz" {
            inner.inner.truncate(inner.inner.len() - ".gz".len());
        }
        self.take(inner, depth + 1)
    }

    fn unzip(&mut self, file: &SourceFile, depth: usize) -> Result<(), Fault> {
        let mut archive =
            zip::ZipArchive::new(BufReader::new(file.content.open()?)).map_err(damaged)?;
        if archive
            .index_for_name("xl/workbook.bin")
            .or(archive.index_for_name("META-INF/manifest.xml"))
            .is_some()
        {
            return Err(Fault::new(
                0,
                "is an .xlsb or OpenDocument file, which is not read",
                "save it as .xlsx",
            ));
        } else if archive.index_for_name("xl/workbook.xml").is_some() {
            return self.workbook(file, archive);
        }
        let count = archive.len();
        for at in 0..count {
            let member = archive.by_index(at).map_err(damaged)?;
            let name = String::from_utf8_lossy(member.name_raw()).replace('\\', "/");
            let is_hidden = name.split('/').any(|part| part != "." && is_hidden(part));
            if member.is_dir()
                || is_hidden
                || (count > 1 && !is_wanted(&format!("{}/{name}", file.shown), self.warnings))
            {
                continue;
            }
            let inner = file
                .holding(Content::spool(|out| self.budget.copy(member, out))?, None)?
                .named(&name);
            self.take(
                SourceFile {
                    is_optional: extension(&name) == "txt",
                    ..inner
                },
                depth + 1,
            )?;
        }
        Ok(())
    }
}
