//! The log's three files, and every operation that changes them.

use std::fs::{self, File, OpenOptions};
use std::io::{self, BufWriter, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

/// One of the log's files.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Part {
    Commits,
    Blocks,
    Seals,
}

impl Part {
    pub const ALL: [Self; 3] = [Self::Commits, Self::Blocks, Self::Seals];

    pub fn name(self) -> &'static str {
        match self {
            Self::Commits => "commits",
            Self::Blocks => "blocks",
            Self::Seals => "seals",
        }
    }

    pub fn path(self, ledger: &Path) -> PathBuf {
        ledger.join("log").join(self.name())
    }
}

/// The writer changes files only through this, so that tests can fail each step in turn.
pub trait Disk: Send {
    fn append(&mut self, part: Part, pieces: &[&[u8]]) -> io::Result<()>;
    fn sync(&mut self, part: Part) -> io::Result<()>;
    /// Copies a file from `start` to its end into `copy`, durably.
    fn copy_tail(&mut self, part: Part, start: u64, copy: &Path) -> io::Result<()>;
    fn truncate(&mut self, part: Part, length: u64) -> io::Result<()>;
}

pub struct Files([File; 3]);

impl Files {
    pub fn open(ledger: &Path) -> io::Result<Self> {
        let open = |part: Part| {
            OpenOptions::new()
                .read(true)
                .write(true)
                .open(part.path(ledger))
        };
        Ok(Self([
            open(Part::Commits)?,
            open(Part::Blocks)?,
            open(Part::Seals)?,
        ]))
    }
}

impl Disk for Files {
    fn append(&mut self, part: Part, pieces: &[&[u8]]) -> io::Result<()> {
        let mut out = BufWriter::with_capacity(1 << 20, &self.0[part as usize]);
        out.seek(SeekFrom::End(0))?;
        pieces.iter().try_for_each(|piece| out.write_all(piece))?;
        out.flush()
    }

    fn sync(&mut self, part: Part) -> io::Result<()> {
        self.0[part as usize].sync_data()
    }

    fn copy_tail(&mut self, part: Part, start: u64, copy: &Path) -> io::Result<()> {
        let folder = copy.parent().unwrap_or(copy);
        fs::create_dir_all(folder)?;
        let (mut from, mut to) = (&self.0[part as usize], File::create_new(copy)?);
        from.seek(SeekFrom::Start(start))?;
        io::copy(&mut from, &mut to)?;
        to.sync_all()?;
        folder.ancestors().take(2).try_for_each(sync_folder)
    }

    fn truncate(&mut self, part: Part, length: u64) -> io::Result<()> {
        self.0[part as usize].set_len(length)
    }
}

/// Makes a folder's entries durable. Only Unix needs this, and only Unix allows it.
pub fn sync_folder(folder: &Path) -> io::Result<()> {
    let folder = if folder.as_os_str().is_empty() {
        Path::new(".")
    } else {
        folder
    };
    if cfg!(unix) {
        File::open(folder)?.sync_all()
    } else {
        Ok(())
    }
}

/// A file from `start` to its present end.
pub fn read_from(mut file: &File, start: u64) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    file.seek(SeekFrom::Start(start))?;
    file.read_to_end(&mut bytes)?;
    Ok(bytes)
}

#[cfg(unix)]
pub fn read_at(file: &File, position: u64, buffer: &mut [u8]) -> io::Result<()> {
    std::os::unix::fs::FileExt::read_exact_at(file, buffer, position)
}

#[cfg(windows)]
pub fn read_at(file: &File, position: u64, buffer: &mut [u8]) -> io::Result<()> {
    let read = std::os::windows::fs::FileExt::seek_read(file, buffer, position)?;
    if read == buffer.len() {
        Ok(())
    } else {
        Err(io::ErrorKind::UnexpectedEof.into())
    }
}
