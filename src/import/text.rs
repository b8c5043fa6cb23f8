//! Reads a file as UTF-8 text, a piece at a time, whatever its encoding and its line endings.
//!
//! Memory stays bounded however large the file is. The file's digest is taken from the very bytes
//! that are read, and is recorded when the end is reached.

use std::io::{self, Read};

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Decoder, Encoding, UTF_8, UTF_16BE, UTF_16LE};

use super::file_error::FileError;
use super::source::{ContentReader, SourceFile};

/// How much is read on opening a file: enough to tell its format and its line ending.
const HEAD_BYTES: usize = 64 << 10;
/// The size of a piece: large enough to be worth a core's time, and small enough for its cache.
const PIECE_BYTES: usize = 1 << 20;
/// A logged review is one line of JSON, and can fill a block of the log.
const MAX_LINE_BYTES: usize = 16 << 20;
/// How many pieces decide whether a file is UTF-8. That spares a large file one whole reading, and
/// a later cell that is not UTF-8 is still refused.
const PIECES_EXAMINED: usize = 32;

/// Some whole lines of a file.
pub struct Piece {
    /// The number of the first line.
    pub line: u32,
    pub bytes: Vec<u8>,
}

/// An open text file.
pub struct TextStream<'a> {
    file: &'a SourceFile,
    raw: Box<dyn ContentReader>,
    hasher: blake3::Hasher,
    /// `None` for UTF-8, which is passed on as it is.
    decoder: Option<Decoder>,
    /// Text that has been read, and not yet handed on.
    pending: Vec<u8>,
    is_at_end: bool,
    /// The byte that ends a line: `\r` in files from old Macs, and else `\n`.
    pub newline: u8,
    /// The number of the first pending line.
    line: u32,
}

impl<'a> TextStream<'a> {
    pub fn open(file: &'a SourceFile) -> Result<Self, FileError> {
        let mut text = Self {
            file,
            raw: file.content.open()?,
            hasher: blake3::Hasher::new(),
            decoder: None,
            pending: Vec::new(),
            is_at_end: false,
            newline: b'\n',
            line: file.first_line(),
        };
        text.read_more(HEAD_BYTES)?;
        let head = std::mem::take(&mut text.pending);
        // With no byte-order mark, UTF-16 shows in the zero bytes of its first two characters. No
        // text in another encoding has any.
        let (encoding, mark_length) = Encoding::for_bom(&head).unwrap_or(match head[..] {
            [1..=255, 0, 1..=255, 0, ..] => (UTF_16LE, 0),
            [0, 1..=255, 0, 1..=255, ..] => (UTF_16BE, 0),
            _ => (file.encoding.unwrap_or(UTF_8), 0),
        });
        if encoding != UTF_8 {
            text.decoder = Some(encoding.new_decoder_without_bom_handling());
        }
        text.decode(&head[mark_length..])?;
        if text.pending.contains(&b'\r') && !text.pending.contains(&b'\n') {
            text.newline = b'\r';
        }
        Ok(text)
    }

    /// The encoding that the file is read in.
    pub fn encoding(&self) -> &'static Encoding {
        self.decoder.as_ref().map_or(UTF_8, Decoder::encoding)
    }

    /// The start of a file that has just been opened.
    pub fn head(&self) -> &[u8] {
        &self.pending
    }

    /// All of the text, which may have at most `limit_mib` MiB.
    pub fn read_all(mut self, limit_mib: usize) -> Result<String, FileError> {
        let limit = limit_mib << 20;
        while !self.is_at_end && self.pending.len() <= limit {
            self.read_more(PIECE_BYTES)?;
        }
        if self.pending.len() > limit {
            let cause = format!("is larger than {limit_mib} MiB, the limit for its format");
            return Err(FileError::new(cause, "split it"));
        }
        String::from_utf8(self.pending).map_err(|error| io::Error::other(error).into())
    }

    /// The next piece, which may end at any line break.
    pub fn next_lines(&mut self) -> Result<Option<Piece>, FileError> {
        self.next_piece(Self::end_of_last_line)
    }

    /// The next piece of a CSV file. It does not end inside double quotes, so it can be parsed
    /// alone.
    pub fn next_records(&mut self) -> Result<Option<Piece>, FileError> {
        self.next_piece(Self::end_of_last_record)
    }

    fn next_piece(
        &mut self,
        find_end: fn(&Self) -> Option<usize>,
    ) -> Result<Option<Piece>, FileError> {
        let end = loop {
            if !self.is_at_end {
                self.read_more(PIECE_BYTES)?;
            }
            if self.is_at_end {
                break self.pending.len();
            }
            if let Some(end) = find_end(self) {
                break end;
            }
            if self.pending.len() > MAX_LINE_BYTES {
                let cause = "a line is longer than 16 MiB";
                return Err(FileError::at_line(
                    self.line,
                    cause,
                    "check that it is the right file",
                ));
            }
        };
        // The short rest is copied, so that the piece itself need not be.
        let rest = self.pending[end..].to_vec();
        let mut bytes = std::mem::replace(&mut self.pending, rest);
        bytes.truncate(end);
        let line = self.line;
        self.line = line.saturating_add(count_lines(&bytes, self.newline));
        Ok((end > 0).then_some(Piece { line, bytes }))
    }

    fn end_of_last_line(&self) -> Option<usize> {
        Some(memchr::memrchr(self.newline, &self.pending)? + 1)
    }

    /// The end of the last pending line that has an even count of quotes before it.
    fn end_of_last_record(&self) -> Option<usize> {
        let count_quotes = |text: &[u8]| memchr::memchr_iter(b'"', text).count();
        let last_break = memchr::memrchr(self.newline, &self.pending)?;
        let mut quotes_before = count_quotes(&self.pending[..last_break]);
        let mut counted_to = last_break;
        for line_break in memchr::memrchr_iter(self.newline, &self.pending) {
            quotes_before -= count_quotes(&self.pending[line_break..counted_to]);
            counted_to = line_break;
            if quotes_before.is_multiple_of(2) {
                return Some(line_break + 1);
            }
        }
        // A quote that stays open this long is a stray one inside a field.
        Some(last_break + 1)
    }

    /// Reads up to `count` more bytes of the file into the pending text.
    fn read_more(&mut self, count: usize) -> Result<(), FileError> {
        let start = self.pending.len();
        self.pending.reserve(count);
        let mut limited = self.raw.by_ref().take(count as u64);
        self.is_at_end = limited.read_to_end(&mut self.pending)? < count;
        self.hasher.update(&self.pending[start..]);
        if self.is_at_end {
            self.file.record_digest(self.hasher.finalize().into())?;
        }
        if self.decoder.is_some() {
            let raw = self.pending.split_off(start);
            self.decode(&raw)?;
        }
        Ok(())
    }

    /// Appends bytes in the file's encoding to the pending text.
    fn decode(&mut self, raw: &[u8]) -> Result<(), FileError> {
        let Some(decoder) = &mut self.decoder else {
            self.pending.extend(raw);
            return Ok(());
        };
        // No byte gives more than three of UTF-8, and a character may be left from the last call.
        let mut text = String::with_capacity(3 * raw.len() + 16);
        let (_, _, is_malformed) = decoder.decode_to_string(raw, &mut text, self.is_at_end);
        if is_malformed {
            let cause = format!("is not sound {}", decoder.encoding().name());
            return Err(FileError::new(
                cause,
                "name its encoding with --encoding, or save it as UTF-8",
            ));
        }
        self.pending.extend(text.as_bytes());
        Ok(())
    }
}

/// How many lines end within some bytes.
pub fn count_lines(bytes: &[u8], newline: u8) -> u32 {
    memchr::memchr_iter(newline, bytes).count() as u32
}

/// The encoding that a file most likely has, and the first line that is not UTF-8.
pub struct EncodingGuess {
    pub encoding: &'static Encoding,
    pub line: u32,
}

/// Guesses the encoding of a file, unless it is UTF-8.
///
/// The likely encodings agree on ASCII, so a wrong guess spoils names, and not dates or digits. The
/// caller warns of every guess.
pub fn guess_encoding(file: &SourceFile) -> Result<Option<EncodingGuess>, FileError> {
    let mut text = TextStream::open(file)?;
    for _ in 0..PIECES_EXAMINED {
        let Some(Piece { line, bytes }) = text.next_lines()? else {
            break;
        };
        let Err(error) = std::str::from_utf8(&bytes) else {
            continue;
        };
        let line = line.saturating_add(count_lines(&bytes[..error.valid_up_to()], text.newline));
        if is_mostly_utf8(&bytes) {
            let cause = "the file is UTF-8, but this line is in another encoding";
            let hint = "mend the line, or name the file's encoding with --encoding";
            return Err(FileError::at_line(line, cause, hint));
        }
        let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
        detector.feed(&bytes, true);
        let encoding = detector.guess(None, Utf8Detection::Deny);
        return Ok(Some(EncodingGuess { encoding, line }));
    }
    Ok(None)
}

/// Whether more of the characters beyond ASCII are valid UTF-8 than not, which is no accident.
fn is_mostly_utf8(bytes: &[u8]) -> bool {
    let valid = bytes.utf8_chunks().flat_map(|chunk| chunk.valid().chars());
    let valid_beyond_ascii = valid.filter(|character| !character.is_ascii()).count();
    valid_beyond_ascii > bytes.utf8_chunks().count()
}
