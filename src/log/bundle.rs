//! The log up to a commit, with its checkpoint, kept sources and chains of ticks, as one file.
//!
//! A bundle is a magic, some sections, and the hash of all the bytes before it. "Bundles" in
//! `docs/format.md` specifies it. It may come from anybody, so no section has a name and none is
//! compressed: a bundle cannot say where to write, or fill more than its own size. This file checks
//! only the container; `audit/bundles.rs` checks what is in it.

use std::fs::{self, File};
use std::io::{self, BufReader, BufWriter, Read, Write};
use std::path::{Path, PathBuf};

use super::commit::Hash;
use super::error::LogError;
use super::files::sync_folder;
use super::note::MAX_NOTE_BYTES;
use super::reader::Log;
use super::storage::LogFile;

/// What a bundle starts with.
const MAGIC: &[u8; 8] = b"IXLBUND1";

/// What a section holds. The numbers are the stored ones.
#[derive(Clone, Copy)]
enum SectionKind {
    Commits = 1,
    Blocks = 2,
    Seals = 3,
    Checkpoint = 4,
    Source = 5,
    Chain = 6,
}

impl SectionKind {
    /// The kinds that may follow a section, or start a bundle: the log's three files, at most one
    /// checkpoint, any number of sources, and any number of chains.
    fn allowed_after(previous: Option<Self>) -> &'static [Self] {
        match previous {
            None => &[Self::Commits],
            Some(Self::Commits) => &[Self::Blocks],
            Some(Self::Blocks) => &[Self::Seals],
            Some(Self::Seals) => &[Self::Checkpoint, Self::Source, Self::Chain],
            Some(Self::Checkpoint | Self::Source) => &[Self::Source, Self::Chain],
            Some(Self::Chain) => &[Self::Chain],
        }
    }

    /// Whether a bundle may end after this section, because the log's three files have all been
    /// given.
    fn may_be_last(self) -> bool {
        match self {
            Self::Commits | Self::Blocks => false,
            Self::Seals | Self::Checkpoint | Self::Source | Self::Chain => true,
        }
    }
}

/// A file that starts with a chain of frames.
pub struct ChainFile {
    pub path: PathBuf,
    /// How many bytes the chain has. Any more are a frame that was never finished.
    pub length: u64,
}

/// What a bundle held beside its log and its sources.
pub struct Unpacked {
    /// The text of the checkpoint.
    pub checkpoint: Option<String>,
    /// The chains, under names that mean nothing. Only the log can say which day each is of.
    pub chains: Vec<ChainFile>,
}

/// A reader or a writer that hashes the bytes which pass through it.
struct Hashing<T> {
    inner: T,
    hasher: blake3::Hasher,
}

impl<T> Hashing<T> {
    fn new(inner: T) -> Self {
        let hasher = blake3::Hasher::new();
        Self { inner, hasher }
    }
}

impl<W: Write> Write for Hashing<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let count = self.inner.write(bytes)?;
        self.hasher.update(&bytes[..count]);
        Ok(count)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.inner.flush()
    }
}

impl<R: Read> Read for Hashing<R> {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        let count = self.inner.read(bytes)?;
        self.hasher.update(&bytes[..count]);
        Ok(count)
    }
}

fn copy_exactly(from: &mut dyn Read, to: &mut dyn Write, length: u64) -> io::Result<()> {
    let copied = io::copy(&mut from.take(length), to)?;
    if copied < length {
        return Err(io::ErrorKind::UnexpectedEof.into());
    }
    Ok(())
}

/// Writes a bundle of a log in a folder, up to that log's head. What the files hold beyond the head
/// is left out.
pub fn write(
    log: &Log,
    checkpoint: Option<&str>,
    sources: &[&Path],
    chains: &[ChainFile],
    out: &mut dyn Write,
) -> io::Result<()> {
    let mut out = Hashing::new(BufWriter::new(out));
    out.write_all(MAGIC)?;
    let tip = log.tip();
    for (kind, file, length) in [
        (SectionKind::Commits, LogFile::Commits, tip.commits_end),
        (SectionKind::Blocks, LogFile::Blocks, tip.blocks_end),
        (SectionKind::Seals, LogFile::Seals, tip.seals_end()),
    ] {
        let mut file = File::open(file.path(log.path()))?;
        write_section(&mut out, kind, length, &mut file)?;
    }
    if let Some(text) = checkpoint {
        let length = text.len() as u64;
        write_section(
            &mut out,
            SectionKind::Checkpoint,
            length,
            &mut text.as_bytes(),
        )?;
    }
    for path in sources {
        let mut file = File::open(path)?;
        let length = file.metadata()?.len();
        write_section(&mut out, SectionKind::Source, length, &mut file)?;
    }
    for chain in chains {
        let mut file = File::open(&chain.path)?;
        write_section(&mut out, SectionKind::Chain, chain.length, &mut file)?;
    }
    let hash = out.hasher.finalize();
    out.inner.write_all(hash.as_bytes())?;
    out.flush()
}

fn write_section(
    out: &mut dyn Write,
    kind: SectionKind,
    length: u64,
    contents: &mut dyn Read,
) -> io::Result<()> {
    out.write_all(&[kind as u8])?;
    out.write_all(&length.to_le_bytes())?;
    copy_exactly(contents, out, length)
}

/// Why a bundle could not be unpacked.
enum UnpackError {
    Damaged(&'static str),
    Io(io::Error),
}

impl From<io::Error> for UnpackError {
    fn from(error: io::Error) -> Self {
        if error.kind() == io::ErrorKind::UnexpectedEof {
            Self::Damaged("the bundle is cut short, or a length in it is wrong")
        } else {
            Self::Io(error)
        }
    }
}

/// Unpacks a bundle into an empty folder, as `log/`, `sources/` and a file for each chain.
///
/// The hash comes last, so after an error the folder may hold unchecked bytes and must be thrown
/// away.
pub fn unpack(bundle: &Path, into: &Path) -> Result<Unpacked, LogError> {
    let file = File::open(bundle).map_err(LogError::io(bundle))?;
    let size = file.metadata().map_err(LogError::io(bundle))?.len();
    unpack_file(file, size, into).map_err(|error| match error {
        UnpackError::Damaged(cause) => LogError::damaged(bundle.display().to_string(), cause),
        UnpackError::Io(source) => LogError::io(into)(source),
    })
}

fn unpack_file(file: File, size: u64, into: &Path) -> Result<Unpacked, UnpackError> {
    let hashed_bytes = size.saturating_sub(size_of::<Hash>() as u64);
    let mut input = Hashing::new(BufReader::new(file).take(hashed_bytes));
    let mut magic = [0; MAGIC.len()];
    if input.read_exact(&mut magic).is_err() || magic != *MAGIC {
        return Err(UnpackError::Damaged(
            "the file does not start as a bundle does",
        ));
    }
    let log_folder = into.join("log");
    let sources_folder = into.join("sources");
    fs::create_dir_all(&log_folder)?;

    let mut previous = None;
    let mut checkpoint = None;
    let mut chains = Vec::new();
    while input.inner.limit() > 0 {
        let (kind, length) = read_section_start(&mut input, previous)?;
        let mut save_as = |file: LogFile| save(&mut input, &file.path(into), length).map(drop);
        match kind {
            SectionKind::Commits => save_as(LogFile::Commits)?,
            SectionKind::Blocks => save_as(LogFile::Blocks)?,
            SectionKind::Seals => save_as(LogFile::Seals)?,
            SectionKind::Checkpoint => {
                let mut bytes = Vec::new();
                copy_exactly(&mut input, &mut bytes, length)?;
                checkpoint = Some(bytes);
            }
            SectionKind::Source => save_source(&mut input, &sources_folder, length)?,
            SectionKind::Chain => {
                let path = into.join(format!("chain-{}", chains.len()));
                save(&mut input, &path, length)?;
                chains.push(ChainFile { path, length });
            }
        }
        previous = Some(kind);
    }

    let mut stored_hash: Hash = [0; 32];
    input.inner.into_inner().read_exact(&mut stored_hash)?;
    if !previous.is_some_and(SectionKind::may_be_last) || input.hasher.finalize() != stored_hash {
        return Err(UnpackError::Damaged(
            "the bundle does not have the hash that it ends with",
        ));
    }
    sync_folder(&log_folder)?;
    let text = checkpoint.map(String::from_utf8).transpose();
    let checkpoint = text.map_err(|_| UnpackError::Damaged("its checkpoint is not text"))?;
    Ok(Unpacked { checkpoint, chains })
}

/// Reads a section's kind and length, and checks that such a section may follow `previous`.
fn read_section_start(
    input: &mut dyn Read,
    previous: Option<SectionKind>,
) -> Result<(SectionKind, u64), UnpackError> {
    const UNFIT: UnpackError =
        UnpackError::Damaged("a section is of an unknown sort, out of order or too long");
    let mut start = [0; 9];
    input.read_exact(&mut start)?;
    let [code, length @ ..] = start;
    let length = u64::from_le_bytes(length);
    let allowed = SectionKind::allowed_after(previous);
    let &kind = allowed
        .iter()
        .find(|&&kind| kind as u8 == code)
        .ok_or(UNFIT)?;
    // Only the checkpoint is read into memory, so only its length needs a limit.
    if matches!(kind, SectionKind::Checkpoint) && length > MAX_NOTE_BYTES as u64 {
        return Err(UNFIT);
    }
    Ok((kind, length))
}

/// Copies a section into a new file, durably, and gives its hash.
fn save(input: &mut dyn Read, path: &Path, length: u64) -> io::Result<blake3::Hash> {
    let mut file = Hashing::new(File::create(path)?);
    copy_exactly(input, &mut file, length)?;
    file.inner.sync_all()?;
    Ok(file.hasher.finalize())
}

/// Saves a source under its digest, which is known only once it has been copied.
fn save_source(input: &mut dyn Read, folder: &Path, length: u64) -> io::Result<()> {
    fs::create_dir_all(folder)?;
    let partial = folder.join(".partial");
    let digest = save(input, &partial, length)?;
    fs::rename(partial, folder.join(digest.to_hex().as_str()))
}
