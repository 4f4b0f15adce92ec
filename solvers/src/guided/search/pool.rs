//! The sets of open facilities that may still hold a better solution, and the effort that each gets.

use std::collections::BTreeSet;

use rand::RngExt;

use super::candidate::Candidate;
use super::pseudocosts::Pseudocosts;
use super::regions::{Reach, reassign};
use crate::guided::heuristics::{serve_nearest, transport};
use crate::guided::numeric::scramble;
use crate::guided::state::{Ended, Model, Run};

/// Where a set comes from.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Origin {
    /// The tree that spans the instance, so that the lower bound rests on the set.
    GlobalTree,
    Heuristic,
}

struct Entry {
    key: u64,
    set: Candidate,
    origin: Origin,
    spent: u64,
    polished: u32,
}

pub(super) struct Pool {
    entries: Vec<Entry>,
    /// The keys of the sets that hold nothing better.
    finished: BTreeSet<u64>,
    /// Of regions with all their arcs, and with the favoured ones only.
    reaches: [Reach; 2],
    /// Of the branches in all proofs, since the sets share most of their arcs.
    history: Pseudocosts,
}

impl Pool {
    pub(super) fn new(run: &Run) -> Self {
        Self {
            entries: Vec::new(),
            finished: BTreeSet::new(),
            reaches: [Reach::new(run), Reach::new(run)],
            history: Pseudocosts::default(),
        }
    }

    /// A bound on the sets that the global tree left here.
    pub(super) fn bound(&self) -> f64 {
        let owed = self.entries.iter().filter(|entry| entry.origin == Origin::GlobalTree);
        owed.map(|entry| entry.set.bound).fold(f64::INFINITY, f64::min)
    }

    /// The set with the least bound.
    pub(super) fn least(&self) -> Option<&Candidate> {
        self.entries.iter().map(|entry| &entry.set).min_by(|a, b| a.bound.total_cmp(&b.bound))
    }

    /// The multipliers of a set, if it is here.
    pub(super) fn multipliers_of(&self, open: &[u32]) -> Option<Vec<f32>> {
        self.entries.iter().find(|entry| entry.set.open == open).map(|entry| entry.set.multipliers.clone())
    }

    pub(super) fn prune(&mut self, cutoff: f64) {
        self.entries.retain(|entry| entry.set.bound < cutoff);
    }

    /// Takes in a model whose sites are all open. With split demand or without capacities it is solved at once.
    pub(super) fn add(&mut self, run: &mut Run, leaf: &Model, origin: Origin) {
        let set = Candidate::new(leaf);
        let key = set.open.iter().fold(0, |key, &facility| key ^ scramble(facility as usize));
        if let Some(known) = self.entries.iter_mut().find(|entry| entry.key == key) {
            known.origin = if origin == Origin::GlobalTree { origin } else { known.origin };
            known.set.bound = known.set.bound.max(leaf.bound);
        } else if self.finished.contains(&key) {
            return;
        } else if run.splits_demand() {
            match transport(run, &set.open, &set.multipliers) {
                Ok(bound) => run.abandon(bound.max(leaf.bound)),
                Err(Ended::Halted) => run.abandon(leaf.bound),
                Err(Ended::Infeasible | Ended::Exhausted) => {}
            }
            self.finished.insert(key);
        } else if run.uncapacitated && serve_nearest(run, &set.open).is_some() {
            self.finished.insert(key);
        } else {
            self.entries.push(Entry { key, set, origin, spent: 0, polished: 0 });
        }
        let most = (run.settings.pool.customers_kept / run.instance.customers())
            .clamp(4, run.settings.pool.most_sets);
        if self.entries.len() > most {
            self.entries.sort_by(|a, b| a.set.bound.total_cmp(&b.set.bound));
            let dropped =
                self.entries.drain(most * 3 / 4..).filter(|entry| entry.origin == Origin::GlobalTree);
            dropped.for_each(|entry| run.abandon(entry.set.bound));
        }
    }

    /// Searches the set that promises most for the effort that it has had; that effort grows with each visit.
    pub(super) fn assign(&mut self, run: &mut Run, root: &Model) {
        let Some(least) = self.least().map(|set| set.bound) else { return };
        let (settings, customers) = (&run.settings.pool, run.instance.customers() as u64);
        let unit = (settings.work_per_customer + settings.work_per_pair * customers.min(settings.large_set))
            * customers;
        // While the best plan is poor, every set would look alike beside it.
        let span = (run.incumbent() - least).min(settings.horizon * run.incumbent());
        let promise = |entry: &Entry| {
            let room = (1.0 - (entry.set.bound - least) / span).max(settings.least_promise);
            (room * room) * (room * room) / (entry.spent + unit) as f64
        };
        let entries = self.entries.iter().enumerate();
        let Some((index, _)) = entries.max_by(|a, b| promise(a.1).total_cmp(&promise(b.1))) else { return };
        let paused = self.entries.iter().filter(|entry| entry.set.proof.is_some()).count();
        run.charge(20 * self.entries.len());
        let (start, entry) = (run.work(), &mut self.entries[index]);
        let effort =
            (unit + (settings.effort_growth * entry.spent as f64) as u64).min(settings.most_units * unit);
        let outcome = entry.set.search(run, root, effort, &mut self.history);
        entry.spent += run.work() - start;
        if let Err(Ended::Infeasible | Ended::Exhausted) = outcome {
            self.finished.insert(self.entries.swap_remove(index).key);
        }
        if paused > settings.paused_proofs {
            let holders = self.entries.iter_mut().filter(|entry| entry.set.proof.is_some());
            holders.min_by_key(|entry| entry.spent).into_iter().for_each(|entry| entry.set.proof = None);
        }
    }

    /// Solves one region again, of the best plan or of a set's plan that comes close to it.
    pub(super) fn polish(&mut self, run: &mut Run, root: &Model) {
        let (Some(best), settings) = (run.best.clone(), &run.settings.regions) else { return };
        let mut home = self.entries.iter_mut().find(|entry| entry.set.open == best.open);
        home.iter_mut().for_each(|entry| entry.set.keep(Some(best.clone())));
        let hope = |entry: &Entry| {
            let (plan, room) = (entry.set.plan.as_ref()?, best.cost - entry.set.bound);
            let near = room / (plan.cost - entry.set.bound);
            Some(
                room * room * (near * near) * (near * near)
                    / f64::from(entry.polished + settings.polish_patience),
            )
        };
        let entry = if run.search.rng.random_bool(settings.other_plans) {
            let hopeful = self.entries.iter_mut().filter_map(|entry| Some((hope(entry)?, entry)));
            hopeful.max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, entry)| entry)
        } else {
            home
        };
        let Some(Entry { set, polished, .. }) = entry else {
            reassign(run, root, &best, &root.multipliers(), None, &mut self.reaches[0]);
            return;
        };
        *polished += 1;
        let thin = !set.support.is_empty() && run.search.rng.random_bool(settings.support_only);
        let (support, reach) = (thin.then_some(&set.support[..]), &mut self.reaches[usize::from(thin)]);
        let better =
            set.plan.as_ref().and_then(|plan| reassign(run, root, plan, &set.multipliers, support, reach));
        set.keep(better);
    }
}
