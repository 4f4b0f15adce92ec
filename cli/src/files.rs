//! Writes the files that commands make.

use std::fs::{File, Metadata, Permissions};
use std::io::{self, ErrorKind, Write};
use std::os::unix::fs::{MetadataExt, PermissionsExt};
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
    let existing = path.symlink_metadata().ok();
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    std::fs::create_dir_all(folder)?;
    // A device, a pipe, a link and a protected file are written through, not replaced.
    let is_plain = |file: &Metadata| file.is_file() && file.nlink() == 1 && !file.permissions().readonly();
    if !existing.as_ref().is_none_or(is_plain) {
        return write(&mut File::create(path)?);
    }
    let mut draft = match tempfile::Builder::new()
        .permissions(Permissions::from_mode(0o666))
        .tempfile_in(folder)
    {
        // A folder that takes no draft may still hold a file that can be written. On a full disk, that would lose it.
        Err(error) if matches!(error.kind(), ErrorKind::PermissionDenied | ErrorKind::ReadOnlyFilesystem) => {
            return write(&mut File::create(path)?);
        }
        draft => draft?,
    };
    existing.map_or(Ok(()), |file| draft.as_file().set_permissions(file.permissions()))?;
    write(draft.as_file_mut())?;
    // A file that is mounted by itself cannot be replaced.
    draft.persist(path).map(drop).or_else(|failure| std::fs::copy(failure.file.path(), path).map(drop))
}

#[cfg(test)]
mod tests {
    use std::fs;

    use super::*;

    #[test]
    fn a_file_keeps_its_permissions_and_survives_a_failed_write() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("new/table.tex");
        save(&path, |file| file.write_all(b"first")).unwrap();
        fs::set_permissions(&path, Permissions::from_mode(0o600)).unwrap();
        save(&path, |file| file.write_all(b"second")).unwrap();
        save(&path, |file| file.write_all(b"thi").and(Err(ErrorKind::StorageFull.into()))).unwrap_err();
        assert_eq!(fs::read(&path).unwrap(), b"second");
        assert_eq!(path.metadata().unwrap().mode() & 0o777, 0o600);
    }
}
