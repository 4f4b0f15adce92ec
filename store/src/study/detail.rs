//! Everything stored about one run.

use sqlx::{query, query_as};

use super::runs::select_runs;
use super::{RunSummary, Snapshot, TracePoint};
use crate::StoreError;

/// A run with its outputs.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct RunDetail {
    /// Its result.
    pub run: RunSummary,
    /// The place of its instance in the campaign.
    pub instance_position: i64,
    /// The place of its algorithm.
    pub algorithm_position: i64,
    /// The best solution, as JSON.
    pub solution: Option<String>,
    /// Its progress, the earliest point first.
    pub trace: Vec<TracePoint>,
    /// What was kept of its output.
    pub log: Option<String>,
}

/// A row of the view `run_attempts`.
#[derive(Debug, Clone)]
#[non_exhaustive]
#[allow(missing_docs, reason = "docs/sql.md gives each column of that view its meaning and unit")]
pub struct Attempt {
    pub worker: String,
    pub host: String,
    /// `YYYY-MM-DD HH:MM:SS`, in UTC.
    pub leased: String,
    pub outcome: Option<String>,
    pub reason: Option<String>,
}

/// An instance's binary form, and its names and coordinates as JSON if it has any.
pub(super) type InstanceData = (Vec<u8>, Option<String>);

impl Snapshot {
    /// The instance at this position. `None` if it is opaque, or the campaign has none there.
    pub fn instance_data(&self, campaign: i64, position: i64) -> Result<Option<InstanceData>, StoreError> {
        let instance = query!(
            "SELECT i.hash, ci.sites FROM campaign_instances ci JOIN instances i ON i.id = ci.instance_id
             WHERE ci.campaign_id = ? AND ci.position = ? AND i.problem <> ?",
            campaign,
            position,
            facilab_proto::OPAQUE
        );
        let instance = self.0.read(async |db| Ok(instance.fetch_optional(db).await?))?;
        instance.map(|instance| Ok((self.0.blob(&instance.hash)?, instance.sites))).transpose()
    }

    /// `None` if the campaign has no job with this run.
    pub fn run_detail(&self, campaign: i64, run: i64) -> Result<Option<RunDetail>, StoreError> {
        let place = query!(
            r#"SELECT cj.instance_position AS "instance_position!", cj.algorithm_position AS "algorithm_position!",
                      o.solution, o.trace, o.log
               FROM runs r
               CROSS JOIN campaign_jobs cj ON cj.job_id = r.job_id AND cj.campaign_id = ?1
               LEFT JOIN outputs o ON o.run_id = r.id
               WHERE r.id = ?2 LIMIT 1"#,
            campaign,
            run
        );
        self.0.read(async |db| {
            let Some(place) = place.fetch_optional(&mut *db).await? else { return Ok(None) };
            Ok(Some(RunDetail {
                run: select_runs!(r#"0 AS "instance_position!: i64" FROM runs r WHERE r.id = ?"#, run)
                    .fetch_one(db)
                    .await?,
                instance_position: place.instance_position,
                algorithm_position: place.algorithm_position,
                solution: place.solution,
                trace: super::traces::points(&super::json::<Vec<_>>(place.trace.as_deref())?),
                log: place.log,
            }))
        })
    }

    /// Each time that the run was leased, the first one first.
    pub fn attempts(&self, run: i64) -> Result<Vec<Attempt>, StoreError> {
        let attempts = query_as!(
            Attempt,
            r#"SELECT worker, host, datetime(leased_at, 'unixepoch') AS "leased!: String", outcome, reason
               FROM run_attempts WHERE run_id = ? ORDER BY attempt_id"#,
            run
        );
        self.0.read(async |db| Ok(attempts.fetch_all(db).await?))
    }
}
