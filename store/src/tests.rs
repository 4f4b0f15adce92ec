//! The store against real files.

use std::path::PathBuf;

use facilab_proto::v1::{
    AlgorithmSpec, Hello, InstanceSpec, Plan, PlannedAlgorithm, PlannedInstance, Reference, Selection,
};
use facilab_proto::{CHUNK_BYTES, blob_hash};

use crate::database::{Database, Mode};
use crate::{
    AttemptId, Cell, Change, Holder, Reader, RunId, RunResult, RunStatus, StoreError, Writer, migrations,
};

struct Site {
    writer: Writer,
    path: PathBuf,
    folder: tempfile::TempDir,
}

fn plan(name: &str, seeds: u64, reference: Option<f64>) -> Plan {
    let spec = InstanceSpec { problem: "sscflp".into(), hash: blob_hash(b"data"), ..InstanceSpec::default() };
    let catalogue_reference =
        reference.map(|value| Reference { value, tolerance: 0.01, ..Reference::default() });
    let instance =
        PlannedInstance { name: "p".into(), spec: Some(spec), catalogue_reference, ..Default::default() };
    let spec =
        AlgorithmSpec { name: "grasp".into(), version: 1, params: "{}".into(), ..AlgorithmSpec::default() };
    let algorithm = PlannedAlgorithm { label: "grasp".into(), spec: Some(spec), ..Default::default() };
    let seeds = (1..=seeds).collect();
    Plan {
        name: name.into(),
        resolved: String::new(),
        instances: vec![instance],
        algorithms: vec![algorithm],
        seeds,
    }
}

fn solved(objective: f64, checked: bool) -> Box<RunResult> {
    let (objective, checked) = (Some(objective), Some(checked));
    Box::new(RunResult { status: "solved", objective, checked, wall_s: Some(1.0), ..RunResult::default() })
}

impl Site {
    fn new(plan: &Plan) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("results.db");
        let mut writer = Writer::open(&path, &Holder::default()).unwrap();
        writer.put_blobs(&[(blob_hash(b"data"), 4)], &b"data"[..]).unwrap();
        writer.submit(plan).unwrap();
        let hello = Box::new(Hello { worker_id: "w".into(), slots: 1, ..Hello::default() });
        writer.apply(&[Change::Worker { hello, present: true }]).unwrap();
        Self { writer, path, folder }
    }

    fn finish(&mut self, run: i64, result: Box<RunResult>) {
        self.writer.apply(&[Change::Finish { run: RunId(run), worker: "w".into(), result }]).unwrap();
    }

    fn column(&self, sql: &str) -> Vec<Cell> {
        let mut cells = Vec::new();
        Reader::open(&self.path).unwrap().query(sql, |row| cells.extend(row)).unwrap();
        cells
    }

    fn pending(&self, campaign: Option<&str>) -> usize {
        self.writer.backlog(campaign).unwrap().jobs.iter().map(|job| job.pending.len()).sum()
    }
}

#[test]
fn campaigns_share_runs_and_a_smaller_plan_loses_none() {
    let mut site = Site::new(&plan("a", 3, None));
    site.finish(3, solved(5.0, true));
    site.writer.submit(&plan("b", 4, None)).unwrap();
    assert_eq!((site.pending(Some("a")), site.pending(Some("b")), site.pending(None)), (2, 3, 3));
    site.writer.submit(&plan("b", 1, None)).unwrap();
    assert_eq!(site.pending(None), 2, "seed 4 is no longer planned");
    assert_eq!(
        site.column("SELECT count(*) FROM results UNION ALL SELECT count(*) FROM runs"),
        [Cell::Integer(4), Cell::Integer(4)]
    );
    assert_eq!(Reader::open(&site.path).unwrap().finished_runs(&plan("c", 9, None)).unwrap(), [1]);
}

/// Reports read their runs by column number, which the compiler cannot check, and a run's page reads by name.
#[test]
fn both_ways_to_read_a_run_agree_however_often() {
    let mut site = Site::new(&plan("a", 2, None));
    let result = RunResult {
        reason: Some("why".into()),
        proved_optimal: Some(false),
        lower_bound: Some(4.0),
        cpu_s: Some(0.9),
        time_to_best_s: Some(0.5),
        iterations: Some(70),
        iteration_of_best: Some(30),
        peak_memory_bytes: Some(1000),
        outside_files: Some("{}".into()),
        ..*solved(5.0, true)
    };
    site.finish(2, Box::new(result));
    let snapshot = Reader::open(&site.path).unwrap().into_snapshot().unwrap();
    let by_name = format!("{:?}", snapshot.run_detail(1, 2).unwrap().unwrap().run);
    // Each read locks the connection, and many locks in a row must not fill the queue of its thread.
    for _ in 0..2000 {
        let mut by_number = Vec::new();
        snapshot.each_run([1, 0, 0], |run| by_number.push(format!("{run:?}"))).unwrap();
        assert_eq!(by_number[1], by_name);
    }
}

#[test]
fn gaps_use_the_catalogue_else_the_best_checked_result() {
    let mut site = Site::new(&plan("a", 3, None));
    site.finish(1, solved(200.0, true));
    site.finish(2, solved(250.0, true));
    site.finish(3, solved(100.0, false));
    let gaps = "SELECT gap_pct FROM results ORDER BY seed";
    assert_eq!(site.column(gaps), [0.0, 25.0, -50.0].map(Cell::Real));
    site.writer.submit(&plan("a", 1, Some(200.005))).unwrap();
    assert_eq!(site.column(gaps), [Cell::Real(0.0)], "within the rounding of the reference");
}

#[test]
fn a_record_must_beat_our_own_value_too_and_gaps_need_not() {
    let mut plan = plan("a", 2, Some(100.0));
    plan.instances[0].record_below = Some(90.0);
    let mut site = Site::new(&plan);
    site.finish(1, solved(95.0, true));
    assert_eq!(site.column("SELECT previous FROM records"), []);
    assert_eq!(site.column("SELECT gap_pct FROM results WHERE seed = 1"), [Cell::Real(-5.0)]);
    site.finish(2, solved(89.0, true));
    assert_eq!(site.column("SELECT previous FROM records"), [Cell::Real(90.0)]);
}

#[test]
fn leases_survive_a_restart_until_they_are_reclaimed() {
    let Site { mut writer, path, folder: _folder } = Site::new(&plan("a", 2, None));
    writer.apply(&[Change::Lease { attempt: AttemptId(1), run: RunId(2), worker: "w".into() }]).unwrap();
    drop(writer);
    let mut writer = Writer::open(&path, &Holder::default()).unwrap();
    let backlog = writer.backlog(None).unwrap();
    assert_eq!(
        (backlog.running[0].run.id, backlog.last_attempt, backlog.workers.len()),
        (RunId(2), AttemptId(1), 1)
    );
    writer.reclaim().unwrap();
    let backlog = writer.backlog(None).unwrap();
    assert!(backlog.running.is_empty() && backlog.workers.is_empty() && backlog.jobs[0].pending.len() == 2);
}

#[test]
fn a_run_that_leaves_the_plan_gives_up_its_lease() {
    let mut site = Site::new(&plan("a", 2, None));
    let leases =
        [1, 2].map(|id| Change::Lease { attempt: AttemptId(id), run: RunId(id), worker: "w".into() });
    site.writer.apply(&leases).unwrap();
    site.writer.submit(&plan("a", 1, None)).unwrap();
    let backlog = site.writer.backlog(None).unwrap();
    assert_eq!(backlog.running.iter().map(|running| running.run.id).collect::<Vec<_>>(), [RunId(1)]);
    assert_eq!(site.pending(None), 0);
}

#[test]
fn a_late_result_replaces_a_given_up_run_and_nothing_else() {
    let mut site = Site::new(&plan("a", 3, None));
    let job_key = site.writer.backlog(None).unwrap().jobs[0].key.to_string();
    site.finish(1, solved(7.0, true));
    for run in [2, 3] {
        site.finish(run, Box::new(RunResult { status: "crashed", ..RunResult::default() }));
    }
    for (run, seed) in [(1, 1), (2, 2), (3, 99)] {
        let (job_key, result) = (job_key.clone(), solved(9.0, true));
        site.writer
            .apply(&[Change::Salvage { run: RunId(run), job_key, seed, worker: "w".into(), result }])
            .unwrap();
    }
    assert_eq!(site.column("SELECT objective FROM runs"), [Cell::Real(7.0), Cell::Real(9.0), Cell::Null]);
}

#[test]
fn cancel_and_retry_never_touch_a_solution() {
    let mut site = Site::new(&plan("a", 3, None));
    site.finish(1, solved(7.0, true));
    assert_eq!(site.writer.cancel(&Selection::default()).unwrap(), 2);
    assert_eq!(site.pending(None), 0);
    for wrong in [
        Selection { statuses: vec!["solved".into()], ..Selection::default() },
        Selection { campaign: "typo".into(), ..Selection::default() },
        Selection { algorithm: "typo".into(), ..Selection::default() },
    ] {
        assert!(site.writer.retry(&wrong).unwrap_err().is_bad_input());
    }
    assert_eq!((site.writer.retry(&Selection::default()).unwrap(), site.pending(None)), (2, 2));
}

#[test]
fn blobs_span_chunks_and_must_have_their_hash() {
    let mut site = Site::new(&plan("a", 1, None));
    let bytes: Vec<u8> = (0..2 * CHUNK_BYTES + 5).map(|index| (index % 251) as u8).collect();
    let hash = blob_hash(&bytes);
    let blobs = [(blob_hash(b"data"), 4), (hash.clone(), bytes.len() as u64)];
    assert!(site.writer.put_blobs(&blobs, &[b"data", &bytes[1..]].concat()[..]).is_err());
    site.writer.put_blobs(&blobs, &[b"data", &bytes[..]].concat()[..]).unwrap();
    assert!(Reader::open(&site.path).unwrap().blob(&hash).unwrap() == bytes);
}

#[test]
fn a_second_writer_is_refused_under_any_name() {
    let site = Site::new(&plan("a", 1, None));
    let link = site.folder.path().join("link.db");
    std::os::unix::fs::symlink(&site.path, &link).unwrap();
    assert!(matches!(Writer::open(&link, &Holder::default()), Err(StoreError::InUse { .. })));
    assert!(crate::holder(&link).is_some());
    drop(site.writer);
    assert!(crate::holder(&link).is_none());
}

#[test]
fn newer_and_foreign_files_are_refused_untouched() {
    let Site { writer, path, folder } = Site::new(&plan("a", 1, None));
    drop(writer);
    Database::open(&path, Mode::Write).unwrap().execute("PRAGMA user_version = 999").unwrap();
    let (other, text) = (folder.path().join("other.db"), folder.path().join("notes.txt"));
    Database::open(&other, Mode::Write).unwrap().execute("CREATE TABLE mine (x)").unwrap();
    std::fs::write(&text, "a week of notes, which is no database at all").unwrap();
    for (path, message) in [(path, "newer facilab"), (other, "not a facilab"), (text, "not a facilab")] {
        let before = std::fs::read(&path).unwrap();
        for error in [Writer::open(&path, &Holder::default()).err(), Reader::open(&path).err()] {
            assert!(error.as_ref().unwrap().to_string().contains(message), "{error:?}");
        }
        assert!(std::fs::read(&path).unwrap() == before);
    }
}

#[test]
fn a_reader_sees_an_older_schema_migrated_and_leaves_the_file_alone() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("old.db");
    migrations::migrate(&Database::open(&path, Mode::Write).unwrap(), 0, 1).unwrap();
    let before = std::fs::read(&path).unwrap();
    assert!(Reader::open(&path).unwrap().columns("SELECT * FROM results").is_ok());
    assert!(std::fs::read(&path).unwrap() == before);
    drop(Writer::open(&path, &Holder::default()).unwrap());
    assert_eq!(
        migrations::version(&Database::open(&path, Mode::Write).unwrap(), &path).unwrap(),
        migrations::LATEST
    );
}

#[test]
fn sql_and_rust_agree_on_what_each_status_means() {
    let site = Site::new(&plan("a", 1, None));
    assert_eq!(site.column("SELECT status FROM statuses").len(), RunStatus::ALL.len());
    for status in RunStatus::ALL {
        let flags = [status.is_finished(), status.is_measured()].map(|flag| Cell::Integer(flag.into()));
        assert_eq!(
            site.column(&format!("SELECT finished, measured FROM statuses WHERE status = '{status}'")),
            flags
        );
    }
}

#[test]
fn one_commit_of_many_changes_equals_a_commit_for_each() {
    let worker = || "w".into();
    let mut changes = Vec::new();
    for id in 1..=300 {
        let (run, first, second) = (RunId(id), AttemptId(2 * id), AttemptId(2 * id + 1));
        let result = solved(id as f64 / 7.0, true);
        let history = [
            Change::Lease { attempt: first, run, worker: worker() },
            Change::EndAttempt { attempt: first, outcome: "lost", reason: Some("gone".into()) },
            Change::Requeue { run, tries: 1 },
            Change::Lease { attempt: second, run, worker: worker() },
            Change::WorkerSeen { worker: worker(), finished: 1 },
            Change::Finish { run, worker: worker(), result },
        ];
        changes.extend(history.into_iter().take(id as usize % 7));
    }
    let [mut at_once, mut singly] = [(); 2].map(|()| Site::new(&plan("a", 300, None)));
    at_once.writer.apply(&changes).unwrap();
    singly.writer.database.execute("PRAGMA synchronous = OFF").unwrap();
    changes.iter().for_each(|change| singly.writer.apply([change]).unwrap());
    for sql in [
        "SELECT id, status, tries, worker_id, objective FROM runs",
        "SELECT id, run_id, worker_id, outcome, reason FROM attempts",
        "SELECT run_id FROM outputs",
        "SELECT finished FROM workers",
    ] {
        assert_eq!(at_once.column(sql), singly.column(sql), "{sql}");
    }
    assert_eq!(at_once.column("SELECT objective FROM runs WHERE id = 13"), [Cell::Real(13.0 / 7.0)]);
}

#[test]
fn a_job_has_its_own_runs_in_whatever_order_jobs_are_asked_for() {
    let mut plan = plan("a", 3, None);
    let mut site = Site::new(&plan);
    plan.instances = (0..40).map(|number| named_instance(&mut site, &number.to_string())).collect();
    site.writer.submit(&plan).unwrap();
    let snapshot = Reader::open(&site.path).unwrap().into_snapshot().unwrap();
    for instance in (0..20).chain([22, 22, 21, 39, 40, 0]).chain((1..40).step_by(3)) {
        let mut ids = Vec::new();
        snapshot.each_run([1, instance, 0], |run| ids.push(Cell::Integer(run.id))).unwrap();
        let sql = format!("SELECT run_id FROM results WHERE instance_position = {instance} ORDER BY seed");
        assert_eq!(ids, site.column(&sql), "{instance}");
    }
}

fn named_instance(site: &mut Site, name: &str) -> PlannedInstance {
    let hash = blob_hash(name.as_bytes());
    site.writer.put_blobs(&[(hash.clone(), name.len() as u64)], name.as_bytes()).unwrap();
    let spec = InstanceSpec { problem: "sscflp".into(), hash, ..InstanceSpec::default() };
    PlannedInstance { name: name.into(), spec: Some(spec), ..Default::default() }
}

#[test]
fn a_large_file_is_read_in_place_until_it_changes() {
    let Site { mut writer, path, folder: _folder } = Site::new(&plan("a", 1, None));
    let large = vec![7; 33 << 20];
    writer.put_blobs(&[(blob_hash(&large), large.len() as u64)], &large[..]).unwrap();
    drop(writer);
    let reader = Reader::open(&path).unwrap();
    assert!(reader.status("").is_ok());
    Writer::open(&path, &Holder::default()).unwrap().submit(&plan("b", 900, None)).unwrap();
    assert!(reader.status("").unwrap_err().to_string().contains("changed while it was being read"));
}

#[test]
fn the_functions_work_inside_a_runtime() {
    let runtime = tokio::runtime::Builder::new_current_thread().build().unwrap();
    assert_eq!(runtime.block_on(async { Site::new(&plan("a", 2, None)).pending(None) }), 2);
}

#[test]
fn a_published_mean_joins_its_best_and_sites_come_with_their_instance() {
    let result = |label: &str, objective| facilab_proto::v1::Published {
        label: label.into(),
        objective,
        time_s: None,
    };
    let mut plan = plan("a", 1, None);
    plan.instances[0].published = vec![result("both", 1.0), result("best", 2.0)];
    plan.instances[0].published_means = vec![result("mean", 3.0), result("both", 4.0)];
    plan.instances[0].sites_json = "{}".into();
    let site = Site::new(&plan);
    assert_eq!(
        site.column("SELECT objective, mean_objective FROM published_results ORDER BY label"),
        [Some(2.0), None, Some(1.0), Some(4.0), None, Some(3.0)]
            .map(|value| value.map_or(Cell::Null, Cell::Real))
    );
    let snapshot = Reader::open(&site.path).unwrap().into_snapshot().unwrap();
    assert_eq!(snapshot.instance_data(1, 0).unwrap(), Some((b"data".to_vec(), Some("{}".into()))));
}

#[test]
fn a_query_cannot_write() {
    let site = Site::new(&plan("a", 1, None));
    let reader = Reader::open(&site.path).unwrap();
    for sql in [
        "DELETE FROM runs",
        "DELETE FROM runs RETURNING id",
        "SELECT 1; DELETE FROM runs",
        "PRAGMA query_only = 0",
        "ATTACH 'x' AS x",
        "",
    ] {
        assert!(reader.query(sql, drop).unwrap_err().is_bad_input(), "{sql}");
    }
}
