//! The runs of one algorithm on one instance, and a campaign's records.

use std::ops::Range;

use facilab_proto::RunStatus;
use sqlx::{Execute, query_as};

use super::Snapshot;
use crate::{StoreError, ffi};

/// A planned run, without its bulky outputs.
#[derive(Debug, Clone)]
#[non_exhaustive]
#[allow(missing_docs, reason = "docs/sql.md gives each column of `results` its meaning and unit")]
pub struct RunSummary {
    pub id: i64,
    pub seed: i64,
    pub status: String,
    pub reason: Option<String>,
    pub checked: bool,
    pub objective: Option<f64>,
    pub lower_bound: Option<f64>,
    pub proved_optimal: bool,
    pub wall_s: Option<f64>,
    pub cpu_s: Option<f64>,
    pub time_to_best_s: Option<f64>,
    pub iterations: Option<i64>,
    pub peak_memory_bytes: Option<i64>,
    pub worker_id: Option<i64>,
    pub iteration_of_best: Option<i64>,
    /// A JSON object with the hash of each file that the run used and that was not shipped with it.
    pub outside_files: Option<String>,
    /// Set only where the runs of several instances are read together.
    pub(crate) instance_position: i64,
}

impl RunSummary {
    /// [`Self::status`] as an enum.
    pub fn state(&self) -> RunStatus {
        RunStatus::from_stored(&self.status)
    }

    /// The columns are those of `select_runs!`, in its order.
    fn from_row(row: &ffi::Row) -> Self {
        let whole = |column| row.integer(column).unwrap_or_default();
        Self {
            id: whole(0),
            seed: whole(1),
            status: row.text(2).unwrap_or_default(),
            reason: row.text(3),
            checked: whole(4) != 0,
            objective: row.real(5),
            lower_bound: row.real(6),
            proved_optimal: whole(7) != 0,
            wall_s: row.real(8),
            cpu_s: row.real(9),
            time_to_best_s: row.real(10),
            iterations: row.integer(11),
            peak_memory_bytes: row.integer(12),
            worker_id: row.integer(13),
            iteration_of_best: row.integer(14),
            outside_files: row.text(15),
            instance_position: whole(16),
        }
    }
}

/// A row of the view `records`.
#[derive(Debug, Clone)]
#[non_exhaustive]
#[allow(missing_docs, reason = "docs/sql.md gives each column of that view its meaning and unit")]
pub struct Record {
    pub instance_position: i64,
    pub contradiction: bool,
    pub objective: f64,
    pub previous: f64,
    pub algorithm: String,
    pub seed: i64,
    pub run_id: i64,
    pub solution: Option<String>,
}

/// A checked query for each [`RunSummary`] `r`. Its text goes on with the column `instance_position` and the tables.
macro_rules! select_runs {
    ($from:literal $(, $argument:expr)*) => {
        sqlx::query_as!(
            RunSummary,
            r#"SELECT r.id AS "id!", r.seed AS "seed!", r.status AS "status!", r.reason,
                      coalesce(r.checked, 0) AS "checked!: bool", r.objective, r.lower_bound,
                      coalesce(r.proved_optimal, 0) AS "proved_optimal!: bool", r.wall_s, r.cpu_s, r.time_to_best_s,
                      r.iterations, r.peak_memory_bytes, r.worker_id, r.iteration_of_best, r.outside_files, "#
                + $from
            $(, $argument)*
        )
    };
}
pub(super) use select_runs;

impl Snapshot {
    /// Visits the runs of the algorithm and instance at these positions, by seed.
    pub fn each_run(&self, job: [i64; 3], visit: impl FnMut(RunSummary)) -> Result<(), StoreError> {
        self.runs(job)?.into_iter().for_each(visit);
        Ok(())
    }

    pub(super) fn runs(&self, job: [i64; 3]) -> Result<Vec<RunSummary>, StoreError> {
        self.0.ahead.borrow_mut().take(job, |instances| self.runs_on(job[0], job[2], instances))
    }

    fn runs_on(
        &self,
        campaign: i64,
        algorithm: i64,
        instances: Range<i64>,
    ) -> Result<Vec<RunSummary>, StoreError> {
        let runs = select_runs!(
            r#"ci.position AS "instance_position!"
               FROM campaign_instances ci
               LEFT JOIN campaign_jobs cj
                   ON cj.campaign_id = ?1 AND cj.instance_position = ci.position AND cj.algorithm_position = ?2
               LEFT JOIN version_jobs vj ON vj.version_id = -?2 AND vj.instance_id = ci.instance_id
                   AND vj.instance_set = ci.instance_set AND vj.instance_name = ci.name
               CROSS JOIN runs r ON r.job_id = coalesce(cj.job_id, vj.job_id)
               WHERE ci.campaign_id = ?1 AND ci.position >= ?3 AND ci.position < ?4
                 AND EXISTS (SELECT 1 FROM campaign_seeds s WHERE s.campaign_id = ?1 AND s.seed = r.seed
                             AND s.seed_list = coalesce(cj.seed_list, s.seed_list))"#,
            campaign,
            algorithm,
            instances.start,
            instances.end
        );
        let (sql, parameters) = (runs.sql(), [campaign, algorithm, instances.start, instances.end]);
        self.0.read(async |db| ffi::read_rows(db, sql.as_str(), &parameters, RunSummary::from_row).await)
    }

    /// By the order of the instances.
    pub fn records(&self, campaign: &str) -> Result<Vec<Record>, StoreError> {
        let records = query_as!(
            Record,
            r#"SELECT instance_position AS "instance_position!", kind = 'contradiction' AS "contradiction!: bool",
                      objective AS "objective!", previous AS "previous!: f64", algorithm AS "algorithm!: String",
                      seed AS "seed!", run_id AS "run_id!", solution AS "solution?: String"
               FROM records WHERE campaign = ? ORDER BY instance_position"#,
            campaign
        );
        self.0.read(async |db| Ok(records.fetch_all(db).await?))
    }
}
