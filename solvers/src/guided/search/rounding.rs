//! Builds a plan for one set of open sites by following the relaxation, a few whole loads at a time.

use std::collections::BTreeMap;

use rand::RngExt;

use super::exhaustive::Exhaustive;
use crate::guided::bound::{Dual, ascend, fix};
use crate::guided::state::{Model, Plan, Run, Status};

/// Gives sites their likeliest loads and prices the rest again, closing in on a customer drawn at random. What is
/// left is then one compact region, which is searched exhaustively for `effort`, and widened while effort remains.
pub(super) fn round(run: &mut Run, start: Model, effort: u64) -> Option<Plan> {
    let settings = &run.settings.rounding;
    let gap = if run.is_solved() { settings.worst_gap } else { settings.worst_first_gap };
    let mut cost = run.costs.next_cost((1.0 + gap) * start.bound);
    let centre = run.search.rng.random_range(0..run.instance.customers());
    let (mut stages, mut next) = (Vec::new(), Some(start));
    while let Some(mut model) = next.take() {
        let dual = ascend(run, &mut model, run.costs.cutoff_for(cost), settings.steps);
        if dual.plan.is_some() || run.halted() {
            return dual.plan;
        }
        let Ok(stage) = fix(run, &model, &dual, run.costs.cutoff_for(cost)) else { break };
        stages.push(stage);
        next = peel(run, &model, &dual, centre);
    }
    let (end, mut best) = (run.work() + effort, None);
    while let Some(model) = stages.pop().filter(|_| run.work() < end && !run.halted()) {
        let mut exhaustive = Exhaustive::new(model);
        exhaustive.advance(run, cost, end.saturating_sub(run.work()));
        if let Some(plan) = exhaustive.plan {
            cost = plan.cost;
            best = Some(plan);
        }
    }
    best
}

/// Settles the surest of the sites that are far from `centre`; `None` once few sites are left.
fn peel(run: &mut Run, model: &Model, dual: &Dual, centre: usize) -> Option<Model> {
    let settings = &run.settings.rounding;
    let mut live: Vec<usize> =
        (0..model.sites.len()).filter(|&site| !model.sites[site].arcs.is_empty()).collect();
    if live.len() <= settings.last_sites {
        return None;
    }
    let distance = |site: usize| run.instance.cost(centre, model.sites[site].facility as usize);
    live.sort_by(|&a, &b| distance(b).total_cmp(&distance(a)));
    let batch = (settings.batch * live.len() as f64) as usize + 1;
    let far = &live[..((settings.far * live.len() as f64) as usize).max(1)];
    let slack = model.sites.iter().map(|site| site.room).sum::<f64>() - model.demand();
    // The last sites need some of the slack most.
    let mut spare = settings.spent_slack * slack;
    let mut loads: Vec<_> =
        far.iter().filter_map(|&site| Some((site, likeliest_load(model, dual, site, spare)?))).collect();
    loads.sort_by(|a, b| b.1.1.total_cmp(&a.1.1));
    run.charge(300 * far.len() * dual.relaxed_solutions().count());

    let mut keep = vec![true; model.arcs.len()];
    let mut chosen = vec![None; model.clients.len()];
    let client = |arc: u32| model.arcs[arc as usize].client as usize;
    let mut settled = 0;
    for (site, (arcs, share)) in loads {
        let waste = waste(model, site, &arcs);
        if (settled < batch || share > settings.sure_load)
            && waste <= spare
            && arcs.iter().all(|&arc| chosen[client(arc)].is_none())
        {
            keep[model.sites[site].arcs.clone()].fill(false);
            arcs.iter().for_each(|&arc| chosen[client(arc)] = Some(arc as usize));
            settled += 1;
            spare -= waste;
        }
    }
    let keep = |arc: usize| chosen[client(arc as u32)].map_or(keep[arc], |only| only == arc);
    model.restrict(run, |_, _| Status::Free, keep).ok().filter(|_| settled > 0)
}

/// The arcs that a site took together most often, and how often, of those that leave at most `spare` unused.
fn likeliest_load(model: &Model, dual: &Dual, site: usize, spare: f64) -> Option<(Vec<u32>, f64)> {
    let range = &model.sites[site].arcs;
    let mut shares = BTreeMap::<Vec<u32>, f64>::new();
    for (arcs, share) in dual.relaxed_solutions() {
        // Open sites come in order.
        let first = arcs.partition_point(|arc| (arc.0 as usize) < range.start);
        let arcs = arcs[first..].iter().take_while(|arc| (arc.0 as usize) < range.end);
        let mut load: Vec<u32> = arcs.filter(|arc| arc.1 == 1.0).map(|arc| arc.0).collect();
        load.sort_unstable();
        *shares.entry(load).or_default() += share;
    }
    shares
        .into_iter()
        .filter(|(arcs, _)| waste(model, site, arcs) <= spare)
        .max_by(|a, b| a.1.total_cmp(&b.1))
}

fn waste(model: &Model, site: usize, arcs: &[u32]) -> f64 {
    let demand = |&arc: &u32| model.clients[model.arcs[arc as usize].client as usize].demand;
    model.sites[site].room - arcs.iter().map(demand).sum::<f64>()
}
