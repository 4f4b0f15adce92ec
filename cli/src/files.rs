//! Writes the files that commands make.

use std::fs::{File, Permissions};
use std::io::{self, ErrorKind, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use anyhow::anyhow;

use crate::exit::bad_input;

/// Whether a path stands for standard output.
pub(crate) fn is_standard_output(path: &Path) -> bool {
    path == Path::new("-")
}

/// In lower case, and empty if there is none. The end of a name such as `run.2` is none.
pub(crate) fn extension(path: &Path) -> String {
    let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    if extension.starts_with(char::is_alphabetic) { extension } else { String::new() }
}

/// A drawing in the format that its path names: PDF, or else SVG.
pub(crate) fn drawing(path: &Path, svg: String) -> anyhow::Result<Vec<u8>> {
    Ok(if extension(path) == "pdf" { facilab_report::svg_to_pdf(&svg)? } else { svg.into_bytes() })
}

/// Writes a file, or standard output where there is no path or it is `-`.
pub(crate) fn write_to(
    path: Option<&Path>,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> anyhow::Result<()> {
    let path = path.filter(|path| !is_standard_output(path));
    let written = match path {
        Some(path) => save(path, |file| write(file)),
        None => write(&mut io::stdout().lock()),
    };
    let Err(error) = written else { return Ok(()) };
    let place = path.map_or("standard output".into(), |path| path.display().to_string());
    let failure = anyhow!("cannot write {place}: {error}");
    match error.kind() {
        ErrorKind::BrokenPipe => Ok(()),
        ErrorKind::InvalidInput | ErrorKind::IsADirectory => Err(bad_input(failure)),
        _ => Err(failure),
    }
}

/// Replaces a file only once all of it is written, and makes its folder if need be.
pub(crate) fn save(path: &Path, write: impl FnOnce(&mut File) -> io::Result<()>) -> io::Result<()> {
    // A device, pipe or link is to be written through, not replaced.
    if path.symlink_metadata().is_ok_and(|existing| !existing.is_file()) {
        return write(&mut File::create(path)?);
    }
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    std::fs::create_dir_all(folder)?;
    let mut draft =
        tempfile::Builder::new().permissions(Permissions::from_mode(0o666)).tempfile_in(folder)?;
    write(draft.as_file_mut())?;
    draft.persist(path).map(drop).map_err(|failure| failure.error)
}
