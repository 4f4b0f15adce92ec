//! Keeps worker jobs in a batch system's queue for as long as a coordinator's runs wait for them.
//!
//! An [`Allocator`] is shown the coordinator's status about once a second. It submits, replaces and cancels jobs through
//! the trait [`BatchSystem`], of which [`Slurm`] is one implementation. What to do is decided by a policy that does no
//! I/O and knows no batch system's words.
mod allocator;
mod arrivals;
mod batch;
mod log;
mod policy;
mod slurm;

pub use allocator::Allocator;
pub use batch::{BatchSystem, Ending, Job, JobId, JobState, Resource};
pub use slurm::Slurm;

/// Why no more jobs can be kept in the queue.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum AllocatorError {
    /// An argument for the batch system cannot be used.
    #[error("{0}")]
    Argument(String),
    /// A command of the batch system failed, or a file for it could not be written.
    #[error("{0}")]
    Batch(String),
    /// More jobs would finish no more runs.
    #[error("{0}")]
    GaveUp(String),
}
