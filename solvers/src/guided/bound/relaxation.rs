//! The Lagrangian relaxation of the assignment constraints: a knapsack per site, then one over the sites.

use std::ops::Range;

use super::loading::{Loader, Offer};
use crate::guided::knapsack::{Answer, Item, Weights, Window};
use crate::guided::numeric::{allowance, greater};
use crate::guided::state::{Arc, Model, Run, Site};

/// An arc that is cheap enough to matter.
#[derive(Clone, Copy, Default)]
pub(super) struct NearArc {
    pub(super) client: u32,
    /// Its place in the model, if that lists its arcs.
    pub(super) arc: u32,
    cost: f64,
    demand: f64,
}

#[derive(Clone, Default)]
struct SiteState {
    near: Range<usize>,
    /// Its part of `taken`, once its knapsack is solved.
    taken: Option<Range<usize>>,
    /// One of its near arcs that it takes in part.
    part: Option<(u32, f64)>,
    /// The first evaluation at which it no longer deserves a knapsack.
    fades: usize,
}

#[derive(Default)]
pub(super) struct Relaxation {
    /// No more than each site adds to the bound if it opens.
    pub(super) values: Vec<f64>,
    /// The sites that open, and how far.
    pub(super) opened: Vec<(u32, f64)>,
    sites: Vec<SiteState>,
    /// Only arcs cheaper than their client's multiplier matter. These are all of them while no multiplier passes
    /// its ceiling.
    near: Vec<NearArc>,
    ceilings: Vec<f64>,
    /// Site by site, the places of the arcs taken among the site's near ones.
    taken: Vec<u32>,
    cover: Cover,
    window: Window,
    loader: Option<Loader>,
    evaluations: usize,
}

impl Relaxation {
    pub(super) fn new(run: &Run, model: &Model) -> Self {
        let used = run.settings.ascent.used_site;
        let state = |site: &Site| SiteState { fades: usize::from(site.usage > used), ..SiteState::default() };
        let packs = run.vehicles.is_some() && run.settings.parts.packing && model.listed && !model.linear;
        Self {
            values: vec![0.0; model.sites.len()],
            sites: model.sites.iter().map(state).collect(),
            cover: Cover::new(run, model),
            loader: packs.then(|| Loader::new(model.sites.len())),
            ..Self::default()
        }
    }

    /// The bound at `multipliers`, less the allowance for rounding. Unless `thorough`, a site that has not opened
    /// lately gets a quick bound for its value.
    pub(super) fn evaluate(
        &mut self,
        run: &mut Run,
        model: &mut Model,
        multipliers: &[f64],
        thorough: bool,
    ) -> f64 {
        let settings = &run.settings.ascent;
        let passed =
            multipliers.iter().zip(&self.ceilings).fold(false, |passed, (value, top)| passed | (value > top));
        if self.evaluations == 0 || passed {
            self.gather(run, model, multipliers);
        }
        self.taken.clear();
        for index in 0..self.sites.len() {
            let (site, state) = (&model.sites[index], &mut self.sites[index]);
            if (thorough || site.open || self.evaluations < state.fades) && !run.halted() {
                self.load(run, model, multipliers, index);
            } else {
                state.taken = None;
                self.values[index] =
                    value(site, most_gain(&self.near[state.near.clone()], multipliers, site));
                run.charge(10 + state.near.len());
            }
        }
        self.evaluations += 1;
        let base = base(model, multipliers.iter().copied());
        run.charge(50 + 2 * multipliers.len());
        // Quick bounds flatter a site, so each one that opens gets its knapsack and the choice is made again.
        let mut rounds = 0;
        loop {
            rounds += 1;
            let opening = self.open_sites(run, model);
            let mut confirmed = true;
            for &(index, _) in &self.opened {
                self.sites[index as usize].fades = self.evaluations + settings.site_memory;
            }
            for index in 0..self.sites.len() {
                let state = &self.sites[index];
                let opens = state.fades == self.evaluations + settings.site_memory;
                if (opens || rounds == settings.cover_rounds) && state.taken.is_none() && !run.halted() {
                    self.load(run, model, multipliers, index);
                    confirmed = false;
                }
            }
            if confirmed {
                return base + opening;
            }
        }
    }

    /// Whether a load's value is the sum over its arcs, as it is unless trips are packed.
    pub(super) fn is_additive(&self) -> bool {
        self.loader.is_none()
    }

    /// Calls `visit(site, arc, share)` for each arc of the relaxed solution, site by site.
    #[inline]
    pub(super) fn for_each_arc(&self, mut visit: impl FnMut(u32, &NearArc, f64)) {
        for &(site, opened) in &self.opened {
            let state = &self.sites[site as usize];
            let (near, Some(taken)) = (&self.near[state.near.clone()], state.taken.clone()) else { continue };
            self.taken[taken].iter().for_each(|&arc| visit(site, &near[arc as usize], opened));
            state.part.into_iter().for_each(|(arc, share)| visit(site, &near[arc as usize], opened * share));
        }
    }

    /// Chooses the sites, and returns no more than the sum of their values.
    fn open_sites(&mut self, run: &mut Run, model: &Model) -> f64 {
        let cover = &mut self.cover;
        let (sure, need) = cover.pose(model, &self.values);
        self.opened.clear();
        self.opened.extend(cover.sure.iter().map(|&site| (site, 1.0)));
        run.charge(5 * model.sites.len());
        if need <= 0.0 {
            return sure;
        }
        let items = cover.items.iter().map(|item| (-item.cost, -item.weight));
        let Answer { gain, part } = self.window.solve::<true>(&mut run.knapsack, items, -need, cover.weights);
        if gain.is_finite() {
            let shares = run.knapsack.taken().iter().map(|&item| (item, 1.0)).chain(part);
            self.opened.extend(shares.map(|(item, share)| (cover.items[item as usize].tag, share)));
        }
        sure - gain
    }

    /// Solves one site's knapsack.
    fn load(&mut self, run: &mut Run, model: &mut Model, multipliers: &[f64], index: usize) {
        let (state, start, weights) = (&mut self.sites[index], self.taken.len(), model.weights(run));
        let near = &self.near[state.near.clone()];
        let gain = |arc: &NearArc| multipliers[arc.client as usize] - arc.cost;
        let packed = self.loader.as_mut().and_then(|loader| {
            let offer = |arc: &NearArc| Offer {
                customer: model.clients[arc.client as usize].customer,
                gain: gain(arc),
                demand: arc.demand,
            };
            loader.best_load(run, index, &model.sites[index], near.iter().map(offer), &mut self.taken)
        });
        let site = &mut model.sites[index];
        let answer = packed.map(|gain| Answer { gain, part: None }).unwrap_or_else(|| {
            let items = near.iter().map(|arc| (gain(arc), arc.demand));
            let answer = site.window.solve::<false>(&mut run.knapsack, items, site.room, weights);
            self.taken.extend_from_slice(run.knapsack.taken());
            answer
        });
        self.values[index] = value(site, answer.gain);
        (state.taken, state.part) = (Some(start..self.taken.len()), answer.part);
    }

    /// Sets the ceilings a little above the multipliers, and collects the arcs below them.
    fn gather(&mut self, run: &mut Run, model: &Model, multipliers: &[f64]) {
        let settings = &run.settings.ascent;
        let mean = multipliers.iter().map(|value| value.abs()).sum::<f64>() / multipliers.len() as f64;
        let all = self.loader.is_some()
            || (model.listed && model.arcs.len() <= settings.few_arcs * multipliers.len());
        let ceiling =
            |value: &f64| if all { f64::INFINITY } else { value + settings.headroom * (value.abs() + mean) };
        self.ceilings.clear();
        self.ceilings.extend(multipliers.iter().map(ceiling));
        if !model.listed {
            return self.price_in(run, model);
        }
        self.near.clear();
        for (site, state) in model.sites.iter().zip(&mut self.sites) {
            let start = self.near.len();
            for (index, &Arc { client, cost, .. }) in site.arcs.clone().zip(&model.arcs[site.arcs.clone()]) {
                if cost < self.ceilings[client as usize] {
                    let demand = model.clients[client as usize].demand;
                    self.near.push(NearArc { client, arc: index as u32, cost, demand });
                }
            }
            state.near = start..self.near.len();
        }
        run.charge(model.arcs.len() + 6 * self.near.len());
    }

    /// Takes the near arcs from all the pairs of the instance: it counts them for each site, and then places them.
    fn price_in(&mut self, run: &mut Run, model: &Model) {
        let closed = model.sites.len();
        let mut site_of = vec![closed; run.instance.facilities()];
        model.sites.iter().enumerate().for_each(|(index, site)| site_of[site.facility as usize] = index);
        let mut next = vec![0; closed + 1];
        for (client, &ceiling) in model.clients.iter().zip(&self.ceilings) {
            let pairs = run.pairs_below(client.customer as usize, ceiling).iter();
            pairs.take_while(|pair| pair.0 < ceiling).for_each(|pair| next[site_of[pair.1 as usize]] += 1);
        }
        run.charge(30 * model.clients.len() + 4 * next.iter().sum::<usize>());
        let mut end = 0;
        for (state, next) in self.sites.iter_mut().zip(&mut next) {
            state.near = end..end + *next;
            (*next, end) = (end, state.near.end);
        }
        // The pairs of closed facilities all go to one spare place.
        next[closed] = end;
        self.near.resize(end + 1, NearArc::default());
        for (index, (client, &ceiling)) in (0..).zip(model.clients.iter().zip(&self.ceilings)) {
            let pairs = run.pairs_below(client.customer as usize, ceiling).iter();
            for &(cost, facility) in pairs.take_while(|pair| pair.0 < ceiling) {
                let site = site_of[facility as usize];
                self.near[next[site]] = NearArc { client: index, arc: 0, cost, demand: client.demand };
                next[site] += usize::from(site < closed);
            }
        }
    }
}

/// No more than a site's fixed cost less `gain`.
#[inline]
fn value(site: &Site, gain: f64) -> f64 {
    let value = site.fixed_cost - gain;
    if value.is_finite() { value - allowance(0, value.abs() + site.fixed_cost.abs()) } else { value }
}

/// No less than a site can gain: the Lagrangian bound of its knapsack at the last critical rate.
#[inline]
fn most_gain(near: &[NearArc], multipliers: &[f64], site: &Site) -> f64 {
    // The slightly lower price for demand covers the rounding of each term.
    let (rate, lower_rate) = (site.window.rate, site.window.rate * (1.0 - allowance(0, 1.0)));
    let profit =
        |arc: &NearArc| greater(multipliers[arc.client as usize] - arc.cost - lower_rate * arc.demand, 0.0);
    let (pairs, rest) = near.as_chunks::<2>();
    let [even, odd] = pairs.iter().fold([0.0; 2], |[even, odd], [a, b]| [even + profit(a), odd + profit(b)]);
    (rate * site.room + even + odd + rest.iter().map(profit).sum::<f64>())
        * (1.0 + allowance(near.len(), 1.0))
}

/// No more than the settled cost plus the multipliers. Its allowance also covers the rounding of the arcs' costs,
/// and of adding the sites' values to it.
pub(super) fn base(model: &Model, multipliers: impl Iterator<Item = f64>) -> f64 {
    let start = (model.settled_cost, model.settled_cost.abs());
    let (sum, magnitude) = multipliers.fold(start, |(sum, size), value| (sum + value, size + value.abs()));
    sum - allowance(model.assignment.len(), magnitude)
}

/// The knapsack that opens enough room for the demand.
pub(super) struct Cover {
    /// The sites that must open or that pay, and an item for each other site with room.
    sure: Vec<u32>,
    pub(super) items: Vec<Item>,
    /// Sites open whole or not at all, even where demand is split.
    pub(super) weights: Weights,
    demand: f64,
}

impl Default for Cover {
    fn default() -> Self {
        Self { sure: Vec::new(), items: Vec::new(), weights: Weights::Real, demand: 0.0 }
    }
}

impl Cover {
    pub(super) fn new(run: &Run, model: &Model) -> Self {
        let demand = model.demand();
        let demand = demand + (model.spare * demand).floor();
        if run.weights == Weights::Whole {
            return Self { weights: Weights::Whole, demand, ..Self::default() };
        }
        // Rounding in these sums must not rule out a set of sites that is exactly full.
        let demand = demand - allowance(model.clients.len() + model.sites.len(), demand);
        let whole =
            run.splits_demand() && model.sites.iter().all(|site| site.room == f64::from(site.room as u32));
        if whole {
            Self { weights: Weights::Whole, demand: (demand - 1e-9 * demand).ceil(), ..Self::default() }
        } else {
            Self { demand, ..Self::default() }
        }
    }

    /// Lists the sites under `values`. Returns no more than the value of the sure ones, and the room still needed.
    pub(super) fn pose(&mut self, model: &Model, values: &[f64]) -> (f64, f64) {
        let (mut sure, mut magnitude, mut need) = (0.0, 0.0, self.demand);
        self.sure.clear();
        self.items.clear();
        for (index, (site, &value)) in model.sites.iter().zip(values).enumerate() {
            if site.open || value <= 0.0 {
                (sure, magnitude, need) = (sure + value, magnitude + value.abs(), need - site.room);
                self.sure.push(index as u32);
            } else if site.room > 0.0 {
                self.items.push(Item::new(value, site.room, index));
            }
        }
        (if sure.is_finite() { sure - allowance(self.sure.len(), magnitude) } else { sure }, need)
    }
}
