//! The gRPC protocol of facilab, and what both of its ends must agree on.
//!
//! [`v1`] is generated from `protos/facilab.proto`. An [`Access`] file says where a coordinator is and opens a
//! [`Connection`] to it. [`job_key`] is the identity of a run, less its seed.

mod access;
mod identity;
mod obstacle;
pub mod placeholder;
mod plan;
pub mod process;
mod resources;
mod status;
pub mod trace;

pub use access::{Access, AccessError, Connection, Token, write_private};
pub use identity::{BlobHasher, algorithm_key, blob_hash, job_instance, job_key};
pub use obstacle::Obstacle;
pub use plan::PlannedJob;
pub use resources::Resources;
pub use status::RunStatus;

/// The messages and services.
#[allow(missing_docs, reason = "generated from protos/facilab.proto, which is their reference")]
#[allow(clippy::large_enum_variant)]
pub mod v1 {
    tonic::include_proto!("facilab.v1");
}

/// Raised only if a change cannot be made by adding fields.
pub const PROTOCOL: u32 = 1;
/// The size of a blob's chunks.
pub const CHUNK_BYTES: usize = 1 << 20;
/// The largest file that a plan may name.
pub const MAX_BLOB_BYTES: u64 = 16 << 30;
/// The most slots that a worker may have, and so the most cores of a run.
pub const MAX_SLOTS: u32 = 4096;
/// The largest message that either end of the `Work` service accepts.
pub const MAX_WORK_MESSAGE_BYTES: usize = 16 << 20;
/// The largest message that either end of the `Control` service accepts; a plan is one message.
pub const MAX_CONTROL_MESSAGE_BYTES: usize = 128 << 20;
/// The name in every coordinator's certificate. The certificate is pinned, so host names play no part.
pub const SERVER_NAME: &str = "facilab";
/// The problem of a file that facilab does not read.
pub const OPAQUE: &str = "opaque";
