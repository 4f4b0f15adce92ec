//! The description of an algorithm, and the one way to run it.

use std::sync::atomic::AtomicBool;

use facilab_problem::{Instance, Problem, evident_infeasibility};

use crate::search::Search;
use crate::{Improvement, Limits, Outcome, Param, ParamError, Params, Value, forbidden};

/// Why an algorithm could not run. Finding no solution is an [`Outcome`], not an error.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[error("{0}")]
pub struct SolveError(pub(crate) String);

impl SolveError {
    pub(crate) const OUT_OF_MEMORY: &str = "HiGHS ran out of memory";

    /// Whether the system refused the algorithm memory, as under `ulimit -v`.
    pub fn is_out_of_memory(&self) -> bool {
        self.0 == Self::OUT_OF_MEMORY
    }
}

pub(crate) type Entry = fn(&Instance, &Params, &mut Search<'_>) -> Result<(), SolveError>;

/// A built-in algorithm.
#[derive(Debug)]
pub struct Algorithm {
    /// Its name in commands and campaign files.
    pub name: &'static str,
    /// Part of a run's identity: raise it whenever the same key could give another result.
    pub version: u32,
    /// What it is, in a line.
    pub summary: &'static str,
    /// What the iteration limit counts.
    pub iteration: &'static str,
    /// The problems that it was written for. [`Algorithm::solved_problems`] adds their special cases.
    pub problems: &'static [Problem],
    /// What can be set.
    pub params: &'static [Param],
    /// `None` when the algorithm needs HiGHS and this build has none.
    pub(crate) entry: Option<Entry>,
}

impl Algorithm {
    /// Validates the user's settings and fills in the defaults.
    pub fn resolve(&self, settings: impl IntoIterator<Item = (String, Value)>) -> Result<Params, ParamError> {
        Params::resolve(self.params, settings)
    }

    /// The parameters that a run's key holds. One that was added since this version was released is left out
    /// while it keeps its default, and [`Algorithm::resolve`] fills it in again.
    pub fn key_params<'a>(&'a self, params: &'a Params) -> impl Iterator<Item = (&'static str, &'a Value)> {
        params.identifying(self.name, self.params)
    }

    /// Whether this build can run the algorithm at all.
    pub fn is_available(&self) -> bool {
        self.entry.is_some()
    }

    /// Every problem that the algorithm runs on.
    pub fn solved_problems(&self) -> impl Iterator<Item = Problem> {
        let listed = |problem| self.problems.contains(&problem);
        let solved =
            move |&problem: &Problem| listed(problem) || problem.special_case_of().is_some_and(listed);
        Problem::ALL.iter().copied().filter(solved)
    }

    /// Refuses a problem that the algorithm does not solve, or a build that lacks it.
    pub fn accepts(&self, problem: Problem) -> Result<(), SolveError> {
        self.entry_for(problem).map(drop)
    }

    /// Runs on this thread. `observer` hears of each better solution or bound as it is found.
    pub fn solve(
        &self,
        instance: &Instance,
        params: &Params,
        seed: u64,
        limits: Limits,
        observer: &mut dyn FnMut(Improvement<'_>),
    ) -> Result<Outcome, SolveError> {
        self.solve_until(instance, params, seed, limits, &AtomicBool::new(false), observer)
    }

    /// As [`Self::solve`], but ends with its best so far once another thread sets `interrupt`.
    pub fn solve_until(
        &self,
        instance: &Instance,
        params: &Params,
        seed: u64,
        limits: Limits,
        interrupt: &AtomicBool,
        observer: &mut dyn FnMut(Improvement<'_>),
    ) -> Result<Outcome, SolveError> {
        let entry = self.entry_for(instance.problem())?;
        let mut filter = forbidden::Filter::new(instance);
        let mut observer = |found: Improvement<'_>| filter.pass(found).into_iter().for_each(&mut *observer);
        let mut search = Search::new(seed, limits, &mut observer).on(instance);
        search.interrupt = Some(interrupt);
        match evident_infeasibility(instance) {
            Some(reason) => search.prove_infeasible(reason),
            None => entry(instance, params, &mut search)?,
        }
        let outcome = search.finish();
        Ok(filter.finish(outcome))
    }

    fn entry_for(&self, problem: Problem) -> Result<Entry, SolveError> {
        let name = self.name;
        if !self.solved_problems().any(|solved| solved == problem) {
            let solved: Vec<_> = self.solved_problems().map(Problem::name).collect();
            return Err(SolveError(format!(
                "`{name}` does not solve {problem}; it solves {}",
                solved.join(", ")
            )));
        }
        self.entry.ok_or_else(|| {
            SolveError(format!(
                "`{name}` needs HiGHS, and this facilab was built without the `mip` feature; \
                 install cmake, a C++ compiler and libclang, then build with the default features"
            ))
        })
    }
}
