//! Output files that appear whole or not at all.

use std::fs::File;
use std::io::{IsTerminal, Write};
use std::path::{Path, PathBuf};
use std::{fs, io};

use tempfile::{Builder, TempPath};

use super::flusher::Flusher;
use super::unfinished::{Leftover, LeftoverGuard};
use super::{Context, Error};

/// The cause of an error when whoever read a pipe has gone.
const CLOSED_PIPE: &str = "the pipe was closed";

/// Written beside its destination under another name, which goes away if this is dropped.
pub(crate) struct OutputFile {
    pub file: File,
    flusher: Option<Flusher>,
    /// The temporary name and the final one. A device such as `/dev/null` is written directly.
    names: Option<(TempPath, PathBuf)>,
    _leftover: Option<LeftoverGuard>,
}

impl OutputFile {
    pub fn create(path: &Path) -> io::Result<Self> {
        if path == Path::new("-") {
            return Err(io::Error::other("the output must be a file, not stdout"));
        }
        // Replace what a link points to, not the link.
        let path = fs::canonicalize(path).or_else(|_| link_target(path))?;
        let existing = fs::metadata(&path).ok();
        if let Some(metadata) = &existing {
            // Opening it also tells whether we may overwrite it, which a rename would not ask.
            let file = File::options().write(true).open(&path)?;
            if !metadata.is_file() {
                return Ok(Self { file, flusher: None, names: None, _leftover: None });
            }
        }
        let folder = path.parent().filter(|folder| folder != &Path::new(""));
        let create = |name: &Path| File::options().write(true).create_new(true).open(name);
        let (file, temporary) = (Builder::new().prefix(".dematrix-").suffix(".part"))
            .make_in(folder.unwrap_or(Path::new(".")), create)?
            .into_parts();
        if let Some(metadata) = existing {
            // Some file systems have no permissions to keep.
            let _ = file.set_permissions(metadata.permissions());
        }
        let leftover = Leftover::File(temporary.to_path_buf()).listed();
        Ok(Self { file, flusher: None, names: Some((temporary, path)), _leftover: Some(leftover) })
    }

    /// Takes `-` for stdout.
    pub fn create_or_stdout(path: &Path) -> io::Result<Self> {
        if path == Path::new("-") {
            return Ok(Self { file: stdout_file()?, flusher: None, names: None, _leftover: None });
        }
        Self::create(path)
    }

    /// For a large file that will be committed with a flush.
    pub fn flush_as_it_grows(&mut self) -> io::Result<()> {
        if !self.is_stream() {
            self.flusher = Some(Flusher::start(&self.file)?);
        }
        Ok(())
    }

    /// Whether it is a pipe or the like, where what is written cannot be gone back to.
    pub fn is_stream(&self) -> bool {
        self.names.is_none()
    }

    pub fn is_terminal(&self) -> bool {
        self.file.is_terminal()
    }

    /// Calls a closed pipe the same on every system. [`Error::of_write`] keeps its kind.
    pub fn write_all(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.file.write_all(bytes).map_err(|error| match error.kind() {
            io::ErrorKind::BrokenPipe => io::Error::new(error.kind(), CLOSED_PIPE),
            _ => error,
        })
    }

    /// Gives the file its name. `flush` first waits for the disk: slow, but needed when the file
    /// replaces the only copy of something.
    pub fn commit(mut self, flush: bool) -> io::Result<()> {
        self.settle(flush)?;
        let Some((temporary, path)) = self.names else { return Ok(()) };
        drop(self.file);
        temporary.persist(path).map_err(|failure| failure.error)
    }

    /// All of [`Self::commit`] that comes before the name.
    pub fn settle(&mut self, flush: bool) -> io::Result<()> {
        self.flusher.take().map_or(Ok(()), |mut flusher| flusher.stop())?;
        if flush && !self.is_stream() { self.file.sync_all() } else { Ok(()) }
    }
}

/// For a path that does not exist yet, though it may be a link.
fn link_target(path: &Path) -> io::Result<PathBuf> {
    const MOST_LINKS: usize = 40;
    // Such as /dev/stdout, whose target has no name.
    if path.exists() {
        return Ok(path.into());
    }
    let next = |link: &PathBuf| Some(link.parent()?.join(fs::read_link(link).ok()?));
    let last = std::iter::successors(Some(path.into()), next).take(MOST_LINKS).last();
    last.filter(|last| !last.is_symlink()).ok_or_else(|| io::Error::other("it is a loop of links"))
}

/// Past the line buffer of `io::stdout`, which would search audio for line ends.
fn stdout_file() -> io::Result<File> {
    #[cfg(unix)]
    let handle = std::os::fd::AsFd::as_fd(&io::stdout()).try_clone_to_owned()?;
    #[cfg(windows)]
    let handle = std::os::windows::io::AsHandle::as_handle(&io::stdout()).try_clone_to_owned()?;
    Ok(handle.into())
}

pub(crate) fn is_stdout(path: &Path) -> bool {
    ["-", "/dev/stdout", "/dev/fd/1", "/proc/self/fd/1"].iter().any(|name| path == Path::new(name))
}

pub(crate) fn stdout_is_terminal() -> bool {
    io::stdout().is_terminal()
}

pub(crate) fn write(path: &Path, bytes: &[u8]) -> Result<(), Error> {
    let mut output = OutputFile::create(path).in_file(path)?;
    output.file.write_all(bytes).in_file(path)?;
    output.commit(true).in_file(path)
}

/// For a file that the user did not name. Keeps a copy of what it replaces, and gives a warning that says where.
pub(crate) fn write_keeping_old(path: &Path, bytes: &[u8]) -> Result<Option<String>, Error> {
    if !path.is_file() || fs::read(path).in_file(path)? == bytes {
        return write(path, bytes).map(|()| None);
    }
    let mut names = (1..).map(|number| path.with_added_extension(format!("{number}.bak")));
    let copy = names.find(|name| !name.exists()).expect("the numbers do not end");
    fs::copy(path, &copy).in_file(&copy)?;
    write(path, bytes)?;
    Ok(Some(format!("the earlier {} is kept as {}", path.display(), copy.display())))
}

pub(crate) fn is_same_file(a: &Path, b: &Path) -> bool {
    matches!((fs::canonicalize(a), fs::canonicalize(b)), (Ok(a), Ok(b)) if a == b)
}

/// In lower case; empty if there is none.
pub(crate) fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

/// The name without its folder and extension.
pub(crate) fn stem(path: &Path) -> String {
    path.file_stem().unwrap_or_default().to_string_lossy().into()
}
