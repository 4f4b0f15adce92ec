//! The coordinator of facilab: it leases runs to workers, checks their results and writes the database.
//!
//! [`Coordinator::start`] takes a [`Config`]. Inside, the gRPC services turn calls into events; one task feeds
//! those to the scheduler, which does no I/O; and one thread commits what the scheduler decides. A result is
//! acknowledged only after its commit. No solver runs here.
mod address;
mod admission;
mod cached_reader;
mod control;
mod credentials;
mod engine;
mod journal;
mod listener;
mod scheduler;
mod search;
mod server;
mod verify;
mod work;

use std::path::{Path, PathBuf};

use facilab_store::StoreError;
pub use server::{Config, Coordinator};
use tonic::Status;

/// Why a coordinator cannot start or go on.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message says what its variant and fields mean")]
pub enum CoordinatorError {
    #[error(transparent)]
    Store(#[from] StoreError),
    #[error(
        "cannot write {}: {cause}. Every acknowledged result is safe; once that is mended, the same command resumes",
        path.display()
    )]
    Write { path: PathBuf, cause: StoreError },
    #[error("{}: {cause}", path.display())]
    File { path: PathBuf, cause: String },
    #[error("cannot listen on {address}: {cause}")]
    Listen { address: String, cause: String },
    #[error("the coordinator stopped unexpectedly; the same command resumes")]
    Stopped,
}

impl CoordinatorError {
    fn file(path: &Path, cause: &dyn std::fmt::Display) -> Self {
        Self::File { path: path.into(), cause: cause.to_string() }
    }
}

fn stopping() -> Status {
    Status::unavailable("the coordinator is stopping")
}

fn store_status(error: StoreError) -> Status {
    match error {
        StoreError::Full(_) => Status::resource_exhausted(format!("cannot write the database: {error}")),
        _ if error.is_bad_input() => Status::invalid_argument(error.to_string()),
        _ => Status::internal(format!("database: {error}")),
    }
}
