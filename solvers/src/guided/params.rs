//! The settings that a user may change.

use super::settings::{Parts, Settings};
use crate::{Kind, Param, Params};

const fn switch(name: &'static str, help: &'static str) -> Param {
    Param { name, kind: Kind::Bool { default: true }, help }
}

const fn count(name: &'static str, min: i64, max: i64, help: &'static str) -> Param {
    Param { name, kind: Kind::Int { min, max, default: None }, help }
}

pub(super) const PARAMS: &[Param] = &[
    switch("knapsacks", "The tree's knapsacks take customers whole; otherwise they are linear"),
    switch("packing", "Knapsacks pack their trips into vehicles"),
    switch("fixing", "Reduced-cost fixing"),
    switch("warm_bundles", "In a proof, a node's bundle starts with the cuts of its parent"),
    switch("symmetry", "Identical facilities are branched on as one"),
    switch("first_plans", "Quick solutions at the start"),
    switch("dives", "Dives for good sets of facilities"),
    switch("rounding", "Solutions that follow the relaxation load by load"),
    switch("annealing", "Solutions for a set of facilities by simulated annealing"),
    switch("merging", "An exact search over the pairs of good solutions"),
    switch("relocation", "The search for sets of facilities within a region"),
    switch("polishing", "The search for assignments within a region"),
    switch("swaps", "Tabu search over facilities where no capacity binds"),
    count("tree_steps", 1, 100_000, "Steps of the bundle method at a node of the tree over facilities"),
    count("assignment_steps", 1, 100_000, "Steps of the bundle method at a node of a proof over assignments"),
    count("tree_memory", 1, 1 << 20, "The most memory for the tree over facilities, in MiB"),
    Param {
        name: "assign_share",
        kind: Kind::Real { min: 0.01, max: 100.0, default: None },
        help: "The work for assignments, relative to that for the tree over facilities",
    },
];

/// The defaults, with the user's parameters in their places.
pub(super) fn settings(params: &Params) -> Settings {
    let parts = Parts {
        knapsacks: params.flag("knapsacks"),
        packing: params.flag("packing"),
        fixing: params.flag("fixing"),
        warm_bundles: params.flag("warm_bundles"),
        symmetry: params.flag("symmetry"),
        first_plans: params.flag("first_plans"),
        dives: params.flag("dives"),
        rounding: params.flag("rounding"),
        annealing: params.flag("annealing"),
        merging: params.flag("merging"),
        relocation: params.flag("relocation"),
        polishing: params.flag("polishing"),
        swaps: params.flag("swaps"),
    };
    let mut settings = Settings { parts, ..Settings::default() };
    settings.tree.steps = params.count_or("tree_steps", settings.tree.steps);
    settings.exhaustive.proving_steps =
        params.count_or("assignment_steps", settings.exhaustive.proving_steps);
    settings.tree.memory_bytes =
        params.count_or("tree_memory", settings.tree.memory_bytes >> 20).saturating_mul(1 << 20);
    settings.shares.assign = params.real_or("assign_share", settings.shares.assign);
    settings
}
