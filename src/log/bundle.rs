//! The log up to a commit, with its checkpoint and kept sources, as one file.

use std::fs::{self, File};
use std::io::{self, BufReader, Read, Write};
use std::path::Path;

use super::commit::SEAL_BYTES;
use super::files::sync_folder;
use super::note::MAX_NOTE_BYTES;
use super::storage::LogFile;
use super::{Log, LogError};

const MAGIC: &[u8; 8] = b"IXLBUND1";
const CHECKPOINT: u8 = 4;
const SOURCE: u8 = 5;

/// Passes bytes on, and hashes them.
struct Hashing<T>(T, blake3::Hasher);

impl<W: Write> Write for Hashing<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0
            .write(bytes)
            .inspect(|&count| _ = self.1.update(&bytes[..count]))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

impl<R: Read> Read for Hashing<R> {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        self.0
            .read(bytes)
            .inspect(|&count| _ = self.1.update(&bytes[..count]))
    }
}

fn copy_exactly(from: impl Read, to: &mut impl Write, length: u64) -> io::Result<()> {
    let copied = io::copy(&mut from.take(length), to)?;
    if copied == length {
        Ok(())
    } else {
        Err(io::ErrorKind::UnexpectedEof.into())
    }
}

/// Writes a bundle of all that `log` has read.
pub fn write(
    log: &Log,
    checkpoint: Option<&str>,
    sources: &[impl AsRef<Path>],
    out: impl Write,
) -> io::Result<()> {
    let mut out = Hashing(io::BufWriter::new(out), blake3::Hasher::new());
    out.write_all(MAGIC)?;
    let mut section = |sort: u8, length: u64, bytes: &mut dyn Read| {
        out.write_all(&[&[sort], &length.to_le_bytes()[..]].concat())?;
        copy_exactly(bytes, &mut out, length)
    };
    let tip = log.tip();
    for (sort, (part, length)) in (1..).zip(LogFile::ALL.into_iter().zip([
        tip.commits_end,
        tip.blocks_end,
        tip.number * SEAL_BYTES as u64,
    ])) {
        section(sort, length, &mut File::open(part.path(log.ledger()))?)?;
    }
    checkpoint.map_or(Ok(()), |text| {
        section(CHECKPOINT, text.len() as u64, &mut text.as_bytes())
    })?;
    for path in sources {
        let mut file = File::open(path)?;
        section(SOURCE, file.metadata()?.len(), &mut file)?;
    }
    let hash = out.1.finalize();
    out.0.write_all(hash.as_bytes())?;
    out.0.flush()
}

fn section(input: &mut impl Read, path: &Path, length: u64) -> io::Result<blake3::Hash> {
    let mut file = Hashing(File::create(path)?, blake3::Hasher::new());
    copy_exactly(input, &mut file, length)?;
    file.0.sync_all().map(|()| file.1.finalize())
}

/// Unpacks a bundle into an empty folder, and gives its checkpoint. Nothing in the bundle chooses a file's name, and
/// no more is written than the bundle's own size.
pub fn unpack(bundle: &Path, into: &Path) -> Result<Option<String>, LogError> {
    let damaged = |cause: &str| LogError::damaged(bundle.display().to_string(), cause);
    let file = File::open(bundle).map_err(LogError::io(bundle))?;
    let size = file.metadata().map_err(LogError::io(bundle))?.len();
    let mut input = Hashing(
        BufReader::new(file).take(size.saturating_sub(32)),
        blake3::Hasher::new(),
    );
    let fault = |error: io::Error| match error.kind() {
        io::ErrorKind::UnexpectedEof => {
            damaged("the bundle is cut short, or a length in it is wrong")
        }
        _ => LogError::Io {
            path: into.into(),
            source: error,
        },
    };
    let mut magic = [0; 8];
    if input.read_exact(&mut magic).is_err() || magic != *MAGIC {
        return Err(damaged("the file does not start as a bundle does"));
    }
    let (log, sources) = (into.join("log"), into.join("sources"));
    [&log, &sources]
        .into_iter()
        .try_for_each(fs::create_dir_all)
        .map_err(fault)?;
    let (mut last, mut checkpoint) = (0, None);
    while input.0.limit() > 0 {
        let mut start = [0; 9];
        input.read_exact(&mut start).map_err(fault)?;
        let [sort, length @ ..] = start;
        let length = u64::from_le_bytes(length);
        match (std::mem::replace(&mut last, sort), sort) {
            (0, 1) | (1, 2) | (2, 3) => section(
                &mut input,
                &LogFile::ALL[usize::from(sort - 1)].path(into),
                length,
            )
            .map(drop),
            (3, CHECKPOINT) if length <= MAX_NOTE_BYTES as u64 => {
                copy_exactly(&mut input, checkpoint.insert(Vec::new()), length)
            }
            (3.., SOURCE) => {
                section(&mut input, &sources.join(".partial"), length).and_then(|digest| {
                    fs::rename(
                        sources.join(".partial"),
                        sources.join(digest.to_hex().as_str()),
                    )
                })
            }
            _ => {
                return Err(damaged(
                    "a section is of an unknown sort, out of order or too long",
                ));
            }
        }
        .map_err(fault)?;
    }
    let (mut hash, found) = ([0; 32], input.1.finalize());
    input.0.into_inner().read_exact(&mut hash).map_err(fault)?;
    if last < 3 || found != hash {
        return Err(damaged(
            "the bundle does not have the hash that it ends with",
        ));
    }
    [&log, &sources]
        .into_iter()
        .try_for_each(|folder| sync_folder(folder))
        .map_err(fault)?;
    checkpoint
        .map(String::from_utf8)
        .transpose()
        .map_err(|_| damaged("its checkpoint is not text"))
}
