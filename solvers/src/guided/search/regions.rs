//! Large neighbourhoods: everything stays as it is, except around a customer drawn at random.

use rand::RngExt;

use super::exhaustive::{Exhaustive, Progress};
use crate::guided::state::{Model, Plan, Run};

/// How many open facilities a region holds. It grows when a region is exhausted, and shrinks when one is not.
pub(super) struct Reach(f64);

impl Reach {
    pub(super) fn new(run: &Run) -> Self {
        Self(run.settings.regions.first_size)
    }

    pub(super) fn adapt(&mut self, run: &Run, exhausted: bool, open: usize) {
        let settings = &run.settings.regions;
        self.0 =
            (self.0 * if exhausted { settings.growth } else { settings.shrinkage }).min(open as f64).max(2.0);
    }

    /// The facilities nearest to one or two customers, in increasing order: some of `open`, and the root's sites
    /// among them.
    pub(super) fn draw(&self, run: &mut Run, root: &Model, open: &[u32]) -> Vec<u32> {
        let instance = run.instance;
        let mut facilities: Vec<u32> =
            root.sites.iter().map(|site| site.facility).chain(open.iter().copied()).collect();
        facilities.sort_unstable();
        facilities.dedup();
        let centres = 1 + usize::from(run.search.rng.random_bool(run.settings.regions.two_centres));
        let mut region = Vec::new();
        for _ in 0..centres {
            let costs = instance.costs_of(run.search.rng.random_range(0..instance.customers()));
            facilities.sort_by(|&a, &b| costs[a as usize].total_cmp(&costs[b as usize]));
            let mut wanted = (self.0 / centres as f64).round() as usize;
            region.extend(facilities.iter().take_while(|facility| {
                let is_open = open.binary_search(facility).is_ok();
                let taken = wanted > 0 || !is_open;
                wanted -= usize::from(taken && is_open);
                taken
            }));
            run.charge(60 * facilities.len());
        }
        region.sort_unstable();
        region.dedup();
        region
    }
}

/// Solves one region of `plan` again, exactly if the effort allows: its facilities and the customers they serve.
/// With a `support`, customers may only move along its pairs, which lets the region be larger.
pub(super) fn reassign(
    run: &mut Run,
    root: &Model,
    plan: &Plan,
    multipliers: &[f32],
    support: Option<&[(u32, u32)]>,
    reach: &mut Reach,
) -> Option<Plan> {
    let mut region = reach.draw(run, root, &plan.open);
    let fixed_sites = support.is_some() || run.search.rng.random_bool(run.settings.regions.fixed_sites);
    if fixed_sites {
        region.retain(|facility| plan.open.binary_search(facility).is_ok());
    }
    let inside = |facility: &u32| region.binary_search(facility).is_ok();
    let customers: Vec<u32> =
        (0..).zip(&plan.assignment).filter(|(_, at)| inside(at)).map(|(customer, _)| customer).collect();
    let instance = run.instance;
    let allow = |customer: u32, facility| {
        plan.assignment[customer as usize] == facility
            || (instance.cost(customer as usize, facility as usize) < plan.cost
                && support.is_none_or(|pairs| pairs.binary_search(&(customer, facility)).is_ok()))
    };
    let mut model = Model::new(run, &region, &customers);
    model.sites.iter_mut().for_each(|site| site.open = fixed_sites);
    model.assignment.clone_from(&plan.assignment);
    model.settled_cost = plan.cost - cost_of(run, plan, &region, &customers);
    model.start_from(multipliers);
    let mut exhaustive = Exhaustive::new(model.list_arcs(run, allow).ok()?);
    let progress = exhaustive.advance(run, plan.cost, run.settings.regions.work);
    reach.adapt(run, progress == Progress::Exhausted, plan.open.len());
    exhaustive.plan
}

/// What `plan` spends on a region.
fn cost_of(run: &mut Run, plan: &Plan, region: &[u32], customers: &[u32]) -> f64 {
    let instance = run.instance;
    let mut cost = 0.0;
    for &facility in region.iter().filter(|facility| plan.open.binary_search(facility).is_ok()) {
        let served =
            || customers.iter().copied().filter(|&customer| plan.assignment[customer as usize] == facility);
        cost += instance.fixed_costs()[facility as usize];
        cost += served().map(|customer| instance.cost(customer as usize, facility as usize)).sum::<f64>();
        if let Some(vehicles) = &mut run.vehicles {
            let key = served().fold(0, |key, customer| key ^ vehicles.key(customer, facility));
            cost += vehicles.count(key, facility, served()).upper as f64 * vehicles.cost;
        }
    }
    cost
}

/// Looks for a plan better than all of `parents` that serves each customer as one of them does.
pub(super) fn merge(run: &mut Run, parents: &[Plan], multipliers: &[f32], effort: u64) -> Option<Plan> {
    let mut facilities: Vec<u32> = parents.iter().flat_map(|plan| plan.open.iter().copied()).collect();
    facilities.sort_unstable();
    facilities.dedup();
    let customers: Vec<u32> = (0..run.instance.customers() as u32).collect();
    let inherited =
        |customer: u32, facility| parents.iter().any(|plan| plan.assignment[customer as usize] == facility);
    let mut model = Model::new(run, &facilities, &customers);
    model.start_from(multipliers);
    let cost = parents.iter().map(|plan| plan.cost).fold(f64::INFINITY, f64::min);
    let mut exhaustive = Exhaustive::new(model.list_arcs(run, inherited).ok()?);
    exhaustive.advance(run, cost, effort);
    exhaustive.plan
}
