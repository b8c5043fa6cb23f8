//! A hash chain of frames in one file, for records that are too many for the log.
//!
//! Intraday ticks arrive many times a second. A frame costs one sync where a commit costs three,
//! and leaves nothing in memory. Each frame's hash covers all the frames before it, so the log need
//! record only the last.
//!
//! A frame is its payload's length, that length with every bit inverted, the payload and the hash.
//! "Ticks" in `docs/format.md` specifies it.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};

use super::commit::Hash;
use super::error::LogError;
use super::files::{read_exact_at, sync_folder_and_parent};

/// A frame is read whole, so this bounds what a forged length can make a reader allocate.
const MAX_PAYLOAD_BYTES: usize = 64 << 20;

/// The length, and its complement so that a damaged length cannot pass for a frame that is cut
/// short.
const PREFIX_BYTES: usize = 8;

/// The hash that ends a frame.
const HASH_BYTES: usize = size_of::<Hash>();

/// How much of a file's end is checked for zeros. It is more than the one frame that a power cut
/// can leave blank.
const MAX_BLANK_BYTES: u64 = 2 * MAX_PAYLOAD_BYTES as u64;

/// A chain as far as it has been read.
#[derive(Debug)]
pub struct FrameChain {
    path: PathBuf,
    file: File,
    /// The position in the file after the last frame read.
    end: u64,
    /// How many frames have been read or appended.
    pub frames: u64,
    /// The first frame's hash, or zeros if there is none.
    pub first: Hash,
    /// The last frame's hash, or zeros if there is none.
    pub head: Hash,
}

/// Keeps other processes from appending to a chain, until it is dropped.
#[derive(Debug)]
pub struct FrameChainLock {
    _file: File,
}

fn frame_hash(previous: &Hash, payload: &[u8]) -> Hash {
    blake3::Hasher::new()
        .update(previous)
        .update(payload)
        .finalize()
        .into()
}

/// The length that a frame's prefix gives, unless the prefix is malformed.
fn payload_length(prefix: &[u8]) -> Option<usize> {
    let length = u32::from_le_bytes(*prefix.first_chunk()?);
    let complement = u32::from_le_bytes(*prefix.last_chunk()?);
    let is_sound = length == !complement && length as usize <= MAX_PAYLOAD_BYTES;
    is_sound.then_some(length as usize)
}

fn create_durably(path: &Path) -> io::Result<()> {
    let folder = path.parent().unwrap_or(path);
    fs::create_dir_all(folder)?;
    File::options().create(true).append(true).open(path)?;
    sync_folder_and_parent(folder)
}

impl FrameChain {
    /// Opens a chain, positioned before its first frame.
    pub fn open(path: &Path) -> Result<Self, LogError> {
        let file = File::open(path).map_err(LogError::io(path))?;
        Ok(Self {
            path: path.into(),
            file,
            end: 0,
            frames: 0,
            first: [0; 32],
            head: [0; 32],
        })
    }

    /// Opens a chain, and first creates its file and folder if need be.
    pub fn create(path: &Path) -> Result<Self, LogError> {
        create_durably(path).map_err(LogError::io(path))?;
        Self::open(path)
    }

    /// How many bytes the frames that have been read take up.
    pub fn bytes_read(&self) -> u64 {
        self.end
    }

    /// Waits for the right to append.
    pub fn lock(&self) -> Result<FrameChainLock, LogError> {
        let file = File::open(&self.path).map_err(LogError::io(&self.path))?;
        file.lock().map_err(LogError::io(&self.path))?;
        Ok(FrameChainLock { _file: file })
    }

    /// The error for damage in a frame. Frames are numbered from 1.
    pub fn damage(&self, frame: u64, cause: impl Into<String>) -> LogError {
        let name = self.path.file_name().unwrap_or_default().display();
        LogError::damaged(format!("live/{name}, frame {frame}"), cause)
    }

    /// The next frame's payload, or none at the chain's end.
    ///
    /// A last frame that is cut short or all zeros was never acknowledged, so it counts as the end
    /// and not as damage.
    pub fn next_frame(&mut self) -> Result<Option<Vec<u8>>, LogError> {
        let number = self.frames + 1;
        let Some(prefix) = self.read_bytes(self.end, PREFIX_BYTES)? else {
            return Ok(None);
        };
        let Some(length) = payload_length(&prefix) else {
            // A power cut can leave a file longer and its new bytes zero.
            if self.is_rest_blank()? {
                return Ok(None);
            }
            return Err(self.damage(number, "its length is malformed"));
        };
        let payload_start = self.end + PREFIX_BYTES as u64;
        let Some(mut payload) = self.read_bytes(payload_start, length + HASH_BYTES)? else {
            return Ok(None);
        };
        let stored_hash = payload.split_off(length);
        let hash = frame_hash(&self.head, &payload);
        if stored_hash != hash {
            return Err(self.damage(number, "it does not have the hash that follows it"));
        }
        self.advance(length, hash);
        Ok(Some(payload))
    }

    /// Appends a frame durably.
    ///
    /// Every whole frame must have been read under this lock. Any bytes after those are then a
    /// frame that a writer did not finish, and that nobody was told of, so they are dropped.
    pub fn append(&mut self, _: &FrameChainLock, payload: &[u8]) -> Result<(), LogError> {
        assert!(
            payload.len() <= MAX_PAYLOAD_BYTES,
            "a frame is over the size limit"
        );
        let length = payload.len() as u32;
        let hash = frame_hash(&self.head, payload);
        let complement = (!length).to_le_bytes();
        let frame = [&length.to_le_bytes(), &complement, payload, &hash].concat();
        let has_unfinished = self.unread_bytes()? > 0;
        self.write_frame(&frame, has_unfinished)
            .map_err(LogError::io(&self.path))?;
        self.advance(payload.len(), hash);
        Ok(())
    }

    fn write_frame(&self, frame: &[u8], has_unfinished: bool) -> io::Result<()> {
        let mut file = File::options().append(true).open(&self.path)?;
        if has_unfinished {
            file.set_len(self.end)?;
        }
        file.write_all(frame)?;
        file.sync_data()
    }

    /// Moves past a frame that has just been read or written.
    fn advance(&mut self, payload_length: usize, hash: Hash) {
        self.end += (PREFIX_BYTES + payload_length + HASH_BYTES) as u64;
        self.frames += 1;
        self.head = hash;
        if self.frames == 1 {
            self.first = hash;
        }
    }

    /// Reads `length` bytes from `position` on, if the file has them all.
    fn read_bytes(&self, position: u64, length: usize) -> Result<Option<Vec<u8>>, LogError> {
        let mut bytes = vec![0; length];
        match read_exact_at(&self.file, position, &mut bytes) {
            Ok(()) => Ok(Some(bytes)),
            Err(error) if error.kind() == ErrorKind::UnexpectedEof => Ok(None),
            Err(error) => Err(LogError::io(&self.path)(error)),
        }
    }

    /// How many bytes follow the last frame read. A file that has shrunk below that frame is
    /// damaged.
    fn unread_bytes(&self) -> Result<u64, LogError> {
        let metadata = self.file.metadata().map_err(LogError::io(&self.path))?;
        let unread = metadata.len().checked_sub(self.end);
        unread.ok_or_else(|| self.damage(self.frames, "the file is cut short"))
    }

    fn is_rest_blank(&self) -> Result<bool, LogError> {
        let length = self.unread_bytes()?.min(MAX_BLANK_BYTES) as usize;
        let rest = self.read_bytes(self.end, length)?;
        Ok(rest.is_some_and(|rest| rest.iter().all(|&byte| byte == 0)))
    }
}
