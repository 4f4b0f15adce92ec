//! What can go wrong with a database.

use std::path::{Path, PathBuf};

use libsqlite3_sys::{SQLITE_BUSY, SQLITE_FULL, SQLITE_IOERR_SHMSIZE, SQLITE_IOERR_WRITE};

use crate::holder::Holder;

/// What can go wrong with a database.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message says what its variant and fields mean")]
pub enum StoreError {
    #[error("there is no database at {}; `facilab run` makes one, and `--db` names another", .0.display())]
    Missing(PathBuf),
    #[error("{} is not a facilab database", .0.display())]
    Foreign(PathBuf),
    #[error(
        "{} was written by a newer facilab (schema {found}; this one knows {known}); upgrade facilab to open it",
        path.display()
    )]
    Newer { path: PathBuf, found: usize, known: usize },
    #[error("{} is in use by another coordinator ({holder}); a database has one at a time", path.display())]
    InUse { path: PathBuf, holder: Holder },
    /// A coordinator on another machine has the database, or was killed while it had it.
    #[error(
        "{0} was taken by a coordinator ({holder}), and this machine cannot tell whether it still runs. A second one \
         would corrupt the file. If you are sure that it has ended, remove {0}.lock or set FACILAB_TAKE_OVER=1",
        path.display()
    )]
    PerhapsInUse { path: PathBuf, holder: Holder },
    #[error("{}: {cause}", path.display())]
    File { path: PathBuf, cause: String },
    /// The request was wrong, and the database is as it was.
    #[error("{0}")]
    Refused(String),
    #[error("another program holds a lock on the database")]
    Busy,
    #[error("the disk is full, or a quota is used up ({0})")]
    Full(String),
    #[error("{0}")]
    Sqlite(String),
}

impl StoreError {
    pub(crate) fn file(path: &Path, cause: impl ToString) -> Self {
        Self::File { path: path.into(), cause: cause.to_string() }
    }

    pub(crate) fn io(path: &Path, error: std::io::Error) -> Self {
        use std::io::ErrorKind::{FileTooLarge, QuotaExceeded, StorageFull};
        match error.kind() {
            StorageFull | QuotaExceeded | FileTooLarge => Self::Full(format!("{}: {error}", path.display())),
            _ => Self::file(path, error),
        }
    }

    pub(crate) fn from_sqlite(extended_code: i32, message: String) -> Self {
        match (extended_code & 0xff, extended_code) {
            (SQLITE_BUSY, _) => Self::Busy,
            // SQLite reports an exceeded quota as a failed write.
            (SQLITE_FULL, _) | (_, SQLITE_IOERR_WRITE | SQLITE_IOERR_SHMSIZE) => Self::Full(message),
            _ => Self::Sqlite(message),
        }
    }

    /// Names the file in an error that came of opening it.
    pub(crate) fn opening(self, path: &Path) -> Self {
        match self {
            Self::Sqlite(_) | Self::Full(_) | Self::Busy => Self::file(path, self),
            named => named,
        }
    }

    /// Whether the user named the wrong thing, rather than the machine failing.
    pub fn is_bad_input(&self) -> bool {
        matches!(self, Self::Missing(_) | Self::Foreign(_) | Self::Newer { .. } | Self::Refused(_))
    }
}

impl From<sqlx::Error> for StoreError {
    fn from(error: sqlx::Error) -> Self {
        match (sqlite_code(&error), error.as_database_error()) {
            (Some(code), Some(failure)) => Self::from_sqlite(code, failure.message().into()),
            _ => Self::Sqlite(error.to_string()),
        }
    }
}

/// SQLite's extended result code.
pub(crate) fn sqlite_code(error: &sqlx::Error) -> Option<i32> {
    error.as_database_error()?.code()?.parse().ok()
}

impl From<serde_json::Error> for StoreError {
    fn from(error: serde_json::Error) -> Self {
        Self::Sqlite(format!("stored JSON is damaged: {error}"))
    }
}
