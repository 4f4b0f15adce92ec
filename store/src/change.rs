//! What a scheduler decides.

use std::sync::Arc;

use facilab_proto::RunStatus;
use facilab_proto::v1::Hello;

/// The `run_id` of the views.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct RunId(pub i64);

/// The `attempt_id` of the view `run_attempts`: one lease of a run to a worker.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct AttemptId(pub i64);

/// The random id that a worker process gives itself.
pub type WorkerUid = Arc<str>;

/// What the coordinator last knew of a worker.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum WorkerState {
    /// It is connected.
    Active,
    /// It said goodbye.
    Left,
    /// It fell silent.
    Lost,
    /// It failed where others did not, and gets no more runs.
    SetAside,
}

impl WorkerState {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Active => "active",
            Self::Left => "left",
            Self::Lost => "lost",
            Self::SetAside => "set_aside",
        }
    }
}

/// How a run ended. The fields are the columns of `runs` and `outputs`.
#[derive(Debug, Clone, Default, PartialEq)]
#[allow(missing_docs, reason = "docs/sql.md gives each column of `results` its meaning and unit")]
pub struct RunResult {
    /// The name of a [`RunStatus`].
    pub status: &'static str,
    pub reason: Option<String>,
    pub checked: Option<bool>,
    pub objective: Option<f64>,
    pub lower_bound: Option<f64>,
    pub proved_optimal: Option<bool>,
    pub opening_cost: Option<f64>,
    pub assignment_cost: Option<f64>,
    pub vehicle_cost: Option<f64>,
    pub open_count: Option<u32>,
    pub vehicle_count: Option<u32>,
    pub wall_s: Option<f64>,
    pub cpu_s: Option<f64>,
    pub time_to_best_s: Option<f64>,
    pub iterations: Option<i64>,
    pub peak_memory_bytes: Option<i64>,
    pub solution: Option<String>,
    pub open_facilities: Option<String>,
    pub trace: Option<String>,
    pub log: Option<String>,
    pub iteration_of_best: Option<i64>,
    /// A JSON object with the hash of each file that the run used and that was not shipped with it.
    pub outside_files: Option<String>,
}

impl RunResult {
    /// [`Self::status`] as an enum.
    pub fn state(&self) -> RunStatus {
        RunStatus::from_stored(self.status)
    }
}

/// One decision, for the writer to store.
#[derive(Debug, Clone)]
#[allow(missing_docs, reason = "each variant says what its fields mean")]
pub enum Change {
    /// A worker connected. One that is only named by a result which outlived it is not `present`.
    Worker { hello: Box<Hello>, present: bool },
    /// A worker came, went or was set aside.
    WorkerState { worker: WorkerUid, state: WorkerState, reason: Option<String> },
    /// A worker is still there, and has finished this many more runs.
    WorkerSeen { worker: WorkerUid, finished: u32 },
    /// A run was given to a worker.
    Lease { attempt: AttemptId, run: RunId, worker: WorkerUid },
    /// A lease ended, with an `outcome` of the view `run_attempts`.
    EndAttempt { attempt: AttemptId, outcome: &'static str, reason: Option<String> },
    /// A run waits again, with this many attempts counted against it.
    Requeue { run: RunId, tries: u32 },
    /// A run has its result.
    Finish { run: RunId, worker: WorkerUid, result: Box<RunResult> },
    /// A good result for a run that the scheduler does not have. It is kept if that run has no result:
    /// it was given up after its workers were lost, or it waits outside the campaigns being run.
    Salvage { run: RunId, job_key: String, seed: u64, worker: WorkerUid, result: Box<RunResult> },
}
