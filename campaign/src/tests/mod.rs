//! Whole campaigns, resolved from a scratch folder.

mod algorithms;
mod fuzz;
mod instances;
mod references;
mod resources;
mod scope;

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::path::PathBuf;

use facilab_problem::generate::{self, Family};

use crate::{Campaign, Overrides, resolve};

const GENERATED: &str = "[[instances]]\ngenerate = { family = 'tight', facilities = 3, customers = 5 }\n";
const NO_OP: &str = "[[algorithms]]\nname = 'no-op'\ncommand = ['true']\n";

struct Folder(tempfile::TempDir);

impl Folder {
    /// Its name holds every character that a pattern gives a meaning to.
    fn new() -> Self {
        Self(tempfile::Builder::new().prefix("étude [1] {a,b} ${X} *?").tempdir().unwrap())
    }

    fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> PathBuf {
        let path = self.0.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(&path, contents).unwrap();
        path
    }

    fn program(&self, name: &str, contents: &str) {
        fs::set_permissions(self.write(name, contents), fs::Permissions::from_mode(0o755)).unwrap();
    }

    fn instance(&self, name: &str, seed: u64) {
        let mut json = Vec::new();
        facilab_problem::write_json(&generate::instance(Family::Tight, 3, 5, seed).unwrap(), &mut json)
            .unwrap();
        self.write(name, json);
    }

    fn scaled(&self, text: &str, overrides: Overrides) -> Result<Campaign, String> {
        resolve(&self.write("study.toml", text), &overrides).map_err(|error| error.to_string())
    }

    #[track_caller]
    fn plan(&self, text: &str) -> Campaign {
        self.scaled(text, Overrides::default()).unwrap()
    }

    #[track_caller]
    fn refuses(&self, text: &str, parts: &[&str]) {
        let error =
            self.scaled(text, Overrides::default()).map(|campaign| campaign.plan.resolved).unwrap_err();
        assert!(parts.iter().all(|part| error.contains(part)), "{parts:?} not in: {error}");
    }
}

fn names(campaign: &Campaign) -> Vec<String> {
    campaign.plan.instances.iter().map(|instance| format!("{}/{}", instance.set, instance.name)).collect()
}

/// A campaign with every key that needs no built-in algorithm.
fn rich(folder: &Folder) -> &'static str {
    folder.instance("data/p1", 1);
    folder.instance("data/p2", 2);
    folder.program("mine", "#!/bin/sh\n");
    folder.write("lib/a.txt", "a");
    folder.write("ours.csv", "instance,value\np1,10\n");
    r#"
name = "rich"
seeds = [7, 0]
time_limit = 2.5
memory_limit = "1GiB"
references = "ours.csv"
published = ["ours.csv"]

[[instances]]
files = ["data/p{1..2}"]
problem = "cflp"
layout = "json"
tags = { class = "a \"b\"", size = 3 }

[[instances]]
generate = { family = "lagos", facilities = 3, customers = 4, count = 2, seed = 5 }
cdcplp = { pairs = ["A", "F"], correlated = true, capacity_factor = 1.8, seed = 2 }
max_vehicles = 3
set = "made"

[[algorithms]]
name = "mine"
command = ["./mine", "{instance}", "{alpha}", "{iterations}", "{{x}}"]
files = "lib"
params = { alpha = [1, 0.5, "a b"] }
latex_label = '\textsc{Mine} {alpha}'
iterations = 1e3
target = 12
objective_pattern = 'cost (\d+)'
"#
}

#[test]
fn the_resolved_file_gives_the_same_plan() {
    let folder = Folder::new();
    let campaign = folder.plan(rich(&folder));
    assert_eq!((campaign.plan.instances.len(), campaign.plan.algorithms.len()), (6, 3));
    assert_eq!(campaign.warnings, [""; 0]);
    assert_eq!(folder.plan(&campaign.plan.resolved).plan, campaign.plan);
}

#[test]
fn every_hash_has_its_blob_until_a_file_changes() {
    let folder = Folder::new();
    let campaign = folder.plan(rich(&folder));
    let specs = campaign.plan.instances.iter().map(|instance| instance.spec.as_ref().unwrap());
    let files = &campaign.plan.algorithms[0].spec.as_ref().unwrap().external.as_ref().unwrap().files;
    let mut named: Vec<_> =
        specs.flat_map(|spec| [&spec.hash, &spec.source.as_ref().unwrap().hash]).collect();
    named.extend(files.iter().map(|file| &file.hash));
    named.sort();
    assert_eq!(named, campaign.hashes().collect::<Vec<_>>());
    for hash in named {
        assert_eq!(&facilab_proto::blob_hash(&campaign.blob(hash).unwrap()), hash);
    }

    folder.instance("data/p1", 9);
    let error = campaign.blob(&campaign.plan.instances[0].spec.as_ref().unwrap().hash).unwrap_err();
    assert!(error.to_string().contains("p1 changed"), "{error}");
}

#[test]
fn an_editors_encoding_changes_nothing() {
    let folder = Folder::new();
    let text = format!("name = 'é'\n{GENERATED}{NO_OP}");
    let utf16: Vec<_> = format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let windows: Vec<_> = text.replace('\n', "\r").chars().map(|character| character as u8).collect();
    for bytes in [utf16, windows] {
        let campaign = resolve(&folder.write("other.toml", bytes), &Overrides::default()).unwrap();
        assert_eq!(campaign.plan, folder.plan(&text).plan);
    }
}

#[test]
fn overrides_scale_the_files_own_seeds_and_every_time_limit() {
    let folder = Folder::new();
    let text = format!("seeds = [9, 2, 5]\ntime_limit = 60\n{GENERATED}{NO_OP}time_limit = 600");
    let scaled = |seeds, time_limit| folder.scaled(&text, Overrides { seeds, time_limit }).map(|it| it.plan);
    let limit = |plan: facilab_proto::v1::Plan| plan.algorithms[0].spec.as_ref().unwrap().time_limit_s;
    assert_eq!(scaled(Some(2), None).unwrap().seeds, [9, 2]);
    assert_eq!(scaled(Some(5), None).unwrap().seeds, [9, 2, 5, 1, 3]);
    assert_eq!(scaled(None, None).map(limit), Ok(Some(600.0)));
    assert_eq!(scaled(None, Some(0.5)).map(limit), Ok(Some(0.5)));
    assert!(scaled(Some(0), None).is_err() && scaled(None, Some(f64::NAN)).is_err());
}

#[test]
fn a_mistake_at_the_top_has_its_line() {
    let folder = Folder::new();
    for (line, message) in [
        ("timelimit = 1", "did you mean `time_limit`?"),
        ("time_limit = 0", "`time_limit` is 0, expected seconds above 0"),
        ("time_limit = '10s'", "is '10s', expected a finite number"),
        ("memory_limit = 2048", "such as \"2GiB\""),
        ("seeds = 1_000_001", "from 1 to 1000000"),
        ("seeds = [1, 1]", "seed 1 is listed twice"),
        ("seeds = []", "an empty list"),
        ("name = study", "not TOML"),
    ] {
        folder.refuses(&format!("# A study\n{line}\n{GENERATED}{NO_OP}"), &["study.toml, line 2: ", message]);
    }
    folder.refuses(&format!("{GENERATED}{NO_OP}published = 'a'"), &["line 6", "belongs at the top"]);
    folder.refuses(GENERATED, &["no [[algorithms]]"]);
    folder.refuses(NO_OP, &["no [[instances]]"]);
}

#[test]
fn size_is_refused_before_any_instance_is_made() {
    let folder = Folder::new();
    let large = |count| {
        format!(
            "[[instances]]\ngenerate = {{ family = 'lagos', facilities = 5000, customers = 5000, count = {count} }}\n"
        )
    };
    let grid = |axes| (0..axes).map(|axis| format!("params.p{axis} = [0, 1, 2, 3]\n")).collect::<String>();
    folder.refuses(&format!("seeds = 1e6\n{}{NO_OP}", large(21)), &["21000000 runs"]);
    folder.refuses(&format!("{}{NO_OP}{}", large(1000), grid(5)), &["1024000 pairs"]);
    folder.refuses(&format!("{}{NO_OP}{}", large(1), grid(40)), &["line 6", "this grid has"]);
    folder.refuses(&format!("{0}{0}{NO_OP}", large(60_000)), &["line 3", "limit of 100000"]);
    let ten_million =
        folder.plan(&format!("seeds = 1e6\n{}{NO_OP}", GENERATED.replace(" }", ", count = 10 }")));
    assert_eq!(ten_million.plan.seeds.len() * ten_million.plan.instances.len(), 10_000_000);
}

#[test]
fn words_in_a_legacy_code_page_are_not_guessed_in_silence() {
    let folder = Folder::new();
    let numbers = r#""capacities": [9], "fixed_costs": [1], "demands": [1], "costs": [[1]]"#;
    folder.write("a.json", [b"{", numbers.as_bytes(), b",\n\"facility_names\": [\"S\xfcd\"]}"].concat());
    let study = b"[[instances]]\nfiles = 'a.json'\n[[algorithms]]\nname = 'grasp'\nlabel = 'gr\xe4sp'\n";
    let warnings = resolve(&folder.write("study.toml", study), &Overrides::default()).unwrap().warnings;
    for place in ["study.toml, line 5", "a.json, line 2"] {
        let warns = |warning: &String| warning.contains(place) && warning.contains("windows-1252");
        assert!(warnings.iter().any(warns), "{place}: {warnings:?}");
    }
}
