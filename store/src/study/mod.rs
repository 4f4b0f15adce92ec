//! What reports read: a campaign's design, its runs, and single runs in full.

mod design;
mod detail;
mod export;
mod limits;
mod outside;
mod runs;
mod starved;
mod traces;

pub use design::{Algorithm, Campaign, Instance, Machine, Published};
pub use detail::{Attempt, RunDetail};
pub use limits::InstanceLimit;
// `Run` is the name that release 0.1.0 gave it.
pub use outside::OutsideFile;
pub use runs::{Record, RunSummary, RunSummary as Run};
pub use starved::{CpuUse, FAIR_CPU_SHARE};
pub use traces::{TracePoint, TraceStep, TracedRun};

use crate::{Reader, StoreError};

/// The database at one moment, whatever a coordinator commits meanwhile.
///
/// The write-ahead log cannot be reset while a snapshot lives, so it should not be kept.
pub struct Snapshot(Reader);

impl Reader {
    /// Makes all later queries see the same state of the database.
    pub fn into_snapshot(self) -> Result<Snapshot, StoreError> {
        self.read(async |db| Ok(sqlx::query!("BEGIN").execute(db).await?))?;
        Ok(Snapshot(self))
    }
}

impl Snapshot {
    /// For the reader's own queries, at the same moment.
    pub fn reader(&self) -> &Reader {
        &self.0
    }
}

/// Reads a column of JSON. Null gives the default.
fn json<T: serde::de::DeserializeOwned + Default>(text: Option<&str>) -> Result<T, StoreError> {
    Ok(text.map(serde_json::from_str).transpose()?.unwrap_or_default())
}
