//! Why a report could not be made.

use facilab_store::StoreError;

use crate::words;

/// Why a report could not be made.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The options ask for something that the campaign or the format does not have.
    #[error("{0}")]
    Usage(String),
    /// The database could not be read.
    #[error(transparent)]
    Store(#[from] StoreError),
}

impl Error {
    pub(crate) fn unknown<'a>(what: &str, name: &str, known: impl Iterator<Item = &'a str>) -> Self {
        let known = words::some_of(known.map(|name| format!("`{name}`")), 20);
        Self::Usage(format!("there is no {what} `{name}`; the choices are {known}"))
    }
}
