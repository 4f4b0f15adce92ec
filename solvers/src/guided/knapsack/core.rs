//! Solves a covering knapsack by searching only its core: the items of small reduced cost (Balas and Zemel 1980).

use super::flips::Flips;
use super::items::{Item, Weights, linear_bound};
use super::table::Table;
use crate::guided::numeric::allowance;
use crate::guided::settings::KnapsackSettings;

pub(super) struct Core {
    pub(super) work: u64,
    settings: KnapsackSettings,
    items: Vec<Item>,
    table: Table,
    flips: Flips,
}

/// The least cost of picking whole items.
pub(super) struct Optimum {
    pub(super) cost: f64,
    /// No less than its distance from the linear bound.
    pub(super) excess: f64,
    /// The size of the terms whose rounding may have raised it.
    pub(super) magnitude: f64,
}

impl Core {
    pub(super) fn new(settings: KnapsackSettings) -> Self {
        Self { work: 0, settings, items: Vec::new(), table: Table::default(), flips: Flips::default() }
    }

    /// Marks the best answer in `items`, whose critical rate is `rate`; `None` if that is out of reach. It first
    /// tries the core of reduced costs up to `width`. An answer that differs outside a core costs more than the
    /// linear bound plus the width, so a second core, as wide as the first answer's excess, is always enough.
    #[inline(always)]
    pub(super) fn solve(
        &mut self,
        items: &mut [Item],
        need: f64,
        rate: f64,
        width: f64,
        weights: Weights,
    ) -> Option<Optimum> {
        if self.items.len() < items.len() {
            self.items.resize(items.len(), Item::default());
        }
        let mut width = width + allowance(items.len(), 4.0 * rate * need);
        loop {
            let (mut size, mut sure, mut missing, mut nearest) = (0, 0.0, need, f64::INFINITY.to_bits());
            for (index, item) in items.iter_mut().enumerate() {
                let reduced = item.cost - rate * item.weight;
                item.picked = reduced < -width;
                sure += f64::from(u8::from(item.picked)) * item.cost;
                missing -= f64::from(u8::from(item.picked)) * item.weight;
                self.items[size] = Item::new(item.cost, item.weight, index);
                let inside = reduced.abs() <= width + allowance(0, item.cost) && !item.picked;
                size += usize::from(inside);
                nearest = nearest.min(reduced.abs().to_bits() | u64::from(inside) << 63);
            }
            self.work += 20 + 3 * items.len() as u64;
            let mut optimum = self.search(size, missing, rate, weights)?;
            if optimum.excess <= f64::from_bits(nearest) {
                self.items[..size].iter().for_each(|item| items[item.tag as usize].picked = item.picked);
                (optimum.cost, optimum.magnitude) = (optimum.cost + sure, optimum.magnitude + sure);
                return Some(optimum);
            }
            width = optimum.excess;
        }
    }

    /// Solves the first `size` items by the quickest method.
    #[inline(always)]
    fn search(&mut self, size: usize, need: f64, rate: f64, weights: Weights) -> Option<Optimum> {
        let (items, settings) = (&mut self.items[..size], &self.settings);
        let (bound, terms) = (linear_bound(items, need, rate), 4.0 * rate * need.abs());
        let optimum = |cost: f64, magnitude| {
            let excess = cost - bound + allowance(size, terms + 4.0 * cost);
            cost.is_finite().then_some(Optimum { cost, excess, magnitude })
        };
        let spare = items.iter().map(|item| item.weight).sum::<f64>() - need;
        let cells = if weights == Weights::Whole && spare >= 0.0 {
            (size + 1) as f64 * need.min(spare)
        } else {
            f64::INFINITY
        };
        if cells > settings.small_table {
            let limit = if cells <= settings.large_table { cells as u64 / 32 } else { settings.nodes };
            let (excess, nodes) = self.flips.solve(items, need, rate, limit);
            self.work += 15 * size as u64 + 5 * nodes;
            if let Some(excess) = excess {
                return optimum(bound + excess, terms + 4.0 * (bound + excess));
            }
            if cells > settings.large_table {
                return None;
            }
        }
        self.work += 10 * size as u64 + cells as u64 / 16;
        let cost = self.table.solve(items, need as usize, spare as usize);
        optimum(cost, cost)
    }
}
