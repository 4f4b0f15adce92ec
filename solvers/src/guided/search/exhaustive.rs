//! Branch and bound over the sites and arcs of a listed model, for plans below a cost.

use super::branching::Branch;
use super::pseudocosts::Pseudocosts;
use crate::guided::bound::{ascend, fix};
use crate::guided::state::{Model, Plan, Run};

/// How far an exhaustive search has come.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Progress {
    /// No cheaper plan is left.
    Exhausted,
    Paused,
}

/// A model, with the branch that is yet to be taken from it.
struct Node {
    model: Model,
    branch: Option<Branch>,
    /// What the best plan below it is guessed to cost.
    estimate: f64,
}

/// A search that can be paused. It follows the likelier branches to the end. It then backtracks, or in a proof
/// with memory to spare goes on from the best estimate, so that one wrong turn does not hide the optimum for long.
pub(super) struct Exhaustive {
    /// The best plan that it has found.
    pub(super) plan: Option<Plan>,
    waiting: Vec<Node>,
    /// The bound and the number of clients at the first node.
    start: (f64, usize),
}

impl Exhaustive {
    pub(super) fn new(model: Model) -> Self {
        let start = (model.bound, model.clients.len());
        Self { plan: None, waiting: vec![Node { estimate: model.bound, model, branch: None }], start }
    }

    /// The arcs of the largest model that waits.
    pub(super) fn size(&self) -> usize {
        self.waiting.iter().map(|node| node.model.arcs.len()).max().unwrap_or(0)
    }

    /// Looks for plans cheaper than `cost` for `effort` units of work.
    pub(super) fn advance(&mut self, run: &mut Run, cost: f64, effort: u64) -> Progress {
        self.advance_with(run, cost, effort, &mut Pseudocosts::default())
    }

    /// The same with the `history` of earlier proofs, to which a proof adds.
    pub(super) fn advance_with(
        &mut self,
        run: &mut Run,
        mut cost: f64,
        effort: u64,
        history: &mut Pseudocosts,
    ) -> Progress {
        let (end, settings) = (run.work() + effort, &run.settings.exhaustive);
        // The likelier child of the last node comes next. Its parent is the last that waits.
        let mut likelier: Option<Branch> = None;
        while run.work() < end && !run.halted() {
            if likelier.is_none() {
                self.put_best_last(run);
            }
            let Some(parent) = self.waiting.pop() else { break };
            let (before, branch) = (parent.model.bound, likelier.or(parent.branch));
            if before >= run.costs.cutoff_for(cost) {
                likelier = None;
                continue;
            }
            let trial =
                branch.filter(|_| parent.model.proving).map(|branch| branch.trial(run, &parent.model));
            let child = match branch {
                None => Ok(parent.model),
                Some(branch) => {
                    let child = branch.apply(run, &parent.model);
                    self.waiting.extend(likelier.take().map(|_| parent));
                    child
                }
            };
            let Ok(mut model) = child else { continue };
            if model.clients.is_empty() {
                self.keep(settle(run, &model), &mut cost);
                continue;
            }
            let steps = match (branch, model.proving) {
                (None, _) => settings.first_steps,
                (_, true) => settings.proving_steps,
                (_, false) => settings.steps,
            };
            let mut dual = ascend(run, &mut model, run.costs.cutoff_for(cost), steps);
            self.keep(dual.plan.take(), &mut cost);
            let cutoff = run.costs.cutoff_for(cost);
            trial.into_iter().for_each(|trial| history.observe(trial, dual.bound.min(cutoff) - before));
            let Ok(model) = fix(run, &model, &dual, cutoff) else { continue };
            if branch.is_none() {
                self.start = (model.bound, model.clients.len());
            }
            likelier = self.split(run, model, cutoff, history);
        }
        if let (Some(branch), Some(parent)) = (likelier, self.waiting.last()) {
            let (model, estimate) = (parent.model.clone(), f64::NEG_INFINITY);
            self.waiting.push(Node { model, branch: Some(branch), estimate });
        }
        if self.waiting.is_empty() { Progress::Exhausted } else { Progress::Paused }
    }

    /// Lets the less likely side of a model wait, and returns the other.
    fn split(&mut self, run: &Run, model: Model, cutoff: f64, history: &Pseudocosts) -> Option<Branch> {
        let settings = &run.settings.exhaustive;
        let likelier = Branch::on_site(run, &model, &Pseudocosts::default())
            .or_else(|| model.proving.then(|| Branch::on_doubtful_arc(run, &model, history))?)
            .or_else(|| Branch::on_likely_arc(run, &model));
        let branch = likelier.map(Branch::opposite);
        let rise = branch.and_then(|branch| history.expected(branch.trial(run, &model), settings.prior));
        let unsettled = model.clients.len() as f64 / self.start.1.max(1) as f64;
        let estimate =
            model.bound + rise.unwrap_or(0.0) + settings.unsettled_gaps * unsettled * (cutoff - self.start.0);
        self.waiting.push(Node { model, branch, estimate });
        likelier
    }

    fn put_best_last(&mut self, run: &mut Run) {
        if !self.waiting.last().is_some_and(|node| node.model.proving) {
            return;
        }
        run.charge(4 * self.waiting.len());
        let held = |Node { model, .. }: &Node| model.arcs.len() + model.assignment.len();
        let roomy = self.waiting.iter().map(held).sum::<usize>() < run.settings.exhaustive.waiting_arcs;
        let best = self.waiting.iter().enumerate().min_by(|a, b| a.1.estimate.total_cmp(&b.1.estimate));
        if let Some((best, _)) = best.filter(|_| roomy) {
            self.waiting[best..].rotate_left(1);
        }
    }

    fn keep(&mut self, plan: Option<Plan>, cost: &mut f64) {
        if let Some(plan) = plan.filter(|plan| plan.cost < *cost) {
            *cost = plan.cost;
            self.plan = Some(plan);
        }
    }
}

/// Prices a model without clients. Where a packing is cut off, the assignment may cost less than the plan says,
/// and no proof may pass that.
fn settle(run: &mut Run, model: &Model) -> Option<Plan> {
    let instance = run.instance;
    if let Some(cost) = run.vehicles.as_mut().and_then(|vehicles| vehicles.doubt(instance, &model.assignment))
    {
        run.abandon(cost);
    }
    run.record(model.assignment.clone())
}
