//! Best-first branch and bound over the sites. Its leaves are sets of open facilities, which go to the pool.

use std::cmp::Ordering;
use std::collections::BinaryHeap;

use super::branching::Branch;
use super::pool::{Origin, Pool};
use super::pseudocosts::{Pseudocosts, Trial};
use crate::guided::bound::{ascend, fix};
use crate::guided::state::{Ended, Model, Run, Site, Status};

struct Node {
    bound: f64,
    /// Breaks ties, newest first.
    number: u64,
    /// By facility.
    status: Vec<Status>,
    multipliers: Vec<f32>,
    /// The branch that made it.
    trial: Option<Trial>,
}

impl Ord for Node {
    fn cmp(&self, other: &Self) -> Ordering {
        other.bound.total_cmp(&self.bound).then(self.number.cmp(&other.number))
    }
}

impl PartialOrd for Node {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Node {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Node {}

impl Node {
    /// The node's model under a root that may have shrunk since.
    fn restore(&self, run: &mut Run, root: &Model) -> Result<Model, Ended> {
        let mut model = root.with_status(run, |_, site| self.status[site.facility as usize])?;
        // The node's bound counts each open facility's fixed cost. One that the root has dropped is in no better
        // solution, and without it the bound would not hold.
        let kept =
            model.sites.iter().filter(|site| self.status[site.facility as usize] == Status::Open).count();
        if kept < self.status.iter().filter(|&&status| status == Status::Open).count() {
            return Err(Ended::Exhausted);
        }
        model.start_from(&self.multipliers);
        model.bound = self.bound;
        Ok(model)
    }
}

pub(super) struct Tree {
    pub(super) created: u64,
    pub(super) leaves: u64,
    waiting: BinaryHeap<Node>,
    history: Pseudocosts,
    origin: Origin,
}

impl Tree {
    pub(super) fn new(run: &mut Run, root: &Model, origin: Origin) -> Self {
        let mut tree = Self {
            created: 0,
            leaves: 0,
            waiting: BinaryHeap::new(),
            history: Pseudocosts::default(),
            origin,
        };
        tree.postpone(run, root, None);
        tree
    }

    /// A bound on the sets that have neither reached the pool nor been given up.
    pub(super) fn bound(&self) -> f64 {
        self.waiting.peek().map_or(f64::INFINITY, |node| node.bound)
    }

    /// The model of the node with the least bound.
    pub(super) fn least(&self, run: &mut Run, root: &Model) -> Result<Model, Ended> {
        self.waiting.peek().ok_or(Ended::Exhausted)?.restore(run, root)
    }

    /// Takes the node with the least bound, and follows its likelier children for as long as their bounds stay low.
    pub(super) fn advance(&mut self, run: &mut Run, root: &Model, pool: &mut Pool, cutoff: f64) {
        let Some(node) = self.waiting.pop() else { return };
        let settings = &run.settings.tree;
        let patience =
            node.bound + (settings.plunge_gap * (cutoff - node.bound)).min(settings.plunge_cost * node.bound);
        let end = run.work() + settings.plunge_work;
        let (mut next, mut trial) = (node.restore(run, root), node.trial);
        while let Ok(mut model) = next {
            let (cutoff, before) = (cutoff.min(run.cutoff()), model.bound);
            let dual = ascend(run, &mut model, cutoff, settings.steps);
            if let Some(trial) = trial {
                self.history.observe(trial, dual.bound.min(cutoff) - before);
            }
            let Ok(model) = fix(run, &model, &dual, cutoff) else { return };
            if let Some(leaf) = rounded(run, &model) {
                self.leaves += 1;
                pool.add(run, &leaf, Origin::Heuristic);
            }
            let Some(branch) = Branch::on_site(run, &model, &self.history) else {
                self.leaves += 1;
                return pool.add(run, &model, self.origin);
            };
            self.postpone(run, &model, Some(branch.opposite()));
            if model.bound > patience || run.work() > end || run.halted() {
                return self.postpone(run, &model, Some(branch));
            }
            (next, trial) = (branch.apply(run, &model), Some(branch.trial(run, &model)));
        }
    }

    fn postpone(&mut self, run: &mut Run, model: &Model, branch: Option<Branch>) {
        let mut status = vec![Status::Closed; run.instance.facilities()];
        for (index, site) in model.sites.iter().enumerate() {
            let own = if site.open { Status::Open } else { Status::Free };
            status[site.facility as usize] =
                branch.map_or(own, |branch| branch.status(&run.twins, model, index));
        }
        let most = run.settings.tree.memory_bytes
            / (size_of::<Node>() + status.len() + 4 * run.instance.customers());
        let (multipliers, trial) = (model.multipliers(), branch.map(|branch| branch.trial(run, model)));
        self.created += 1;
        self.waiting.push(Node { bound: model.bound, number: self.created, status, multipliers, trial });
        if self.waiting.len() > most.max(4) {
            let mut nodes = std::mem::take(&mut self.waiting).into_vec();
            let worse = nodes.len() / 4;
            let bound = nodes.select_nth_unstable(worse).1.bound;
            if self.origin == Origin::GlobalTree {
                run.abandon(bound);
            }
            self.waiting = nodes.split_off(worse).into();
        }
    }
}

/// The set that the usages all but agree on, if they do.
fn rounded(run: &mut Run, model: &Model) -> Option<Model> {
    let doubt = run.settings.tree.clear_usage;
    let clear = !model.is_leaf() && model.sites.iter().all(|site| site.usage.min(1.0 - site.usage) < doubt);
    let status = |_, site: &Site| if site.open || site.usage > 0.5 { Status::Open } else { Status::Closed };
    clear.then(|| model.with_status(run, status).ok())?
}
