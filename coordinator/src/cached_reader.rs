//! Reads jobs, instances and blobs for the services, and keeps the instances that results are coming in for.

use std::collections::{HashMap, VecDeque};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use facilab_problem::Instance;
use facilab_proto::OPAQUE;
use facilab_store::{Reader, StoreError};
use tonic::Status;

use crate::verify::Standard;

const CACHED_BYTES: usize = 128 << 20;
const CACHED_JOBS: usize = 4096;

pub(crate) struct CachedReader {
    /// `None` once the coordinator has stopped.
    reader: Mutex<Option<Reader>>,
    cache: Mutex<Cache>,
}

#[derive(Default)]
struct Cache {
    standards: HashMap<String, Standard>,
    /// Oldest first, with their hashes and sizes.
    instances: VecDeque<(String, usize, Arc<Instance>)>,
}

impl CachedReader {
    pub(crate) fn new(reader: Reader) -> Arc<Self> {
        Arc::new(Self { reader: Mutex::new(Some(reader)), cache: Mutex::default() })
    }

    pub(crate) fn close(&self) {
        lock(&self.reader).take();
    }

    /// Runs a short query off the async threads.
    pub(crate) async fn read<T: Send + 'static>(
        self: &Arc<Self>,
        query: impl FnOnce(&Reader) -> Result<T, StoreError> + Send + 'static,
    ) -> Result<T, Status> {
        let store = self.clone();
        let read = tokio::task::spawn_blocking(move || lock(&store.reader).as_ref().map(query)).await;
        read.ok().flatten().ok_or_else(crate::stopping)?.map_err(crate::store_status)
    }

    /// What a job's results are held to.
    pub(crate) async fn standard(self: &Arc<Self>, job_key: &str) -> Result<Standard, Status> {
        if let Some(standard) = lock(&self.cache).standards.get(job_key) {
            return Ok(standard.clone());
        }
        let (store, job_key) = (self.clone(), job_key.to_owned());
        self.read(move |reader| store.load(reader, job_key)).await
    }

    fn load(&self, reader: &Reader, job_key: String) -> Result<Standard, StoreError> {
        let Some(job) = reader.job(&job_key)? else { return Ok(Standard::UnknownJob) };
        let (instance, algorithm) = (job.instance.unwrap_or_default(), job.algorithm.unwrap_or_default());
        let by_pattern = algorithm.external.is_some_and(|external| external.objective_pattern.is_some());
        let standard = if by_pattern || instance.problem == OPAQUE {
            Standard::Unchecked
        } else {
            Standard::Checked(self.instance(reader, instance.hash)?)
        };
        let mut cache = lock(&self.cache);
        if cache.standards.len() >= CACHED_JOBS {
            cache.standards.clear();
        }
        cache.standards.insert(job_key, standard.clone());
        Ok(standard)
    }

    fn instance(&self, reader: &Reader, hash: String) -> Result<Arc<Instance>, StoreError> {
        if let Some((_, _, instance)) = lock(&self.cache).instances.iter().rfind(|(known, ..)| *known == hash)
        {
            return Ok(instance.clone());
        }
        let bytes = reader.blob(&hash)?;
        let instance =
            Instance::from_bytes(&bytes).map_err(|error| StoreError::Sqlite(format!("{hash}: {error}")))?;
        let instance = Arc::new(instance);

        let mut cache = lock(&self.cache);
        cache.instances.push_back((hash, bytes.len(), instance.clone()));
        let mut total: usize = cache.instances.iter().map(|(_, size, _)| size).sum();
        // Two stay whatever their size: results for one instance still arrive as the next one starts.
        while (total > CACHED_BYTES && cache.instances.len() > 2) || cache.instances.len() > CACHED_JOBS {
            total -= cache.instances.pop_front().map_or(0, |(_, size, _)| size);
            cache.standards.clear();
        }
        Ok(instance)
    }
}

/// A panic cannot leave a cache or a connection half changed, so poison means nothing here.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
