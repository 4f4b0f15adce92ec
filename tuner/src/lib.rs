//! The search for good parameters. It does no I/O and reads no clock: a [`Tuner`] asks for runs and is told their
//! costs, in any order.
//!
//! ```
//! use facilab_tuner::{Domain, Parameter, Range, Setup, Space, Tuner};
//!
//! let domain = Domain::Range(Range { min: 0.0, max: 1.0, whole: false, log: false });
//! let x = Parameter { name: "x".into(), domain, default: 0.9.into(), when: Vec::new() };
//! let space = Space { parameters: vec![x], forbidden: Vec::new() };
//! let mut tuner = Tuner::new(Setup::new(space, vec![0, 1, 2], 200));
//! let conclusion = loop {
//!     for (ticket, request) in tuner.next_runs() {
//!         let x = request.configuration[0].as_f64();
//!         tuner.on_result(ticket, x.map(|x| (x - 0.3).abs()));
//!     }
//!     if let Some(conclusion) = tuner.conclusion() {
//!         break conclusion;
//!     }
//! };
//! assert!(conclusion.tuned[0].as_f64().is_some_and(|x| (x - 0.3).abs() < 0.05));
//! ```
//!
//! Each choice depends only on the results of runs that were asked for a fixed number of runs earlier. So the same
//! runs are asked for whatever the order of the results, and a search resumes by being told the stored results again.

mod comparison;
mod kernel;
mod model;
mod numbers;
mod proposal;
mod race;
mod schedule;
mod scores;
mod space;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;

pub use comparison::{Change, Conclusion, Contest};
pub use space::{Condition, Configuration, Domain, Parameter, Range, Space};

use crate::comparison::Comparison;
use crate::race::Race;
use crate::schedule::Stage;

/// All that decides a search, beside the results of its runs.
#[derive(Debug, Clone, PartialEq)]
pub struct Setup {
    /// What to search.
    pub space: Space,
    /// The instances of the search, at least one, by whatever number the caller knows them.
    pub train: Vec<usize>,
    /// The instances of the final comparison. Without any, that takes the training instances and part of the budget.
    pub test: Vec<usize>,
    /// The seeds of the final comparison, at least one.
    pub seeds: Vec<u64>,
    /// The most runs on the training instances, at least [`Space::least_budget`].
    pub budget: usize,
    /// The lower budgets, rising, that this search was given before. It makes the same runs as it did then, and goes on.
    pub earlier_budgets: Vec<usize>,
    /// Of the search's own random choices.
    pub seed: u64,
    /// The slots to keep busy. By default that follows from the budget.
    pub parallel: Option<usize>,
    /// Set if a cost is the time to a target: the limit of a run. Slow runs are then capped below it.
    pub time_limit_s: Option<f64>,
}

impl Setup {
    /// A first search for the least cost, without test instances.
    pub fn new(space: Space, train: Vec<usize>, budget: usize) -> Self {
        let (test, seeds, earlier_budgets) = (Vec::new(), (1..=10).collect(), Vec::new());
        Self {
            space,
            train,
            test,
            seeds,
            budget,
            earlier_budgets,
            seed: 1,
            parallel: None,
            time_limit_s: None,
        }
    }

    /// The runs of the search itself.
    pub fn search_runs(&self) -> usize {
        self.search_runs_of(self.budget)
    }

    /// The most runs that the comparisons after the search take.
    pub fn comparison_runs(&self) -> usize {
        self.comparison_runs_of(self.budget)
    }

    fn budgets(&self) -> Vec<usize> {
        self.earlier_budgets.iter().copied().chain([self.budget]).collect()
    }

    fn search_runs_of(&self, budget: usize) -> usize {
        budget.saturating_sub(if self.test.is_empty() { self.comparison_runs_of(budget) } else { 0 })
    }

    fn comparison_runs_of(&self, budget: usize) -> usize {
        let (all, for_change) = comparison::sizes(self, budget);
        2 * all + self.space.parameters.len() * for_change
    }
}

/// A run to make.
#[derive(Debug, Clone, PartialEq)]
pub struct Request {
    /// The parameters' values.
    pub configuration: Configuration,
    /// One of [`Setup::train`] or [`Setup::test`].
    pub instance: usize,
    /// The solver's seed.
    pub seed: u64,
    /// A time limit in place of [`Setup::time_limit_s`].
    pub cap_s: Option<f64>,
}

/// Names a request. Tickets count up from 0.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Ticket(pub usize);

/// One tuning: a race on the training instances, then the comparison of its winner with the defaults.
pub struct Tuner {
    setup: Setup,
    stages: Vec<Stage>,
    race: Race,
    comparison: Option<Comparison>,
    requested: usize,
    /// Of the first tickets, with no gap.
    costs: Vec<Option<f64>>,
    /// Results that have overtaken an earlier run.
    ahead: BTreeMap<Ticket, Option<f64>>,
}

impl Tuner {
    /// Starts a search, or starts to replay one.
    pub fn new(setup: Setup) -> Self {
        let stage = |budget| Stage::new(setup.search_runs_of(budget), setup.train.len(), setup.parallel);
        let stages = setup.budgets().into_iter().map(stage).collect();
        let race = Race::new(setup.clone());
        Self {
            setup,
            stages,
            race,
            comparison: None,
            requested: 0,
            costs: Vec::new(),
            ahead: BTreeMap::new(),
        }
    }

    /// The runs that can start now and were not asked for before, the most urgent first.
    pub fn next_runs(&mut self) -> Vec<(Ticket, Request)> {
        let (first, end) = (self.requested, self.setup.search_runs());
        let mut requests = Vec::new();
        while let Some(stage) = self.stages.iter().find(|stage| self.requested < stage.end.min(end))
            && let Some(costs) = self.costs.get(..self.race.needs(stage))
        {
            self.race.learn(costs, stage);
            requests.extend(self.race.step(stage));
            requests.truncate(end - first);
            self.requested = first + requests.len();
        }
        if self.comparison.is_none() && self.costs.len() == end {
            self.race.learn(&self.costs, &self.stages[0]);
            let comparison = self.comparison.insert(Comparison::new(&self.setup, self.race.winner()));
            requests = comparison.requests();
            self.requested += requests.len();
        }
        (first..).map(Ticket).zip(requests).collect()
    }

    /// Takes the cost of a run, where less is better. It is `None` if the run failed or did not reach its target.
    pub fn on_result(&mut self, ticket: Ticket, cost: Option<f64>) {
        if (self.costs.len()..self.requested).contains(&ticket.0) {
            self.ahead.entry(ticket).or_insert(cost.filter(|cost| cost.is_finite()));
        }
        while let Some(cost) = self.ahead.remove(&Ticket(self.costs.len())) {
            self.costs.push(cost);
        }
    }

    /// The runs that have a result, and the most that there will be.
    pub fn progress(&self) -> (usize, usize) {
        let most = self.setup.search_runs() + self.setup.comparison_runs();
        (self.costs.len() + self.ahead.len(), if self.comparison.is_some() { self.requested } else { most })
    }

    /// `None` until every run has been asked for and has its result.
    pub fn conclusion(&self) -> Option<Conclusion> {
        let comparison = self.comparison.as_ref().filter(|_| self.costs.len() == self.requested)?;
        let (search, compared) = self.costs.split_at(self.setup.search_runs());
        Some(comparison.conclude(self.setup.budgets(), search, self.race.configurations(), compared))
    }
}
