//! A hash chain of frames in one file, for records that are too many for the log. `docs/format.md` gives its bytes.

use std::fs::{self, File};
use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};

use super::LogError;
use super::commit::Hash;
use super::files::{read_exact_at, sync_folder};

const MAX_FRAME_BYTES: usize = 64 << 20;
/// The length, and its complement so that a damaged length cannot pass for a frame that is cut short.
const PREFIX_BYTES: u64 = 8;

/// A chain as far as it has been read.
#[derive(Debug)]
pub struct FrameChain {
    path: PathBuf,
    file: File,
    end: u64,
    pub frames: u64,
    /// The hashes of the first and the last frame.
    pub first: Hash,
    pub head: Hash,
}

/// Keeps other processes from appending, until it is dropped.
#[derive(Debug)]
pub struct FrameChainLock(#[expect(dead_code)] File);

fn chained(previous: &Hash, payload: &[u8]) -> Hash {
    blake3::Hasher::new()
        .update(previous)
        .update(payload)
        .finalize()
        .into()
}

impl FrameChain {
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

    /// Opens a chain that is created if need be.
    pub fn create(path: &Path) -> Result<Self, LogError> {
        let create = || {
            path.parent().map_or(Ok(()), fs::create_dir_all)?;
            File::options().create(true).append(true).open(path)?;
            path.ancestors().skip(1).take(2).try_for_each(sync_folder)
        };
        create()
            .map_err(LogError::io(path))
            .and_then(|()| Self::open(path))
    }

    pub fn lock(&self) -> Result<FrameChainLock, LogError> {
        let locked =
            File::open(&self.path).and_then(|file| file.lock().map(|()| FrameChainLock(file)));
        locked.map_err(LogError::io(&self.path))
    }

    /// The error for a fault in a frame.
    pub fn damage(&self, frame: u64, cause: impl Into<String>) -> LogError {
        let name = self.path.file_name().unwrap_or_default().display();
        LogError::damaged(format!("live/{name}, frame {frame}"), cause)
    }

    /// Some bytes after the last frame read, if the file has them all.
    fn bytes(&self, skip: u64, length: usize) -> Result<Option<Vec<u8>>, LogError> {
        let mut bytes = vec![0; length];
        match read_exact_at(&self.file, self.end + skip, &mut bytes) {
            Err(error) if error.kind() == ErrorKind::UnexpectedEof => Ok(None),
            outcome => outcome
                .map(|()| Some(bytes))
                .map_err(LogError::io(&self.path)),
        }
    }

    fn rest(&self) -> Result<u64, LogError> {
        let length = self
            .file
            .metadata()
            .map_err(LogError::io(&self.path))?
            .len();
        length
            .checked_sub(self.end)
            .ok_or_else(|| self.damage(self.frames, "the file is cut short"))
    }

    /// The next frame's payload, if there is a whole one.
    pub fn next_frame(&mut self) -> Result<Option<Vec<u8>>, LogError> {
        let Some(prefix) = self.bytes(0, PREFIX_BYTES as usize)? else {
            return Ok(None);
        };
        let word = |at: usize| {
            u32::from_le_bytes([prefix[at], prefix[at + 1], prefix[at + 2], prefix[at + 3]])
        };
        let length = word(0) as usize;
        if word(0) != !word(4) || length > MAX_FRAME_BYTES {
            // A power cut can leave a file longer and its new bytes zero.
            let rest = self.rest()?.min(2 * MAX_FRAME_BYTES as u64) as usize;
            let is_blank = self
                .bytes(0, rest)?
                .is_some_and(|rest| rest.iter().all(|&byte| byte == 0));
            return if is_blank {
                Ok(None)
            } else {
                Err(self.damage(self.frames + 1, "its length is malformed"))
            };
        }
        let Some(mut payload) = self.bytes(PREFIX_BYTES, length + 32)? else {
            return Ok(None);
        };
        let recorded = payload.split_off(length);
        let hash = chained(&self.head, &payload);
        if recorded != hash {
            return Err(self.damage(self.frames + 1, "it does not have the hash that follows it"));
        }
        self.advance(length, hash);
        Ok(Some(payload))
    }

    fn advance(&mut self, length: usize, hash: Hash) {
        (self.end, self.frames, self.head) = (
            self.end + PREFIX_BYTES + length as u64 + 32,
            self.frames + 1,
            hash,
        );
        if self.frames == 1 {
            self.first = hash;
        }
    }

    /// Appends a frame durably. Every whole frame must have been read under this lock, so any bytes after those are
    /// a frame that a writer did not finish, and that nobody was told of.
    pub fn append(&mut self, _: &FrameChainLock, payload: &[u8]) -> Result<(), LogError> {
        assert!(
            payload.len() <= MAX_FRAME_BYTES,
            "a frame is over the size limit"
        );
        let (length, hash, unfinished) = (
            payload.len() as u32,
            chained(&self.head, payload),
            self.rest()? > 0,
        );
        let append = || {
            let mut file = File::options().append(true).open(&self.path)?;
            if unfinished {
                file.set_len(self.end)?;
            }
            file.write_all(
                &[
                    &length.to_le_bytes(),
                    &(!length).to_le_bytes(),
                    payload,
                    &hash,
                ]
                .concat(),
            )?;
            file.sync_data()
        };
        append().map_err(LogError::io(&self.path))?;
        self.advance(payload.len(), hash);
        Ok(())
    }
}
