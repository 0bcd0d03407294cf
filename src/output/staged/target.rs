//! What an output's path leads to.

use std::fs::{self, File};
use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};

use crate::error::{Error, Result};

/// This name serves on every system.
pub const STANDARD_OUTPUT: &str = "/dev/stdout";
const DESCRIPTOR_FOLDERS: [&str; 2] = ["/dev/fd", "/proc/self/fd"];
const MOST_LINKS: usize = 40;

pub enum Target {
    /// A device, a pipe, or a file that the shell has opened.
    Stream(File),
    /// It need not exist. A link stays a link: this is where it leads.
    File(PathBuf),
}

pub fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// The number of the open file that a path names.
fn descriptor(path: &Path) -> Option<usize> {
    let standard = ["/dev/stdin", STANDARD_OUTPUT, "/dev/stderr"].iter().position(|name| path == Path::new(name));
    let is_numbered = DESCRIPTOR_FOLDERS.iter().any(|folder| folder_of(path) == Path::new(folder));
    standard.or_else(|| path.file_name()?.to_str()?.parse().ok().filter(|_| is_numbered))
}

/// The end of a chain of links, even if nothing is there.
fn followed(path: &Path) -> PathBuf {
    let next =
        |path: &PathBuf| Some(folder_of(path).join(fs::read_link(path).ok().filter(|_| descriptor(path).is_none())?));
    std::iter::successors(Some(path.to_owned()), next).take(MOST_LINKS).last().unwrap_or_default()
}

pub fn is_standard_output(path: &Path) -> bool {
    descriptor(&followed(path)) == Some(1)
}

/// Opening it anew would lose the place to which the shell and others have written.
fn standard_output() -> io::Result<File> {
    #[cfg(unix)]
    let copy = std::os::fd::AsFd::as_fd(&io::stdout()).try_clone_to_owned();
    #[cfg(windows)]
    let copy = std::os::windows::io::AsHandle::as_handle(&io::stdout()).try_clone_to_owned();
    #[cfg(not(any(unix, windows)))]
    let copy: io::Result<File> = Err(io::ErrorKind::Unsupported.into());
    copy.map(File::from)
}

impl Target {
    pub fn of(path: &Path) -> io::Result<Self> {
        let refusal = |cause: &str| Err(io::Error::other(cause));
        let target = followed(path);
        match descriptor(&target) {
            Some(1) => return standard_output().map(Self::Stream),
            Some(_) => return File::options().append(true).open(target).map(Self::Stream),
            None => {}
        }
        let folder = folder_of(&target);
        match fs::metadata(&target) {
            _ if path.file_name().is_none() || path.to_string_lossy().ends_with('/') => refusal("it names a folder"),
            Ok(found) if found.is_dir() => refusal("it names a folder"),
            Ok(found) if found.permissions().readonly() => refusal("the file is read-only"),
            Ok(found) if !found.is_file() => File::options().write(true).open(target).map(Self::Stream),
            Err(cause) if cause.kind() != io::ErrorKind::NotFound => Err(cause),
            _ if !folder.is_dir() => refusal(&format!("the folder {} does not exist", folder.display())),
            _ => Ok(Self::File(target)),
        }
    }
}

impl super::Staged {
    pub fn is_terminal(&self) -> bool {
        self.file.get_ref().is_terminal()
    }
}

/// What tells a file from all others, where the system says.
pub fn identity(found: &fs::Metadata) -> Option<[u64; 2]> {
    #[cfg(unix)]
    return Some([std::os::unix::fs::MetadataExt::dev(found), std::os::unix::fs::MetadataExt::ino(found)]);
    #[cfg(not(unix))]
    found.is_file().then_some(None).flatten()
}

/// Two paths that lead to one file have the same.
#[derive(PartialEq)]
enum Place {
    Identified([u64; 2]),
    Named(PathBuf),
}

impl Place {
    fn of(path: &Path) -> Self {
        let target = followed(path);
        let in_folder = || Some(folder_of(&target).canonicalize().ok()?.join(target.file_name()?));
        match fs::metadata(path).ok().as_ref().and_then(identity) {
            Some(identity) => Self::Identified(identity),
            None => Self::Named(target.canonicalize().ok().or_else(in_folder).unwrap_or(target)),
        }
    }
}

/// Fails if an output would take the place of an input, or of another output.
pub fn check_distinct(outputs: &[&Path], inputs: &[PathBuf]) -> Result<()> {
    let inputs: Vec<Place> = inputs.iter().filter(|path| path.is_file()).map(|path| Place::of(path)).collect();
    let mut earlier = Vec::new();
    for path in outputs.iter().filter(|&&path| path != Path::new("/dev/null")) {
        let place = Place::of(path);
        if inputs.contains(&place) {
            return Err(Error::in_file(path, "this file is named twice: it is an input; give the output another name"));
        }
        if earlier.contains(&place) {
            return Err(Error::in_file(path, "this file is named twice; give each output a name of its own"));
        }
        earlier.push(place);
    }
    Ok(())
}
