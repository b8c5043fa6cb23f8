//! Opens a file as UTF-8 text, a piece at a time, while taking its digest.

use std::io::{self, Read};

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Decoder, Encoding, UTF_8, UTF_16BE, UTF_16LE};

use super::{Fault, SourceFile};

/// Text is handed on in pieces of about this size.
const PIECE_BYTES: usize = 1 << 20;
/// A logged review is one line, and can fill a block.
const MAX_LINE_BYTES: usize = 16 << 20;
/// How many pieces of a file decide whether it is UTF-8.
const PIECES_EXAMINED: usize = 32;

/// Whole lines of a file, and the number of the first.
pub struct Piece {
    pub line: u32,
    pub bytes: Vec<u8>,
}

pub struct TextStream<'a> {
    file: &'a SourceFile,
    raw: Box<dyn Read + Send>,
    hasher: blake3::Hasher,
    decoder: Option<Decoder>,
    pending: Vec<u8>,
    ended: bool,
    pub newline: u8,
    line: u32,
}

/// The encoding that a file which is not UTF-8 most likely has, and the line that shows it.
pub fn guess_encoding(file: &SourceFile) -> Result<Option<(&'static Encoding, u32)>, Fault> {
    let mut text = TextStream::open(file)?;
    for _ in 0..PIECES_EXAMINED {
        let Some(Piece { line, bytes }) = text.piece(false)? else {
            break;
        };
        let Err(error) = std::str::from_utf8(&bytes) else {
            continue;
        };
        let line = line.saturating_add(
            memchr::memchr_iter(text.newline, &bytes[..error.valid_up_to()]).count() as u32,
        );
        let sound = bytes
            .utf8_chunks()
            .flat_map(|chunk| chunk.valid().chars())
            .filter(|it| !it.is_ascii())
            .count();
        if sound > bytes.utf8_chunks().count() {
            let hint = "mend the line, or name the file's encoding with --encoding";
            return Err(Fault::new(
                line,
                "the file is UTF-8, but this line is in another encoding",
                hint,
            ));
        }
        let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
        detector.feed(&bytes, true);
        return Ok(Some((detector.guess(None, Utf8Detection::Deny), line)));
    }
    Ok(None)
}

impl<'a> TextStream<'a> {
    pub fn open(file: &'a SourceFile) -> Result<Self, Fault> {
        let (raw, hasher, line) = (
            file.content.open()?,
            blake3::Hasher::new(),
            file.first_line(),
        );
        let mut text = Self {
            file,
            raw,
            hasher,
            decoder: None,
            pending: Vec::new(),
            ended: false,
            newline: b'\n',
            line,
        };
        text.fill(64 << 10)?;
        let head = std::mem::take(&mut text.pending);
        let (encoding, mark) = Encoding::for_bom(&head).unwrap_or(match head[..] {
            [1..=255, 0, 1..=255, 0, ..] => (UTF_16LE, 0),
            [0, 1..=255, 0, 1..=255, ..] => (UTF_16BE, 0),
            _ => (file.encoding.unwrap_or(UTF_8), 0),
        });
        text.decoder = (encoding != UTF_8).then(|| encoding.new_decoder_without_bom_handling());
        text.take_in(&head[mark..])?;
        if text.pending.contains(&b'\r') && !text.pending.contains(&b'\n') {
            text.newline = b'\r';
        }
        Ok(text)
    }

    pub fn encoding(&self) -> &'static Encoding {
        self.decoder.as_ref().map_or(UTF_8, Decoder::encoding)
    }

    /// The text that comes next, or some 64 KiB of it.
    pub fn head(&self) -> &[u8] {
        &self.pending
    }

    fn fill(&mut self, count: usize) -> Result<(), Fault> {
        let start = self.pending.len();
        self.pending.reserve(count);
        self.ended = self
            .raw
            .by_ref()
            .take(count as u64)
            .read_to_end(&mut self.pending)?
            < count;
        self.hasher.update(&self.pending[start..]);
        if self.ended {
            self.file.was_read(self.hasher.finalize().into())?;
        }
        if self.decoder.is_some() {
            let raw = self.pending.split_off(start);
            self.take_in(&raw)?;
        }
        Ok(())
    }

    fn take_in(&mut self, raw: &[u8]) -> Result<(), Fault> {
        let Some(decoder) = &mut self.decoder else {
            self.pending.extend(raw);
            return Ok(());
        };
        let mut text = String::with_capacity(3 * raw.len() + 16);
        if decoder.decode_to_string(raw, &mut text, self.ended).2 {
            let cause = format!("is not sound {}", decoder.encoding().name());
            return Err(Fault::new(
                0,
                cause,
                "name its encoding with --encoding, or save it as UTF-8",
            ));
        }
        self.pending.extend(text.as_bytes());
        Ok(())
    }

    /// All of the text, which may have at most `limit` MiB.
    pub fn whole(mut self, limit: usize) -> Result<String, Fault> {
        while !self.ended && self.pending.len() <= limit << 20 {
            self.fill(PIECE_BYTES)?;
        }
        if self.pending.len() > limit << 20 {
            return Err(Fault::new(
                0,
                format!("is larger than {limit} MiB, the limit for its format"),
                "split it",
            ));
        }
        String::from_utf8(self.pending).map_err(|error| io::Error::other(error).into())
    }

    /// The next lines. With `quoted`, a piece does not end inside double quotes.
    pub fn piece(&mut self, quoted: bool) -> Result<Option<Piece>, Fault> {
        let end = loop {
            if !self.ended {
                self.fill(PIECE_BYTES)?;
            }
            if let Some(end) = if self.ended {
                Some(self.pending.len())
            } else {
                self.last_break(quoted)
            } {
                break end;
            } else if self.pending.len() > MAX_LINE_BYTES {
                return Err(Fault::new(
                    self.line,
                    "a line is longer than 16 MiB",
                    "check that it is the right file",
                ));
            }
        };
        let rest = self.pending[end..].to_vec();
        let mut bytes = std::mem::replace(&mut self.pending, rest);
        bytes.truncate(end);
        let line = self.line;
        self.line = line.saturating_add(memchr::memchr_iter(self.newline, &bytes).count() as u32);
        Ok((end > 0).then_some(Piece { line, bytes }))
    }

    fn last_break(&self, quoted: bool) -> Option<usize> {
        let quotes = |text: &[u8]| {
            if quoted {
                memchr::memchr_iter(b'"', text).count()
            } else {
                0
            }
        };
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
