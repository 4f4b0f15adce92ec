//! The search of the whole instance: a quick start, and then the tasks in turn.

use super::candidate::Candidate;
use super::dive::{dive, most_used, round_sites};
use super::pool::{Origin, Pool};
use super::regions::Reach;
use super::relocation::relocate;
use super::schedule::{Schedule, Task};
use super::tree::Tree;
use crate::guided::bound::{ascend, tighten};
use crate::guided::heuristics::{SwapSearch, anneal, construct, transport};
use crate::guided::state::{Ended, Model, Run};

/// Searches for plans below the ceiling, and says why it ended.
pub(in crate::guided) fn explore(run: &mut Run) -> Ended {
    let Err(ended) = search(run);
    ended
}

fn search(run: &mut Run) -> Result<std::convert::Infallible, Ended> {
    let settings = run.settings;
    let mut swaps = (run.uncapacitated && settings.parts.swaps).then(|| SwapSearch::new(run));
    swaps.iter_mut().for_each(|swaps| swaps.advance(run, 0));
    let mut pool = Pool::new(run);
    let mut root = start(run)?;
    if settings.parts.dives {
        dive(run, root.clone(), &mut pool).ok();
    }
    let mut tree = Tree::new(run, &root, Origin::GlobalTree);
    let (mut schedule, mut reach) = (Schedule::default(), Reach::new(run));
    let (mut tightened_at, mut visits) = (run.incumbent(), 0u64);
    while !run.halted() && run.search.next_iteration(u64::MAX) {
        if run.incumbent() - root.bound < settings.root.tighten_at * (tightened_at - root.bound) {
            tightened_at = run.incumbent();
            root = tighten_root(run, root, settings.root.tightening_steps)?;
        }
        pool.prune(run.cutoff());
        let start = run.work();
        let next = schedule.next(|task| share(task, run, &tree, &pool));
        match (next, &mut swaps) {
            (Some((Task::Branch, _)), _) => {
                tree.advance(run, &root, &mut pool, run.cutoff());
                visits += 1;
                if settings.parts.dives && visits.is_multiple_of(settings.dive.interval) {
                    let least =
                        tree.least(run, &root).and_then(|model| tighten(run, model, settings.dive.steps));
                    least.and_then(|model| dive(run, model, &mut pool)).ok();
                }
            }
            (Some((Task::Relocate, _)), Some(swaps)) => swaps.advance(run, settings.swaps.work),
            (Some((Task::Relocate, _)), None) => relocate(run, &root, &mut pool, &mut reach),
            (Some((Task::Assign, _)), _) => pool.assign(run, &root),
            (Some((Task::Polish, _)), _) => pool.polish(run, &root),
            (None, _) => {}
        }
        let bound = tree.bound().min(pool.bound()).max(root.bound);
        run.raise_bound(bound);
        let Some((task, share)) = next.filter(|_| bound < run.cutoff() || run.has_abandoned()) else {
            return Err(Ended::Exhausted);
        };
        run.charge(1_000);
        schedule.charge(task, share, run.work() - start);
    }
    Err(Ended::Halted)
}

pub(super) fn whole_model(run: &mut Run) -> Model {
    let all = |count: usize| (0..count as u32).collect::<Vec<_>>();
    Model::new(run, &all(run.instance.facilities()), &all(run.instance.customers()))
}

/// Raises the root's bound, first with linear knapsacks, and makes a plan after each of the first rounds.
fn start(run: &mut Run) -> Result<Model, Ended> {
    let settings = &run.settings.root;
    price_vehicle_limit(run);
    let mut root = whole_model(run);
    if run.settings.parts.first_plans && !run.uncapacitated && !run.halted() {
        root.linear = true;
        ascend(run, &mut root, run.cutoff(), settings.greedy_steps);
        run.raise_bound(root.bound);
        construct(run, &[], &most_used(&root));
    }
    for round in 0..=settings.first_plans {
        if round == settings.first_plans && root.bound > (1.0 - settings.poor_start) * run.incumbent() {
            break;
        }
        if run.halted() {
            return Err(Ended::Halted);
        }
        // With few customers to a facility, a set from linear knapsacks may not hold them.
        root.linear = round + 1 < settings.first_plans || is_linear(run, settings.few_customers);
        root.warm = false;
        root = tighten(run, root, settings.first_steps << round)?;
        run.raise_bound(root.bound);
        if run.settings.parts.first_plans && !run.uncapacitated {
            first_plan(run, root.clone(), round).ok();
        }
    }
    if run.best.is_none() && run.costs.sets_pairs_aside() {
        // A plan with forbidden pairs is better than none.
        let costs = run.costs;
        run.costs.admit_forbidden_pairs();
        first_plan(run, root.clone(), settings.first_plans).ok();
        run.costs = costs;
    }
    root.linear = is_linear(run, settings.linear_customers);
    root.warm = false;
    tighten_root(run, root, settings.steps)
}

/// Whether knapsacks are to be linear, as they are with more than so many `customers` to an open facility.
fn is_linear(run: &Run, customers: usize) -> bool {
    let open = run.best.as_ref().map_or(run.instance.facilities(), |best| best.open.len());
    !run.settings.parts.knapsacks || run.instance.customers() > customers * open
}

/// Gives the limit on vehicles a multiplier, the same at every site, if that raises the bound.
fn price_vehicle_limit(run: &mut Run) {
    let settings = run.settings;
    if run.instance.fleet().is_none_or(|fleet| fleet.max_vehicles.is_none()) {
        return;
    }
    let bound_at = |run: &mut Run, surcharge| {
        run.set_surcharge(surcharge);
        let mut model = Model { linear: true, ..whole_model(run) };
        ascend(run, &mut model, run.cutoff(), settings.root.steps).bound
    };
    let (mut surcharge, mut bound) = (0.0, bound_at(run, 0.0));
    let mut next = settings.vehicles.first_surcharge * bound / run.instance.customers() as f64;
    while next > 0.0 && bound < run.cutoff() && !run.halted() {
        let higher = bound_at(run, next);
        if higher <= bound * (1.0 + settings.vehicles.surcharge_gain) {
            break;
        }
        (surcharge, bound, next) = (next, higher, 2.0 * next);
    }
    run.set_surcharge(surcharge);
}

/// Rounds the sites in few steps and anneals briefly, so that there is soon a fair plan. Each round takes longer.
pub(super) fn first_plan(run: &mut Run, root: Model, round: usize) -> Result<(), Ended> {
    let settings = &run.settings.root;
    let steps = settings.first_dive_steps << round;
    construct(run, &[], &most_used(&root));
    // So brief an annealing seldom fills a set to the brim, and mending its failure costs a whole facility.
    let bound = root.bound;
    let slack = root.sites.iter().map(|site| site.room).sum::<f64>() / root.demand() - 1.0;
    let leaves_room = round == 0 && !run.splits_demand() && slack > 2.0 * settings.first_spare;
    let spare = if leaves_room { settings.first_spare } else { 0.0 };
    let leaf = Model { spare: 0.0, bound, ..round_sites(run, Model { spare, ..root }, 0, steps)? };
    if run.splits_demand() {
        return transport(run, &leaf.open_facilities(), &leaf.multipliers()).map(drop);
    }
    let mut leaf = leaf.list_useful_arcs(run)?;
    let dual = ascend(run, &mut leaf, run.cutoff(), steps);
    if leaf.bound < run.cutoff() && !run.halted() {
        anneal(
            run,
            &leaf,
            &dual,
            (settings.first_work_per_customer * leaf.clients.len() as u64) << (2 * round),
        );
    }
    Ok(())
}

/// Raises the root's bound, reports it and fixes by it. The arcs are listed once few enough are left.
fn tighten_root(run: &mut Run, mut root: Model, steps: usize) -> Result<Model, Ended> {
    if run.halted() {
        return Err(Ended::Halted);
    }
    if root.sites.len() * root.clients.len() <= run.settings.root.listed_pairs {
        root = root.list_useful_arcs(run)?;
    }
    let root = tighten(run, root, steps)?;
    run.raise_bound(root.bound);
    Ok(root)
}

/// Regions pay where many facilities are open. Looking for sets pays less once the pool holds the best ones.
fn share(task: Task, run: &Run, tree: &Tree, pool: &Pool) -> f64 {
    let (shares, parts) = (&run.settings.shares, &run.settings.parts);
    let open = run.best.as_ref().map_or(0, |best| best.open.len());
    let growing = tree.bound() < run.cutoff();
    let ahead =
        pool.least().is_some_and(|set| tree.bound() - set.bound > shares.lead * (run.cutoff() - set.bound));
    // The part of the gap that better assignments could close. The rest needs better sets.
    let open_gap =
        |set: &Candidate| (run.incumbent() - set.bound) / (run.incumbent() - tree.bound().min(set.bound));
    let in_sets = pool.least().map_or(1.0, open_gap).clamp(0.0, 1.0);
    let assigning = (2.0 * in_sets).clamp(shares.least_assign, 1.0);
    let assigns = !run.splits_demand() && !run.uncapacitated;
    match task {
        Task::Branch if growing && ahead => shares.branch_ahead,
        Task::Branch if growing => 1.0,
        Task::Relocate if run.uncapacitated && parts.swaps => shares.relocate,
        Task::Relocate if parts.relocation && growing && !ahead && open > shares.relocate_from => {
            shares.relocate * (1.0 + shares.relocate_boost * (1.0 - in_sets))
        }
        Task::Assign if pool.least().is_some() => assigning * shares.assign,
        Task::Polish if parts.polishing && assigns && open > 2 => {
            assigning * (shares.polish_per_facility * open as f64).min(shares.polish)
        }
        _ => 0.0,
    }
}
