//! One set of open facilities, and the search for its best assignment.

use rand::RngExt;

use super::exhaustive::{Exhaustive, Progress};
use super::pseudocosts::Pseudocosts;
use super::regions::merge;
use super::rounding::round;
use crate::guided::bound::{Dual, ascend, fix, ranked_arcs};
use crate::guided::heuristics::anneal;
use crate::guided::state::{Ended, Model, Plan, Run};

pub(super) struct Candidate {
    /// In increasing order.
    pub(super) open: Vec<u32>,
    pub(super) multipliers: Vec<f32>,
    /// On the solutions that use exactly these facilities and beat the incumbent.
    pub(super) bound: f64,
    /// The best plan found from this set.
    pub(super) plan: Option<Plan>,
    /// The customers and facilities of the arcs that the relaxation favours, in increasing order.
    pub(super) support: Vec<(u32, u32)>,
    /// A paused search for plans below a cost.
    pub(super) proof: Option<(Exhaustive, f64)>,
    /// How far above the bound the next such search aims, and the work of the last one and of the current one.
    increment: f64,
    proof_work: [u64; 2],
    visits: u32,
}

impl Candidate {
    pub(super) fn new(leaf: &Model) -> Self {
        Self {
            open: leaf.open_facilities(),
            multipliers: leaf.multipliers(),
            bound: leaf.bound,
            plan: None,
            support: Vec::new(),
            proof: None,
            increment: 0.0,
            proof_work: [0; 2],
            visits: 0,
        }
    }

    pub(super) fn keep(&mut self, plan: Option<Plan>) {
        if let Some(plan) = plan.filter(|plan| self.plan.as_ref().is_none_or(|known| plan.cost < known.cost))
        {
            self.plan = Some(plan);
        }
    }

    /// Spends a few times `effort`. It ends once the set is known to hold nothing better than the best plan.
    pub(super) fn search(
        &mut self,
        run: &mut Run,
        root: &Model,
        effort: u64,
        history: &mut Pseudocosts,
    ) -> Result<(), Ended> {
        let settings = &run.settings.sets;
        let mut model = root.with_open(run, &self.open)?.list_useful_arcs(run)?;
        model.start_from(&self.multipliers);
        // Where the tree is linear, whole customers matter little, and a first visit is much quicker without.
        (model.bound, model.linear) = (self.bound, root.linear && self.visits == 0);
        let mut dual = ascend(run, &mut model, run.cutoff(), settings.steps);
        self.keep(dual.plan.take());
        let overrated =
            self.visits == 0 && model.bound - self.bound > settings.overrated * (run.cutoff() - self.bound);
        (self.bound, self.multipliers, self.visits) = (model.bound, model.multipliers(), self.visits + 1);
        let mut model = fix(run, &model, &dual, run.cutoff())?;
        if overrated || run.halted() {
            return Ok(());
        }
        model.linear = false;
        let mut dual = ascend(run, &mut model, run.cutoff(), settings.steps_after_fixing);
        self.keep(dual.plan.take());
        if model.bound >= run.cutoff() {
            return Err(Ended::Exhausted);
        }
        self.construct(run, &model, &dual, effort);
        // Proofs come within reach as the problem shrinks.
        let size = model.clients.len() as f64 * model.sites.len() as f64;
        let share = settings.proof_share * (settings.proof_size / size).min(1.0);
        let is_last = self.proof.as_ref().is_some_and(|&(_, aim)| aim >= run.incumbent());
        let share = if is_last { settings.last_proof * share } else { share };
        self.prove(run, &model, &dual, (share * effort as f64) as u64, history);
        if self.bound < run.cutoff() { Ok(()) } else { Err(Ended::Exhausted) }
    }

    /// Builds a new plan, and merges it with the set's best and the overall best.
    fn construct(&mut self, run: &mut Run, model: &Model, dual: &Dual, effort: u64) {
        let (settings, parts) = (&run.settings.sets, &run.settings.parts);
        let favoured = model.clients.len() + settings.support_per_site * model.sites.len();
        let ranked = ranked_arcs(run, model, dual, favoured).into_iter().take(favoured);
        let pairs = ranked.map(|arc| {
            (model.clients[arc.client as usize].customer, model.sites[arc.site as usize].facility)
        });
        self.support = pairs.collect();
        self.support.sort_unstable();
        let rounding = &run.settings.rounding;
        let crowded = model.clients.len() > run.settings.annealing.crowd * model.sites.len();
        let large = model.clients.len() > rounding.least_clients && !crowded && run.vehicles.is_none();
        let mut plan = None;
        if parts.rounding && large && run.search.rng.random_bool(rounding.chance) {
            let start = fix(run, model, dual, model.bound * (1.0 + rounding.start_gap));
            plan = round(run, start.unwrap_or_else(|_| model.clone()), effort.min(rounding.work));
        }
        if parts.annealing && plan.is_none() {
            plan = anneal(run, model, dual, effort);
        }
        let Some(plan) = plan else { return };
        if parts.merging {
            let parents: Vec<Plan> =
                [Some(&plan), self.plan.as_ref(), run.best.as_ref()].into_iter().flatten().cloned().collect();
            let merged =
                merge(run, &parents, &self.multipliers, (settings.merge_share * effort as f64) as u64);
            self.keep(merged);
        }
        self.keep(Some(plan));
    }

    /// Raises the bound by exhaustive searches below ever higher costs. A low aim keeps the tree small, so the
    /// optimum turns up sooner than under a poor incumbent.
    fn prove(&mut self, run: &mut Run, model: &Model, dual: &Dual, effort: u64, history: &mut Pseudocosts) {
        let (end, settings) = (run.work() + effort, &run.settings.sets);
        if self.increment == 0.0 {
            let gap = run.incumbent() - self.bound;
            self.increment = (settings.first_aim_gap * gap).min(settings.first_aim_cost * run.incumbent());
        }
        while run.work() < end && self.bound < run.cutoff() && !run.halted() {
            let start = run.work();
            let (proof, aim) = self
                .proof
                .take()
                .map_or_else(|| self.next_proof(run, model, dual), |(proof, aim)| (Some(proof), aim));
            if let Some(mut proof) = proof {
                if proof.size() > settings.exhaustive_arcs {
                    return;
                }
                let progress = proof.advance_with(run, aim.min(run.incumbent()), end - start, history);
                self.keep(proof.plan.take());
                self.proof_work[1] += run.work() - start;
                if progress == Progress::Paused {
                    self.proof = Some((proof, aim));
                    return;
                }
            }
            self.bound = self.bound.max(run.costs.next_cost(run.costs.cutoff_for(aim.min(run.incumbent()))));
            let [last, current] = self.proof_work;
            self.proof_work = [current.max(settings.slight_work), 0];
            self.increment *= match current as f64 / last as f64 {
                growth if growth < settings.slow_growth || current == 0 => settings.longer_aim,
                growth if growth > settings.fast_growth && last > 0 => settings.shorter_aim,
                _ => 1.0,
            };
            run.charge(100);
        }
    }

    /// The next cost to search below, with the search unless fixing alone shows that nothing is there.
    fn next_proof(&self, run: &mut Run, model: &Model, dual: &Dual) -> (Option<Exhaustive>, f64) {
        let aim = run.costs.next_cost(self.bound + self.increment);
        let near =
            run.incumbent() - self.bound < 2.0 * self.increment || run.costs.cutoff_for(aim) <= self.bound;
        let aim = if near { run.incumbent() } else { aim };
        (
            fix(run, model, dual, run.costs.cutoff_for(aim))
                .ok()
                .map(|model| Exhaustive::new(Model { proving: true, ..model })),
            aim,
        )
    }
}
