//! Reads jobs and runs back as the protocol describes them.

use facilab_proto::RunStatus;
use facilab_proto::v1::{AlgorithmSpec, InstanceSpec, Job, ShippedFile};
use sqlx::{SqliteConnection, query, query_as};

use crate::{Reader, StoreError};

/// A run with all that is needed to repeat it.
#[derive(Debug, Clone)]
#[non_exhaustive]
#[allow(missing_docs, reason = "docs/sql.md gives each column of `results` its meaning and unit")]
pub struct StoredRun {
    /// The instance and the algorithm, as a worker gets them.
    pub job: Job,
    pub seed: u64,
    pub status: String,
    pub reason: Option<String>,
    pub objective: Option<f64>,
    pub solution: Option<String>,
    pub log: Option<String>,
}

impl StoredRun {
    /// [`Self::status`] as an enum.
    pub fn state(&self) -> RunStatus {
        RunStatus::from_stored(&self.status)
    }
}

impl Reader {
    /// The job with this key, if there is one.
    pub fn job(&self, key: &str) -> Result<Option<Job>, StoreError> {
        self.read(async |db| job(db, key).await)
    }

    /// The run with this id. A wrong id is refused.
    pub fn stored_run(&self, run_id: i64) -> Result<StoredRun, StoreError> {
        let missing =
            || StoreError::Refused(format!("there is no run {run_id}; the view `results` lists each run_id"));
        let run = query!(
            "SELECT j.key, r.seed, r.status, r.reason, r.objective, o.solution, o.log
             FROM runs r JOIN jobs j ON j.id = r.job_id LEFT JOIN outputs o ON o.run_id = r.id WHERE r.id = ?",
            run_id
        );
        self.read(async |db| {
            let run = run.fetch_optional(&mut *db).await?.ok_or_else(missing)?;
            Ok(StoredRun {
                job: job(db, &run.key).await?.ok_or_else(missing)?,
                seed: run.seed as u64,
                status: run.status,
                reason: run.reason,
                objective: run.objective,
                solution: run.solution,
                log: run.log,
            })
        })
    }
}

async fn job(db: &mut SqliteConnection, key: &str) -> Result<Option<Job>, StoreError> {
    let Some(row) = job_rows(db, &[key]).await?.pop() else { return Ok(None) };
    let algorithm = algorithm_spec(db, row.algorithm_id).await?;
    Ok(Some(Job { instance: Some(row.instance_spec()), algorithm: Some(algorithm), key: row.key }))
}

/// A job with its instance.
pub(crate) struct JobRow {
    pub(crate) key: String,
    pub(crate) instance_id: i64,
    pub(crate) algorithm_id: i64,
    /// Of the instance, in bytes.
    pub(crate) size: i64,
    problem: String,
    hash: String,
    sense: String,
    source_hash: Option<String>,
    source_name: Option<String>,
}

/// The jobs with these keys, in their order.
pub(crate) async fn job_rows(db: &mut SqliteConnection, keys: &[&str]) -> Result<Vec<JobRow>, StoreError> {
    let keys = serde_json::to_string(keys)?;
    let rows = query_as!(
        JobRow,
        "SELECT j.key, j.instance_id, j.algorithm_id, b.size, i.problem, i.hash, i.sense, j.source_hash, j.source_name
         FROM json_each(?) wanted
         CROSS JOIN jobs j ON j.key = wanted.value
         JOIN instances i ON i.id = j.instance_id
         JOIN blobs b ON b.hash = i.hash",
        keys
    );
    Ok(rows.fetch_all(db).await?)
}

impl JobRow {
    pub(crate) fn instance_spec(&self) -> InstanceSpec {
        let source = self.source_hash.clone().zip(self.source_name.clone());
        InstanceSpec {
            problem: self.problem.clone(),
            hash: self.hash.clone(),
            source: source.map(|(hash, path)| ShippedFile { path, hash, executable: false }),
            maximise: self.sense == "max",
        }
    }
}

pub(crate) async fn algorithm_spec(db: &mut SqliteConnection, id: i64) -> Result<AlgorithmSpec, StoreError> {
    let row = query!(
        "SELECT name, version, params, time_limit_s, iteration_limit, memory_limit_bytes, target, external, cores
         FROM algorithms WHERE id = ?",
        id
    );
    let row = row.fetch_one(db).await?;
    Ok(AlgorithmSpec {
        name: row.name,
        version: row.version as u32,
        params: row.params,
        time_limit_s: row.time_limit_s,
        iterations: row.iteration_limit.map(|limit| limit as u64),
        memory_limit_bytes: row.memory_limit_bytes.map(|limit| limit as u64),
        target: row.target,
        cores: (row.cores != 1).then_some(row.cores as u32),
        external: row.external.as_deref().map(serde_json::from_str).transpose()?,
    })
}
