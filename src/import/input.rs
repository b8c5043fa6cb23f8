//! Finds the files of an import, and opens each as UTF-8 text while taking its digest.

use std::fs::{self, File};
use std::io::{self, Read, Seek};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use encoding_rs::{Decoder, Encoding, UTF_8, UTF_16BE, UTF_16LE};

use super::{Fault, Pass, Problem};

/// Text is handed on in pieces of about this size, and no record may be longer.
pub const PIECE_BYTES: usize = 1 << 20;
const MAX_FOLDER_DEPTH: usize = 16;
/// The files that a folder gives.
const EXTENSIONS: [&str; 5] = ["csv", "tsv", "jsonl", "ndjson", "toml"];

/// A file, a folder or some bytes to import.
#[derive(Clone, Debug)]
pub struct Input {
    name: String,
    content: Content,
}

#[derive(Clone, Debug)]
enum Content {
    Path(PathBuf),
    Bytes(Arc<[u8]>),
    Spooled(Arc<tempfile::NamedTempFile>),
}

impl Input {
    /// A file, or every file of facts in a folder and below it.
    pub fn path(path: impl Into<PathBuf>) -> Self {
        let path = path.into();
        Self { name: path.display().to_string(), content: Content::Path(path) }
    }

    /// Bytes that stand for a file of this name.
    pub fn bytes(name: impl Into<String>, bytes: impl AsRef<[u8]>) -> Self {
        Self { name: name.into(), content: Content::Bytes(bytes.as_ref().into()) }
    }

    /// All that `reader` gives. It is held in a temporary file, since an import may read it more than once.
    pub fn reader(name: impl Into<String>, mut reader: impl Read) -> io::Result<Self> {
        let mut file = tempfile::NamedTempFile::new()?;
        io::copy(&mut reader, &mut file)?;
        file.rewind()?;
        Ok(Self { name: name.into(), content: Content::Spooled(file.into()) })
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Format {
    Delimited,
    JsonLines,
    Toml,
}

/// One file of an import.
#[derive(Debug)]
pub struct SourceFile {
    /// Its place among the files, from 1.
    pub number: u32,
    /// Its name as the user would find it, for messages.
    pub shown: String,
    /// Its name without the folders above what was named, for the log.
    pub name: String,
    pub length: u64,
    /// Known once it has been read to the end.
    pub digest: Option<[u8; 32]>,
    /// The next pass that it has rows for.
    pub(super) next_pass: Option<Pass>,
    content: Content,
}

/// The files that these inputs name, and a warning for each one in a folder that is left out.
pub fn gather(inputs: &[Input], skipped: &mut Vec<Problem>) -> Result<Vec<SourceFile>, Problem> {
    let mut files = Vec::new();
    for Input { name, content } in inputs {
        let problem =
            |cause: String, hint| Problem { file: Some(name.clone()), ..Problem::hinted(cause, hint) };
        let unreadable =
            |error| problem(format!("cannot be read: {error}"), "check the path and its permissions");
        let known = files.len();
        match content {
            Content::Path(path) if path.is_dir() => {
                walk(path, path, &mut files, skipped).map_err(unreadable)?;
                if files.len() == known {
                    let cause = format!("the folder has no file that ends in .{}", EXTENSIONS.join(", ."));
                    return Err(problem(cause, "name the files themselves"));
                }
            }
            Content::Path(path) => {
                // A pipe can be read only once.
                let spool = || Input::reader(name, File::open(path)?).map(|input| input.content);
                let content = if path.is_file() { content.clone() } else { spool().map_err(unreadable)? };
                let short = path.file_name().map_or(name.as_str().into(), |name| name.to_string_lossy());
                push(&mut files, name.clone(), short.into(), content).map_err(unreadable)?;
            }
            _ => push(&mut files, name.clone(), name.clone(), content.clone()).map_err(unreadable)?,
        }
    }
    Ok(files)
}

fn push(files: &mut Vec<SourceFile>, shown: String, name: String, content: Content) -> io::Result<()> {
    let length = match &content {
        Content::Path(path) => fs::metadata(path)?.len(),
        Content::Bytes(bytes) => bytes.len() as u64,
        Content::Spooled(file) => file.as_file().metadata()?.len(),
    };
    let (number, next_pass) = (files.len() as u32 + 1, Some(Pass::Reference));
    files.push(SourceFile { number, shown, name, length, digest: None, next_pass, content });
    Ok(())
}

fn extension(name: &str) -> String {
    Path::new(name).extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

fn walk(
    root: &Path,
    folder: &Path,
    files: &mut Vec<SourceFile>,
    skipped: &mut Vec<Problem>,
) -> io::Result<()> {
    let entries = fs::read_dir(folder)?.map(|entry| Ok(entry?.path()));
    let mut paths = entries.collect::<io::Result<Vec<_>>>()?;
    paths.sort();
    for path in paths {
        let parts = path.strip_prefix(root).unwrap_or(&path).iter().map(|part| part.to_string_lossy());
        let parts: Vec<_> = parts.collect();
        let (name, shown) = (parts.join("/"), path.display().to_string());
        if parts.last().is_some_and(|last| last.starts_with(['.', '~'])) || path.join("log/seals").exists() {
            continue;
        } else if parts.len() > MAX_FOLDER_DEPTH {
            return Err(io::Error::other(format!("folders go more than {MAX_FOLDER_DEPTH} deep")));
        } else if path.is_dir() {
            walk(root, &path, files, skipped)?;
        } else if EXTENSIONS.contains(&extension(&name).as_str()) {
            push(files, shown, name, Content::Path(path))?;
        } else {
            let left_out = Problem::hinted("left out, for its extension", "to import it, name it by itself");
            skipped.push(Problem { file: Some(shown), ..left_out });
        }
    }
    Ok(())
}

impl SourceFile {
    /// The file's bytes as they are.
    pub fn raw(&self) -> io::Result<Box<dyn Read + Send>> {
        Ok(match &self.content {
            Content::Path(path) => Box::new(File::open(path)?),
            Content::Bytes(bytes) => Box::new(io::Cursor::new(bytes.clone())),
            Content::Spooled(file) => Box::new(file.reopen()?),
        })
    }

    pub(super) fn open(&self) -> Result<TextStream, Fault> {
        let mut text = TextStream {
            raw: self.raw()?,
            hasher: blake3::Hasher::new(),
            decoder: None,
            pending: Vec::new(),
            ended: false,
            newline: b'\n',
            line: 1,
        };
        text.fill(64 << 10)?;
        let head = std::mem::take(&mut text.pending);
        let (encoding, mark) = Encoding::for_bom(&head).unwrap_or(match head[..] {
            [1..=255, 0, 1..=255, 0, ..] => (UTF_16LE, 0),
            [0, 1..=255, 0, 1..=255, ..] => (UTF_16BE, 0),
            _ => (UTF_8, 0),
        });
        text.decoder = (encoding != UTF_8).then(|| encoding.new_decoder_without_bom_handling());
        text.take_in(&head[mark..])?;
        if text.pending.contains(&b'\r') && !text.pending.contains(&b'\n') {
            text.newline = b'\r';
        }
        Ok(text)
    }

    pub(super) fn format(&self, head: &[u8]) -> Result<Format, Fault> {
        if head.contains(&0) {
            return Err(Fault::new(0, "is not a text file", "save it as CSV, JSON Lines or TOML"));
        }
        let mut lines = head.split(|&byte| matches!(byte, b'\n' | b'\r')).map(<[u8]>::trim_ascii);
        let Some(first) = lines.find(|line| !line.is_empty() && !line.starts_with(b"#")) else {
            return Err(Fault::new(0, "is empty", "check how it was made, or leave it out"));
        };
        let key = first.iter().position(|byte| !byte.is_ascii_alphanumeric() && !b"_- ".contains(byte));
        let sets_a_key = !first.starts_with(b"sep=") && key.is_some_and(|end| end > 0 && first[end] == b'=');
        Ok(match (extension(&self.name).as_str(), first) {
            ("toml", _) => Format::Toml,
            ("jsonl" | "ndjson" | "json", _) | (_, [b'{', ..]) => Format::JsonLines,
            (_, [b'[', b'a'..=b'z' | b'[', ..]) => Format::Toml,
            _ if sets_a_key => Format::Toml,
            _ => Format::Delimited,
        })
    }

    pub(super) fn set_digest(&mut self, digest: [u8; 32]) -> Result<(), Fault> {
        if *self.digest.get_or_insert(digest) == digest {
            return Ok(());
        }
        Err(Fault::new(0, "changed while it was being read", "import it again once it is written"))
    }
}

/// Whole lines of a file, and the number of the first.
pub struct Piece {
    pub line: u32,
    pub bytes: Vec<u8>,
}

/// A file as UTF-8, a piece at a time.
pub struct TextStream {
    raw: Box<dyn Read + Send>,
    hasher: blake3::Hasher,
    decoder: Option<Decoder>,
    pending: Vec<u8>,
    ended: bool,
    pub newline: u8,
    line: u32,
}

impl TextStream {
    /// The text that comes next, or some 64 KiB of it.
    pub fn head(&self) -> &[u8] {
        &self.pending
    }

    /// The digest of the file's bytes, once all have been read.
    pub fn digest(&self) -> Option<[u8; 32]> {
        self.ended.then(|| self.hasher.finalize().into())
    }

    fn fill(&mut self, count: usize) -> io::Result<()> {
        let start = self.pending.len();
        self.pending.reserve(count);
        self.ended = self.raw.by_ref().take(count as u64).read_to_end(&mut self.pending)? < count;
        self.hasher.update(&self.pending[start..]);
        if self.decoder.is_some() {
            let raw = self.pending.split_off(start);
            self.take_in(&raw)?;
        }
        Ok(())
    }

    fn take_in(&mut self, raw: &[u8]) -> io::Result<()> {
        let Some(decoder) = &mut self.decoder else {
            self.pending.extend(raw);
            return Ok(());
        };
        let mut text = String::with_capacity(3 * raw.len() + 16);
        if decoder.decode_to_string(raw, &mut text, self.ended).2 {
            return Err(io::Error::other(format!("it is not sound {}", decoder.encoding().name())));
        }
        self.pending.extend(text.as_bytes());
        Ok(())
    }

    /// The next lines. With `quoted`, a piece does not end inside double quotes.
    pub(super) fn piece(&mut self, quoted: bool) -> Result<Option<Piece>, Fault> {
        if !self.ended {
            self.fill(PIECE_BYTES)?;
        }
        let too_long =
            || Fault::new(self.line, "a line is longer than 1 MiB", "check that it is the right file");
        let end =
            if self.ended { self.pending.len() } else { self.last_break(quoted).ok_or_else(too_long)? };
        let rest = self.pending[end..].to_vec();
        let mut bytes = std::mem::replace(&mut self.pending, rest);
        bytes.truncate(end);
        let line = self.line;
        self.line = line.saturating_add(memchr::memchr_iter(self.newline, &bytes).count() as u32);
        Ok((end > 0).then_some(Piece { line, bytes }))
    }

    fn last_break(&self, quoted: bool) -> Option<usize> {
        let quotes = |text: &[u8]| if quoted { memchr::memchr_iter(b'"', text).count() } else { 0 };
        let mut breaks = memchr::memrchr_iter(self.newline, &self.pending).peekable();
        let last = *breaks.peek()?;
        let (mut open, mut end) = (quotes(&self.pending[..last]), last);
        let outside = breaks.find(|&at| {
            open -= quotes(&self.pending[at..std::mem::replace(&mut end, at)]);
            open % 2 == 0
        });
        // A quote that stays open this long is a stray one inside a field.
        Some(outside.unwrap_or(last) + 1)
    }
}
