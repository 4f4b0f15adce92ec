//! What is left to decide of an instance. Branching and fixing make ever smaller copies.

use std::ops::Range;

use super::run::Run;
use crate::guided::knapsack::{Weights, Window};
use crate::guided::numeric::{allowance, lesser};

/// Why a model is not searched further.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(in crate::guided) enum Ended {
    /// Its decisions leave no solution.
    Infeasible,
    /// It holds nothing below the cutoff.
    Exhausted,
    /// The run has reached a limit. This says nothing about the model.
    Halted,
}

/// What is decided about a facility.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(in crate::guided) enum Status {
    Free,
    Open,
    Closed,
}

/// A facility that is not closed.
#[derive(Debug, Clone)]
pub(in crate::guided) struct Site {
    pub(in crate::guided) facility: u32,
    pub(in crate::guided) open: bool,
    pub(in crate::guided) fixed_cost: f64,
    /// What the settled customers leave of its capacity.
    pub(in crate::guided) room: f64,
    pub(in crate::guided) arcs: Range<usize>,
    /// How often the relaxation opened it, from 0 to 1.
    pub(in crate::guided) usage: f64,
    /// Where its knapsack was last decided; the rate is what a unit of its room earns.
    pub(in crate::guided) window: Window,
    /// A bit for each remembered relaxed solution whose load at this site is still allowed.
    pub(in crate::guided) intact: u32,
    /// Its settled customers; kept only where they share vehicles with the others.
    pub(in crate::guided) settled: Vec<u32>,
}

/// A customer that is not settled.
#[derive(Debug, Clone, Copy)]
pub(in crate::guided) struct Client {
    pub(in crate::guided) customer: u32,
    pub(in crate::guided) demand: f64,
    /// The Lagrangian multiplier of its assignment constraint.
    pub(in crate::guided) multiplier: f64,
}

/// An assignment that is still allowed.
#[derive(Debug, Clone, Copy, Default)]
pub(in crate::guided) struct Arc {
    pub(in crate::guided) client: u32,
    /// How often the relaxation used it, from 0 to 1.
    pub(in crate::guided) usage: f32,
    /// A bit for each remembered relaxed solution that used it.
    pub(in crate::guided) used_by: u32,
    /// With vehicles, this includes the share of one that the trip fills.
    pub(in crate::guided) cost: f64,
}

#[derive(Debug, Clone, Default)]
pub(in crate::guided) struct Model {
    /// In increasing order of facility.
    pub(in crate::guided) sites: Vec<Site>,
    pub(in crate::guided) clients: Vec<Client>,
    /// Site by site. Empty unless `listed`.
    pub(in crate::guided) arcs: Vec<Arc>,
    /// Whether `arcs` holds the assignments that are allowed. Otherwise all are, and the relaxation prices them in.
    pub(in crate::guided) listed: bool,
    /// Whether the sites' knapsacks are relaxed to linear ones, which is quicker and weaker.
    pub(in crate::guided) linear: bool,
    /// Each customer's facility; it means nothing for a client.
    pub(in crate::guided) assignment: Vec<u32>,
    pub(in crate::guided) settled_cost: f64,
    /// No solution of the model costs less.
    pub(in crate::guided) bound: f64,
    /// Whether the multipliers come from an ascent, so that short steps will do.
    pub(in crate::guided) warm: bool,
    /// Whether the aim is a proof and not a plan. Steps are then bolder, bundles start warm, and branches learn.
    pub(in crate::guided) proving: bool,
    /// The part by which the open sites must exceed the demand. Above zero, the bounds only serve a heuristic.
    pub(in crate::guided) spare: f64,
    /// The proximal parameter with which that ascent ended.
    pub(in crate::guided) proximal: f64,
}

impl Model {
    /// Some facilities and customers, with every pair of them allowed.
    pub(in crate::guided) fn new(run: &mut Run, facilities: &[u32], customers: &[u32]) -> Self {
        let instance = run.instance;
        // The larger refund covers the rounding of the product; the relaxation covers that of the difference.
        let refund =
            run.vehicles.as_ref().map_or(0.0, |vehicles| vehicles.refund() * (1.0 + allowance(0, 1.0)));
        let site = |&facility: &u32| Site {
            facility,
            open: false,
            fixed_cost: instance.fixed_costs()[facility as usize] - refund,
            room: run.capacity(facility as usize).min(2.0 * run.total_demand),
            arcs: 0..0,
            usage: 0.0,
            window: Window::default(),
            intact: 0,
            settled: Vec::new(),
        };
        let sites: Vec<Site> = facilities.iter().map(site).collect();
        let rate = |site: &Site| site.fixed_cost.max(0.0) / site.room.min(run.total_demand).max(1e-100);
        let rates: Vec<f64> = sites.iter().map(rate).collect();
        // A customer's first multiplier is its least cost with its share of a full facility.
        let client = |&customer: &u32| {
            let (costs, demand) =
                (instance.costs_of(customer as usize), instance.demands()[customer as usize]);
            let full_costs = facilities.iter().zip(&rates).map(|(&at, rate)| {
                let trip =
                    run.vehicles.as_ref().map_or(0.0, |fleet| fleet.price() * fleet.part(customer, at));
                costs[at as usize] + trip + demand * rate
            });
            Client { customer, demand, multiplier: full_costs.fold(run.costs.ceiling, lesser) }
        };
        let clients = customers.iter().map(client).collect();
        run.charge(facilities.len() * customers.len());
        Self { sites, clients, assignment: vec![0; instance.customers()], ..Self::default() }
    }

    /// The model with every arc listed that a plan below the incumbent could use.
    pub(in crate::guided) fn list_useful_arcs(self, run: &mut Run) -> Result<Self, Ended> {
        let (instance, dearest) =
            (run.instance, if run.splits_demand() { f64::INFINITY } else { run.incumbent() });
        self.list_arcs(run, |customer, facility| {
            instance.cost(customer as usize, facility as usize) <= dearest
        })
    }

    /// The model with the arcs listed that `allow(customer, facility)` admits.
    pub(in crate::guided) fn list_arcs(
        mut self,
        run: &mut Run,
        allow: impl Fn(u32, u32) -> bool,
    ) -> Result<Self, Ended> {
        if self.listed {
            return Ok(self);
        }
        for site in &mut self.sites {
            let start = self.arcs.len();
            for (client, &Client { customer, .. }) in (0..).zip(&self.clients) {
                if allow(customer, site.facility)
                    && let Some(cost) = run.arc_cost(customer as usize, site.facility as usize)
                {
                    self.arcs.push(Arc { client, usage: 0.0, used_by: 0, cost });
                }
            }
            site.arcs = start..self.arcs.len();
        }
        run.charge(2 * self.sites.len() * self.clients.len() + 3 * self.arcs.len());
        self.listed = true;
        self.propagate(run)
    }

    /// How the knapsack of a site treats demands.
    #[inline]
    pub(in crate::guided) fn weights(&self, run: &Run) -> Weights {
        if self.linear { Weights::Divisible } else { run.weights }
    }

    /// The demand of the clients.
    pub(in crate::guided) fn demand(&self) -> f64 {
        self.clients.iter().map(|client| client.demand).sum()
    }

    /// Whether every site is open, so that only assignments are left to decide.
    pub(in crate::guided) fn is_leaf(&self) -> bool {
        self.sites.iter().all(|site| site.open)
    }

    pub(in crate::guided) fn open_facilities(&self) -> Vec<u32> {
        self.sites.iter().filter(|site| site.open).map(|site| site.facility).collect()
    }

    /// The multipliers by customer, for use in another model; `f32` is enough for a starting point.
    pub(in crate::guided) fn multipliers(&self) -> Vec<f32> {
        let mut multipliers = vec![f32::NAN; self.assignment.len()];
        self.clients
            .iter()
            .for_each(|client| multipliers[client.customer as usize] = client.multiplier as f32);
        multipliers
    }

    pub(in crate::guided) fn start_from(&mut self, multipliers: &[f32]) {
        self.warm = true;
        for client in &mut self.clients {
            let multiplier = multipliers[client.customer as usize];
            if multiplier.is_finite() {
                client.multiplier = multiplier.into();
            }
        }
    }

    /// The whole assignment, given each client's site.
    pub(in crate::guided) fn complete(&self, homes: &[u32]) -> Vec<u32> {
        let mut assignment = self.assignment.clone();
        for (client, &home) in self.clients.iter().zip(homes) {
            assignment[client.customer as usize] = self.sites[home as usize].facility;
        }
        assignment
    }

    /// The model under more decisions about its sites.
    pub(in crate::guided) fn with_status(
        &self,
        run: &mut Run,
        status: impl Fn(usize, &Site) -> Status,
    ) -> Result<Self, Ended> {
        self.restrict(run, status, |_| true)
    }

    /// The model in which exactly `open` are open, which is in increasing order.
    pub(in crate::guided) fn with_open(&self, run: &mut Run, open: &[u32]) -> Result<Self, Ended> {
        let status =
            |facility| if open.binary_search(&facility).is_ok() { Status::Open } else { Status::Closed };
        let leaf = self.with_status(run, |_, site| status(site.facility))?;
        // A facility that the model lacks is in no better solution.
        if leaf.sites.len() == open.len() { Ok(leaf) } else { Err(Ended::Exhausted) }
    }

    /// The model under more decisions and all that follows from them.
    pub(in crate::guided) fn restrict(
        &self,
        run: &mut Run,
        status: impl Fn(usize, &Site) -> Status,
        keep: impl Fn(usize) -> bool,
    ) -> Result<Self, Ended> {
        let mut next = Self {
            sites: Vec::with_capacity(self.sites.len()),
            clients: self.clients.clone(),
            arcs: Vec::with_capacity(self.arcs.len().min(1 << 12)),
            assignment: self.assignment.clone(),
            ..*self
        };
        for (index, site) in self.sites.iter().enumerate() {
            match status(index, site) {
                Status::Closed if site.open => return Err(Ended::Infeasible),
                Status::Closed => {}
                status => {
                    let start = next.arcs.len();
                    let mut intact = site.intact;
                    for (index, arc) in site.arcs.clone().zip(&self.arcs[site.arcs.clone()]) {
                        if keep(index) { next.arcs.push(*arc) } else { intact &= !arc.used_by }
                    }
                    let open = site.open || status == Status::Open;
                    next.sites.push(Site { open, intact, arcs: start..next.arcs.len(), ..site.clone() });
                    run.charge(30 + 2 * site.arcs.len());
                }
            }
        }
        run.charge(300 + self.assignment.len());
        next.propagate(run)
    }

    fn propagate(mut self, run: &mut Run) -> Result<Self, Ended> {
        if self.listed {
            while !run.splits_demand() && self.settle(run)? {}
            self.sites.retain(|site| site.open || !site.arcs.is_empty());
        }
        if self.sites.is_empty() { Err(Ended::Infeasible) } else { Ok(self) }
    }

    /// Drops the arcs that do not fit and settles the clients left with one. Says whether it settled any.
    fn settle(&mut self, run: &mut Run) -> Result<bool, Ended> {
        const SETTLED: u32 = u32::MAX;
        run.charge(4 * self.arcs.len() + 5 * self.clients.len());
        let mut choices = vec![0u32; self.clients.len()];
        for site in &self.sites {
            for arc in &self.arcs[site.arcs.clone()] {
                choices[arc.client as usize] +=
                    u32::from(self.clients[arc.client as usize].demand <= site.room);
            }
        }
        if choices.contains(&0) {
            return Err(Ended::Infeasible);
        }
        let mut clients = Vec::with_capacity(self.clients.len());
        let renumber = |(&client, &choices): (&Client, &u32)| {
            if choices == 1 {
                return SETTLED;
            }
            clients.push(client);
            clients.len() as u32 - 1
        };
        let numbers: Vec<u32> = self.clients.iter().zip(&choices).map(renumber).collect();
        let mut kept = 0;
        for site in &mut self.sites {
            let (start, room, mut wanted) = (kept, site.room, 0.0);
            for index in site.arcs.clone() {
                let arc = self.arcs[index];
                let (client, number) = (self.clients[arc.client as usize], numbers[arc.client as usize]);
                if client.demand > room {
                    site.intact &= !arc.used_by;
                    continue;
                }
                if number == SETTLED {
                    site.open = true;
                    site.intact &= arc.used_by;
                    site.room -= client.demand;
                    site.settled.extend(run.vehicles.is_some().then_some(client.customer));
                    self.assignment[client.customer as usize] = site.facility;
                    self.settled_cost += arc.cost;
                } else {
                    self.arcs[kept] = Arc { client: number, ..arc };
                    kept += 1;
                    wanted += client.demand;
                }
            }
            site.arcs = start..kept;
            // Room that no client can use must not count towards covering the demand.
            site.room = site.room.min(run.widen(wanted));
            if run.weights == Weights::Whole {
                let demands = self.arcs[start..kept].iter().map(|arc| clients[arc.client as usize].demand);
                site.room = fullest_load(demands, site.room);
            }
        }
        self.arcs.truncate(kept);
        let settled = clients.len() < self.clients.len();
        self.clients = clients;
        let room: f64 = self.sites.iter().map(|site| site.room).sum();
        let roomy = run.weights != Weights::Whole || room >= self.demand();
        (roomy && self.sites.iter().all(|site| site.room >= 0.0)).then_some(settled).ok_or(Ended::Infeasible)
    }
}

/// The largest sum of some of the whole `demands` that fits `room`, where that is quick to tell; otherwise `room`.
fn fullest_load(demands: impl Iterator<Item = f64>, room: f64) -> f64 {
    if !(0.0..f64::from(u128::BITS)).contains(&room) {
        return room;
    }
    let (full, mut sums) = (1u128 << room as u32, 1u128);
    for demand in demands.filter(|&demand| demand <= room) {
        sums |= sums << demand as u32;
        if sums & full != 0 {
            return room;
        }
    }
    f64::from((sums & (full | (full - 1))).ilog2())
}
