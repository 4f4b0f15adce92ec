//! Pseudocosts: how much past branches on a facility or an arc raised the bound (Bénichou et al. 1971).

use std::collections::HashMap;

use crate::guided::state::{Arc, Model, Site};

/// Even a branch that the relaxation already follows counts as this change, so that no score is zero.
const LEAST_CHANGE: f64 = 0.01;

/// A facility, and for an arc its customer.
type Variable = (u32, Option<u32>);

/// The rise for each unit of usage that a branch moved, by variable and by direction.
#[derive(Default)]
pub(super) struct Pseudocosts {
    /// Summed rises, and summed changes of usage: for ruling a variable out and for using it.
    variables: HashMap<Variable, [(f64, f64); 2]>,
    /// The same over all variables, with each change weighted by the variable's size.
    overall: [(f64, f64); 2],
}

/// A branch whose effect is yet to be seen. Until then, it is taken to be proportional to the size.
#[derive(Debug, Clone, Copy)]
pub(super) struct Trial {
    variable: Variable,
    side: usize,
    size: f64,
    change: f64,
}

impl Trial {
    pub(super) fn of_site(site: &Site, open: bool) -> Self {
        let change = if open { 1.0 - site.usage } else { site.usage }.max(LEAST_CHANGE);
        Self { variable: (site.facility, None), side: usize::from(open), size: site.room, change }
    }

    /// A large demand at a small site counts most. Using an arc moves it by `lean` more than its usage says.
    pub(super) fn of_arc(model: &Model, site: &Site, arc: &Arc, used: bool, lean: f64) -> Self {
        let (client, usage) = (model.clients[arc.client as usize], f64::from(arc.usage));
        Self {
            variable: (site.facility, Some(client.customer)),
            side: usize::from(used),
            size: (client.demand / site.room.max(f64::MIN_POSITIVE).sqrt()).sqrt(),
            change: if used { 1.0 + lean - usage } else { usage }.max(LEAST_CHANGE),
        }
    }
}

impl Pseudocosts {
    pub(super) fn observe(&mut self, Trial { variable, side, size, change }: Trial, rise: f64) {
        let (own, overall) =
            (&mut self.variables.entry(variable).or_default()[side], &mut self.overall[side]);
        *own = (own.0 + rise.max(0.0), own.1 + change);
        *overall = (overall.0 + rise.max(0.0), overall.1 + change * size);
    }

    /// The rise to expect, once any was seen on this side. The guess from the size counts as `prior` units of
    /// observed change.
    pub(super) fn expected(&self, Trial { variable, side, size, change }: Trial, prior: f64) -> Option<f64> {
        let (rises, changes) = self.overall[side];
        let own = self.variables.get(&variable).map_or((0.0, 0.0), |sides| sides[side]);
        (rises > 0.0 && changes > 0.0)
            .then(|| change * (own.0 + prior * size * rises / changes) / (own.1 + prior))
    }

    /// How much a split promises to raise the bounds of both its sides.
    pub(super) fn score(&self, sides: [Trial; 2], prior: f64) -> f64 {
        let rise = |trial: Trial| self.expected(trial, prior).unwrap_or(trial.change * trial.size.sqrt());
        rise(sides[1]) * rise(sides[0])
    }
}
