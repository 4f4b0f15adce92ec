//! `guided`: a search for every problem that is led by a Lagrangian bound. docs/guided.md describes it.
//!
//! Each group of modules uses only those above it:
//!
//! | group | job |
//! |---|---|
//! | `numeric`, `settings` | The allowance for rounding, vector kernels, and the numbers that are policy |
//! | `knapsack` | Knapsacks, and what forcing an item costs |
//! | `state` | The run with its best plan, and the model of what is left to decide |
//! | `bound` | The relaxation, the bundle method and reduced-cost fixing |
//! | `heuristics` | Greedy, annealing, the transportation problem and swaps of facilities |
//! | `search` | The tree, the pool of sets, the neighbourhoods and their turns |

mod bound;
mod heuristics;
mod knapsack;
mod numeric;
mod params;
mod search;
mod settings;
mod state;
#[cfg(test)]
mod tests;

use facilab_problem::{Instance, Problem};

use self::settings::Settings;
use self::state::{Ended, Run};
use crate::search::Search;
use crate::{Algorithm, SolveError};

pub(crate) static GUIDED: Algorithm = Algorithm {
    name: "guided",
    version: 3,
    summary: "Branch and bound, annealing and large neighbourhoods led by a Lagrangian bound, which it reports",
    iteration: "one turn of the tree, the pool of facility sets or a neighbourhood",
    problems: &[Problem::Sscflp, Problem::Cflp, Problem::Cdcplp],
    params: params::PARAMS,
    entry: Some(|instance, given, search| solve(instance, &params::settings(given), search)),
};

fn solve(instance: &Instance, settings: &Settings, search: &mut Search<'_>) -> Result<(), SolveError> {
    let limits = search.limits();
    let unlimited = limits.time.is_none() && limits.iterations.is_none();
    let work_limit = if unlimited { settings.root.default_work(instance.costs().len()) } else { u64::MAX };
    let run = &mut Run::new(instance, settings, search, work_limit)?;
    heuristics::construct(run, &[], &[]);
    run.raise_bound(0.0);
    run.survey();
    while let Ended::Infeasible | Ended::Exhausted = search::explore(run) {
        run.raise_bound(f64::INFINITY);
        if run.is_solved() || !run.costs.sets_pairs_aside() {
            break;
        }
        run.start_again_with_forbidden_pairs();
    }
    Ok(())
}
