//! Runs solvers in child processes for a facilab coordinator.
//!
//! [`run`] is one loop over one stream of events. The *link* keeps a session with the coordinator alive, the *pool*
//! hands assigned runs to slot processes once the *cache* has their files, and the *outbox* keeps each result until
//! it is acknowledged, in the *spool* if that takes a while. A slot process is this same binary in [`serve_slot`].
//! [`run_once`] uses a slot without a coordinator.
mod cache;
mod capacity;
mod child;
mod config;
mod event;
mod folder;
mod link;
mod log;
mod machine;
mod once;
mod outbox;
mod placement;
mod pool;
mod session;
mod slot;
mod spool;
mod status;
mod sys;
mod wire;

pub use cache::blobs_of;
pub use config::{Config, WorkerError};
pub use machine::{builtin_versions, default_slots, missing_program};
pub use once::run_once;
pub use session::run;
pub use slot::{outside_file_hash, serve_slot};
pub use sys::host_name;
