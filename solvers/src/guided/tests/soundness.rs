//! Every path against brute force, on awkward numbers. `scripts/bench/guided-soundness` runs many more instances.

use facilab_problem::{Instance, Problem, check};
use rand::{RngExt, SeedableRng};

use crate::guided::settings::Settings;
use crate::guided::solve;
use crate::search::{EXACT_SUMS, Rng, Search};
use crate::testing::{awkward, brute_force_avoiding, iterations};
use crate::{Improvement, Outcome};

/// Settings that lead small instances down the paths of large ones, and whether they still allow a proof.
fn varied(seed: u64) -> (Settings, bool) {
    let (mut settings, mut rng) = (Settings::default(), Rng::seed_from_u64(!seed));
    // Ties among huge costs can only be enumerated, which must not take long.
    (settings.pool.most_units, settings.swaps.work) = (2, 20_000);
    let changes: &[fn(&mut Settings)] = &[
        |settings| settings.root.listed_pairs = 0,
        |settings| settings.root.linear_customers = 0,
        |settings| (settings.rounding.least_clients, settings.rounding.last_sites) = (0, 1),
        |settings| (settings.shares.relocate_from, settings.regions.first_size) = (0, 2.0),
        |settings| (settings.dive.last_sites, settings.dive.interval) = (1, 2),
        |settings| (settings.knapsack.small_table, settings.knapsack.sensitivity_table) = (0.0, 0.0),
        |settings| (settings.knapsack.large_table, settings.knapsack.nodes) = (0.0, 2),
        |settings| (settings.vehicles.loading_nodes, settings.vehicles.room_units) = (12, 5),
        |settings| settings.vehicles.most_trips = 2,
        |settings| (settings.tree.steps, settings.exhaustive.proving_steps, settings.sets.steps) = (2, 2, 2),
        |settings| (settings.root.first_steps, settings.root.steps, settings.root.tighten_at) = (1, 2, 0.99),
        |settings| (settings.pool.work_per_customer, settings.pool.paused_proofs) = (100, 2),
        |settings| settings.exhaustive.waiting_arcs = 60,
        |settings| settings.parts.fixing = false,
        |settings| settings.parts.packing = false,
    ];
    changes.iter().filter(|_| rng.random_ratio(1, 3)).for_each(|change| change(&mut settings));
    // A wrong bound shows only if it cuts off the optimum before a heuristic has found that.
    if rng.random_bool(0.6) {
        let parts = &mut settings.parts;
        (parts.first_plans, parts.annealing, parts.polishing, parts.swaps) = (false, false, false, false);
        parts.dives = rng.random();
    }
    let forgets = rng.random_ratio(1, 10);
    if forgets {
        (settings.tree.memory_bytes, settings.pool.most_sets, settings.vehicles.packing_nodes) = (0, 4, 0);
    }
    (settings, !forgets)
}

/// Runs, and asserts that no bound or claim on the way contradicts `optimum`.
fn run_against(
    instance: &Instance,
    settings: &Settings,
    seed: u64,
    optimum: Option<f64>,
) -> Result<Outcome, String> {
    let mut highest = 0.0;
    let mut observer = |step: Improvement<'_>| highest = step.lower_bound.unwrap_or(0.0).max(highest);
    let mut search = Search::new(seed, iterations(1_000), &mut observer).on(instance);
    let exact = search.has_whole_costs() && optimum.is_some_and(|optimum| optimum < EXACT_SUMS);
    solve(instance, settings, &mut search).map_err(|error| error.to_string())?;
    let outcome = search.finish();
    let cost = outcome.solution.as_ref().map(|solution| check(instance, solution).map(|cost| cost.total));
    let cost = cost.transpose().map_err(|violation| violation.to_string())?;
    let Some(optimum) = optimum else {
        return cost.map_or(Ok(outcome), |cost| Err(format!("a solution of {cost}, where there is none")));
    };
    let limit = if exact { optimum } else { optimum * (1.0 + 2e-11) };
    if outcome.infeasible.is_some() || highest > limit || (outcome.proved_optimal && cost > Some(limit)) {
        return Err(format!("the optimum is {optimum}, but the bound {highest} and the cost {cost:?}"));
    }
    Ok(outcome)
}

#[test]
fn awkward_instances_agree_with_brute_force() {
    let count = std::env::var("FACILAB_SOUNDNESS_INSTANCES").map_or(3_000, |count| count.parse().unwrap());
    let (mut faults, mut solved) = (Vec::new(), 0);
    for seed in 0..count {
        let problem = [
            Problem::Sscflp,
            Problem::Cdcplp,
            Problem::Cflp,
            Problem::Sscflp,
            Problem::Cdcplp,
            Problem::Cflp,
            Problem::Uflp,
        ][seed as usize % 7];
        let ((instance, forbidden), (settings, proves)) = (awkward(problem, seed), varied(seed));
        let optimum = brute_force_avoiding(&instance, forbidden);
        let decided = |outcome: &Outcome| match optimum {
            Some(optimum) if optimum < 1e10 => outcome.proved_optimal,
            // The allowance for rounding may keep the bound of a huge cost just short of a proof.
            Some(optimum) => outcome
                .objective
                .zip(outcome.lower_bound)
                .is_some_and(|(cost, bound)| cost - bound < 1e-9 * optimum),
            None => outcome.infeasible.is_some(),
        };
        // Weakened settings must be sound, but may be too slow. The defaults must then decide the instance.
        let outcome = run_against(&instance, &settings, seed, optimum).and_then(|outcome| {
            if decided(&outcome) || !proves {
                Ok(outcome)
            } else {
                run_against(&instance, &Settings::default(), seed, optimum)
            }
        });
        match outcome {
            Ok(outcome) if decided(&outcome) || !proves => solved += u64::from(outcome.proved_optimal),
            Ok(outcome) => faults.push(format!(
                "{problem} {seed}: undecided at {:?} over {:?}; the optimum is {optimum:?}",
                outcome.objective, outcome.lower_bound
            )),
            Err(fault) => faults.push(format!("{problem} {seed}: {fault}")),
        }
    }
    println!("{count} instances, {solved} proved optimal, {} faults", faults.len());
    assert!(faults.is_empty(), "{}", faults.join("\n"));
    assert!(2 * solved > count, "only {solved} of {count} were proved optimal");
}
