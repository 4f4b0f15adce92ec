//! An upgrade repeats no run of an algorithm whose version is unchanged.

use facilab_problem::generate::{Pair, Vehicles};
use facilab_problem::{Problem, same_cost};
use facilab_solvers::{Limits, Value};

use super::*;

/// What each release stored for each algorithm at its defaults, with seed 1 and three iterations.
const RELEASED: [&str; 2] = [
    include_str!("../../../../cli/tests/releases/0.1.0/algorithms.csv"),
    include_str!("../../../../cli/tests/releases/0.2.0/algorithms.csv"),
];

/// The settings under which a later version gives the released results, as docs/algorithms.md lists them.
fn as_released(name: &str, version: u32) -> &'static [(&'static str, &'static str)] {
    match (name, version) {
        ("eea", 1) => &[("inner_move", "cheapest")],
        ("ls-random", 1) => &[("allocation", "uniform"), ("start", "random")],
        _ => &[],
    }
}

/// The name, version, key and objective of each that this build can run.
fn released() -> impl Iterator<Item = (&'static facilab_solvers::Algorithm, u32, String, Option<f64>)> {
    let rows = |table: &'static str| csv::Reader::from_reader(table.as_bytes()).into_deserialize();
    let rows = RELEASED.into_iter().flat_map(rows).map(Result::unwrap);
    rows.map(|(name, version, key, objective): (String, _, _, _)| {
        (facilab_solvers::find(&name).unwrap(), version, key, objective)
    })
    .filter(|(algorithm, ..)| algorithm.is_available())
}

fn key(algorithm: &facilab_solvers::Algorithm, params: &str) -> String {
    let vehicles = if has_vehicles(algorithm) { "cdcplp = { pairs = 'C', correlated = true }" } else { "" };
    let name = algorithm.name;
    let text = format!(
        "iterations = 3\n{GENERATED}{vehicles}\n[[algorithms]]\nname = '{name}'\nparams = {{ {params} }}"
    );
    algorithm_key(Folder::new().plan(&text).plan.algorithms[0].spec.as_ref().unwrap())
}

fn has_vehicles(algorithm: &facilab_solvers::Algorithm) -> bool {
    algorithm.problems.contains(&Problem::Cdcplp)
}

/// If this fails for a new parameter, list it in `ADDED` in solvers/src/params.rs.
#[test]
fn a_key_changes_with_the_version_alone() {
    for (algorithm, version, released, _) in released() {
        assert_eq!(key(algorithm, "") == released, algorithm.version == version, "{}", algorithm.name);
    }
}

#[test]
fn an_added_parameter_is_in_the_key_unless_it_has_its_default() {
    let algorithm = facilab_solvers::find("steady-ga").unwrap();
    assert_eq!(key(algorithm, "exact_packing = 'final'"), key(algorithm, ""));
    assert_ne!(key(algorithm, "exact_packing = 'always'"), key(algorithm, ""));
}

#[test]
fn the_released_results_can_still_be_had() {
    let plain = generate::instance(Family::Tight, 8, 24, 1).unwrap();
    let vehicles = Vehicles { pair: Pair::C, correlated: true, max_vehicles: None, seed: 1 };
    let extended = generate::cdcplp(plain.clone(), &vehicles).unwrap();
    for (algorithm, version, _, released) in released() {
        // Results that depend on the version of HiGHS are not frozen.
        let Some(released) = released else { continue };
        let settings = as_released(algorithm.name, version)
            .iter()
            .map(|&(name, value)| (name.into(), Value::parse(value)));
        let params = algorithm.resolve(settings).unwrap();
        let instance = if has_vehicles(algorithm) { &extended } else { &plain };
        let limits = Limits { iterations: Some(3), ..Limits::default() };
        let objective =
            algorithm.solve(instance, &params, 1, limits, &mut |_| {}).unwrap().objective.unwrap();
        assert!(same_cost(objective, released), "{}: {objective}, not {released}", algorithm.name);
    }
}
