//! Holds each uploaded instance of a plan to what the plan says of it, and turns JSON into the binary form.

use std::collections::HashMap;
use std::sync::Arc;

use facilab_problem::{Instance, Layout, Problem, ReadOptions, parse_instance};
use facilab_proto::v1::PlannedInstance;
use facilab_proto::{OPAQUE, blob_hash};
use tonic::Status;

use crate::cached_reader::CachedReader;

/// A query for each instance would double the time to submit a large plan, so this many are read at a time.
pub(super) const BATCH: usize = 256;

/// By their hashes, the blobs of those instances that are small enough to be read together.
pub(super) async fn small_blobs(
    batch: &[PlannedInstance],
    store: &Arc<CachedReader>,
) -> Result<HashMap<String, Vec<u8>>, Status> {
    let hashes: Vec<_> = batch.iter().filter_map(hash_to_read).collect();
    Ok(store.read(move |reader| reader.small_blobs(&hashes)).await?.into_iter().collect())
}

fn hash_to_read(planned: &PlannedInstance) -> Option<String> {
    planned.spec.as_ref().filter(|spec| spec.problem != OPAQUE).map(|spec| spec.hash.clone())
}

/// Refuses a bad instance. One in JSON gets the hash of its binary form, which is given back to be stored.
pub(super) async fn admit(
    planned: &mut PlannedInstance,
    small_blobs: &HashMap<String, Vec<u8>>,
    store: &Arc<CachedReader>,
) -> Result<Option<(String, Vec<u8>)>, Status> {
    let Some(hash) = hash_to_read(planned) else { return Ok(None) };
    let binary = if let Some(bytes) = small_blobs.get(&hash) {
        describe(bytes, planned)
    } else {
        let mut described = std::mem::take(planned);
        let read = store.read(move |reader| {
            let binary = match reader.has_blob(&hash)? {
                true => describe(&reader.blob(&hash)?, &mut described),
                false => Err(format!("the blob {hash} has not been put")),
            };
            Ok((binary, described))
        });
        let (binary, described) = read.await?;
        *planned = described;
        binary
    };
    binary.map_err(|cause| Status::invalid_argument(format!("{}/{}: {cause}", planned.set, planned.name)))
}

/// Fills in what the plan left out. Gives the binary form and its hash, unless `bytes` are that already.
fn describe(bytes: &[u8], planned: &mut PlannedInstance) -> Result<Option<(String, Vec<u8>)>, String> {
    let spec = planned.spec.get_or_insert_default();
    let problem: Problem = spec.problem.parse()?;
    let (instance, binary) = if bytes.starts_with(b"FACILAB") {
        (Instance::from_bytes(bytes).map_err(|error| error.to_string())?, None)
    } else {
        let mut options = ReadOptions::default();
        (options.layout, options.problem) = (Some(Layout::Json), Some(problem));
        let loaded = parse_instance(bytes, &options).map_err(|error| error.to_string())?;
        if !loaded.sites.is_empty() {
            planned.sites_json = serde_json::to_string(&loaded.sites).map_err(|error| error.to_string())?;
        }
        let binary = loaded.instance.to_bytes();
        spec.hash = blob_hash(&binary);
        (loaded.instance, Some((spec.hash.clone(), binary)))
    };
    if instance.problem() != problem {
        return Err(format!("the plan says {problem}, but the instance is a {}", instance.problem()));
    }
    (planned.facilities, planned.customers) = (instance.facilities() as u32, instance.customers() as u32);
    if planned.fingerprint.is_empty() {
        planned.fingerprint = instance.fingerprint();
    }
    Ok(binary)
}
