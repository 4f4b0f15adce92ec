//! The runs that have not ended: all that a scheduler needs to start, or to start again.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::sync::Arc;

use facilab_proto::v1::{AlgorithmSpec, InstanceSpec};
use sqlx::{SqliteConnection, query, query_scalar};

use crate::jobs::{JobRow, algorithm_spec, job_rows};
use crate::{AttemptId, RunId, StoreError, WorkerUid, Writer};

/// The open runs, from which a scheduler starts.
#[derive(Debug, Default)]
pub struct Backlog {
    /// The campaigns that plan them.
    pub campaigns: Vec<OpenCampaign>,
    /// Their algorithms, each once.
    pub algorithms: Vec<AlgorithmSpec>,
    /// Their jobs.
    pub jobs: Vec<OpenJob>,
    /// In the order of their leases.
    pub running: Vec<RunningRun>,
    /// The workers that were last known to be there, with their slots.
    pub workers: Vec<(WorkerUid, u32)>,
    /// New attempts are numbered from here.
    pub last_attempt: AttemptId,
}

/// The jobs of a campaign that share their seeds. Where algorithms have their own, several of these follow one another.
#[derive(Debug)]
pub struct OpenCampaign {
    /// The campaign's name.
    pub name: String,
    /// Its runs with these seeds, finished or not.
    pub planned: u64,
    /// The seeds that these jobs run with.
    pub seeds: HashSet<u64>,
}

/// An algorithm on an instance, with the runs that wait for a worker.
#[derive(Debug)]
pub struct OpenJob {
    /// Its [`job_key`](facilab_proto::job_key).
    pub key: Arc<str>,
    /// What a worker needs to get the instance.
    pub instance: Arc<InstanceSpec>,
    /// An index into [`Backlog::algorithms`].
    pub algorithm: usize,
    /// The size of the instance in bytes, as a first guess of how long a run takes; or [`Self::IN_TURN`].
    pub size: u64,
    /// Indices into [`Backlog::campaigns`], once for each place in that campaign.
    pub campaigns: Vec<usize>,
    /// By rising id.
    pub pending: Vec<OpenRun>,
}

impl OpenJob {
    /// The size of a job that a search waits for. Such jobs are to start oldest first, however long they take.
    pub const IN_TURN: u64 = 1;
}

/// A run that has no result yet.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct OpenRun {
    /// Its row.
    pub id: RunId,
    /// The solver's seed.
    pub seed: u64,
    /// The attempts that count against it.
    pub tries: u32,
}

/// A run that is leased.
#[derive(Debug)]
pub struct RunningRun {
    /// The run.
    pub run: OpenRun,
    /// An index into [`Backlog::jobs`].
    pub job: usize,
    /// The worker that holds it.
    pub worker: WorkerUid,
    /// The lease.
    pub attempt: AttemptId,
}

impl Writer {
    /// The pending runs of one campaign or of all, and every run that is leased.
    pub fn backlog(&self, only: Option<&str>) -> Result<Backlog, StoreError> {
        self.database.run(async |db| {
            let mut loader = Loader { leases: leases(db).await?, ..Loader::default() };
            loader.load_campaigns(db, only).await?;
            let mut last_job = i64::MIN;
            while let Some(job) = loader.load_jobs_after(db, last_job).await? {
                last_job = job;
            }
            let mut backlog = loader.backlog;
            backlog.running.sort_unstable_by_key(|running| running.attempt);
            backlog.workers = query!(
                "SELECT uid, slots FROM workers
                 WHERE state = 'active' OR id IN (SELECT worker_id FROM attempts WHERE ended_at IS NULL)"
            )
            .map(|worker| (worker.uid.into(), worker.slots as u32))
            .fetch_all(&mut *db)
            .await?;
            let last_attempt = query_scalar!(r#"SELECT coalesce(max(id), 0) AS "id!: i64" FROM attempts"#);
            backlog.last_attempt = AttemptId(last_attempt.fetch_one(db).await?);
            Ok(backlog)
        })
    }
}

async fn leases(db: &mut SqliteConnection) -> Result<BTreeMap<RunId, (AttemptId, WorkerUid)>, StoreError> {
    let open = query!(
        r#"SELECT t.run_id, t.id AS "id!", w.uid
           FROM attempts t JOIN workers w ON w.id = t.worker_id WHERE t.ended_at IS NULL"#
    );
    let open = open.fetch_all(db).await?.into_iter();
    Ok(open.map(|lease| (RunId(lease.run_id), (AttemptId(lease.id), lease.uid.into()))).collect())
}

/// Builds a backlog in which jobs share their instances and algorithms.
#[derive(Default)]
struct Loader {
    backlog: Backlog,
    leases: BTreeMap<RunId, (AttemptId, WorkerUid)>,
    /// The campaigns of each job.
    places: HashMap<i64, Vec<usize>>,
    /// For each campaign, whether a search chooses its runs.
    searched: Vec<bool>,
    instances: HashMap<i64, Arc<InstanceSpec>>,
    algorithms: HashMap<i64, usize>,
}

impl Loader {
    async fn load_campaigns(
        &mut self,
        db: &mut SqliteConnection,
        only: Option<&str>,
    ) -> Result<(), StoreError> {
        let campaigns = query!(
            r#"SELECT name AS "name!", json_group_array(job_id) AS "jobs!: String",
                   (SELECT json_group_array(seed) FROM campaign_seeds
                    WHERE campaign_id = c.id AND seed_list = coalesce(j.seed_list, 0)) AS "seeds!: String",
                   EXISTS (SELECT 1 FROM searches WHERE campaign_id = c.id AND started_at = c.submitted_at)
                       AS "searched!: bool"
               FROM campaigns c LEFT JOIN campaign_jobs j ON j.campaign_id = c.id
               WHERE ?1 IS NULL OR name = ?1 GROUP BY c.id, j.seed_list ORDER BY c.id, j.seed_list"#,
            only
        );
        for campaign in campaigns.fetch_all(db).await? {
            let seeds: HashSet<u64> = serde_json::from_str(&campaign.seeds)?;
            let jobs: Vec<Option<i64>> = serde_json::from_str(&campaign.jobs)?;
            let jobs: Vec<i64> = jobs.into_iter().flatten().collect();
            for &job in &jobs {
                self.places.entry(job).or_default().push(self.backlog.campaigns.len());
            }
            self.searched.push(campaign.searched);
            let planned = (jobs.len() * seeds.len()) as u64;
            self.backlog.campaigns.push(OpenCampaign { name: campaign.name, planned, seeds });
        }
        Ok(())
    }

    /// Loads the next jobs that have open runs, and gives the id of the last.
    async fn load_jobs_after(
        &mut self,
        db: &mut SqliteConnection,
        job: i64,
    ) -> Result<Option<i64>, StoreError> {
        // A job's runs come as one value, since a row for each of a million would cost seconds.
        let page = query!(
            r#"SELECT job_id AS "id!", (SELECT key FROM jobs WHERE id = job_id) AS "key!: String",
                      json_group_array(id) AS "runs!: String", json_group_array(seed) AS "seeds!: String",
                      json_group_array(tries) AS "tries!: String"
               FROM runs WHERE job_id > ? AND status IN ('pending', 'running')
               GROUP BY job_id ORDER BY job_id LIMIT 1000"#,
            job
        );
        let page = page.fetch_all(&mut *db).await?;
        let keys: Vec<&str> = page.iter().map(|job| job.key.as_str()).collect();
        for (job, row) in page.iter().zip(job_rows(db, &keys).await?) {
            let ids: Vec<i64> = serde_json::from_str(&job.runs)?;
            let seeds: Vec<u64> = serde_json::from_str(&job.seeds)?;
            let tries: Vec<u32> = serde_json::from_str(&job.tries)?;
            let runs = ids.into_iter().zip(seeds).zip(tries);
            let runs = runs.map(|((id, seed), tries)| OpenRun { id: RunId(id), seed, tries });
            self.add_job(db, job.id, row, runs).await?;
        }
        Ok(page.last().map(|job| job.id))
    }

    /// Adds the job if one of its runs is leased or planned.
    async fn add_job(
        &mut self,
        db: &mut SqliteConnection,
        id: i64,
        row: JobRow,
        runs: impl Iterator<Item = OpenRun>,
    ) -> Result<(), StoreError> {
        let backlog = &mut self.backlog;
        let campaigns = self.places.remove(&id).unwrap_or_default();
        let (job, leased_before, mut pending) = (backlog.jobs.len(), backlog.running.len(), Vec::new());
        for run in runs {
            if let Some((attempt, worker)) = self.leases.remove(&run.id) {
                backlog.running.push(RunningRun { run, job, worker, attempt });
            } else if campaigns.iter().any(|&campaign| backlog.campaigns[campaign].seeds.contains(&run.seed))
            {
                pending.push(run);
            }
        }
        if pending.is_empty() && backlog.running.len() == leased_before {
            return Ok(());
        }
        pending.sort_unstable_by_key(|run| run.id);
        pending.shrink_to_fit();

        let spec = row.instance_spec();
        let instance = self.instances.entry(row.instance_id).or_default();
        if **instance != spec {
            *instance = Arc::new(spec);
        }
        let algorithm = *self.algorithms.entry(row.algorithm_id).or_insert(backlog.algorithms.len());
        if algorithm == backlog.algorithms.len() {
            backlog.algorithms.push(algorithm_spec(db, row.algorithm_id).await?);
        }
        let in_turn = campaigns.iter().any(|&campaign| self.searched[campaign]);
        let size = if in_turn { OpenJob::IN_TURN } else { row.size as u64 };
        let (key, instance) = (row.key.into(), instance.clone());
        backlog.jobs.push(OpenJob { key, instance, algorithm, size, campaigns, pending });
        Ok(())
    }
}
