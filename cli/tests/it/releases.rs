//! What a release wrote opens whole in every later one. The files in `tests/releases/` are never edited:
//! a release that changes a format adds a folder, with `scripts/freeze-release`.

mod api;

use std::fs;

use serde_json::Value;

use crate::sqlite::Sqlite;
use crate::support::{Lab, repository};

/// Every frozen row of every view is still there, with the same value in each column that it had.
fn assert_views_hold(lab: &Lab) {
    let frozen: Value = serde_json::from_str(&lab.read("views.json")).unwrap();
    for (view, rows) in frozen.as_object().unwrap() {
        let rows = rows.as_array().unwrap();
        let columns: Vec<String> =
            rows[0].as_object().unwrap().keys().map(|name| format!("\"{name}\"")).collect();
        let query = format!("SELECT {} FROM {view}", columns.join(", "));
        let found: Vec<Value> = serde_json::from_str(&lab.ok(&["sql", &query, "--format", "json"])).unwrap();
        assert!(found.len() == rows.len() && rows.iter().all(|row| found.contains(row)), "{view}: {found:?}");
    }
}

#[test]
fn the_files_of_every_release_open_whole() {
    for release in fs::read_dir(repository().join("cli/tests/releases")).unwrap() {
        let lab = Lab::new();
        for file in fs::read_dir(release.unwrap().path()).unwrap().map(Result::unwrap) {
            fs::copy(file.path(), lab.path("").join(file.file_name())).unwrap();
        }
        Sqlite::open(lab.path("results.db")).rows(&lab.read("dump.sql"));
        assert_views_hold(&lab);
        // This opens the database for writing, and so migrates the file itself.
        assert_eq!(lab.ok(&["retry", "--status", "timeout"]), "0 runs are pending again\n");
        assert_views_hold(&lab);
        assert_eq!(lab.sql("PRAGMA integrity_check"), ["ok"]);

        assert!(lab.ok(&["report", "--campaign", "external", "--format", "html"]).contains("fixed"));
        // No algorithm version is in the key of these runs, so they must be found for ever.
        assert!(lab.ok(&["run", "external.toml", "--dry-run"]).contains("already done, 0 to run"));
        lab.ok(&["replay", &lab.sql("SELECT run_id FROM results WHERE algorithm = 'fixed'")[0]]);
        lab.ok(&["run", "built-in.toml", "--dry-run"]);
        if lab.path("tune.toml").exists() {
            lab.ok(&["tune", "tune.toml", "--dry-run"]);
        }
        lab.ok(&["check", "instance.json", "solution.json"]);
    }
}
