//! Dynamic programming for covering knapsacks with whole weights.

use super::items::Item;
use crate::guided::numeric::{LANES, lesser, vector_loop};

/// Row `k`, column `need`: the least cost of reaching `need` with the first `k` items.
#[derive(Default)]
pub(super) struct Table {
    cells: Vec<f64>,
    /// Where row 0 starts: on a cache line, and far enough in that a row may be read from left of its start.
    origin: usize,
    /// A whole number of vectors.
    width: usize,
}

impl Table {
    /// Fills the columns up to `largest_need`.
    #[inline(always)]
    pub(super) fn fill<'a>(&mut self, items: impl ExactSizeIterator<Item = &'a Item>, largest_need: usize) {
        self.fill_by::<false>(items, largest_need);
    }

    /// Marks the cheapest way to reach `need`, and returns its cost. All items together weigh `spare` more, and the
    /// smaller of the two numbers gives the columns.
    #[inline(always)]
    pub(super) fn solve(&mut self, items: &mut [Item], need: usize, spare: usize) -> f64 {
        if spare < need {
            self.fill_by::<true>(items.iter(), spare);
            self.pick::<true>(items, spare)
        } else {
            self.fill_by::<false>(items.iter(), need);
            self.pick::<false>(items, need)
        }
    }

    /// With `SPARE`, a column is not a need, but the most that the items which are left may weigh.
    #[inline(always)]
    fn fill_by<'a, const SPARE: bool>(
        &mut self,
        items: impl ExactSizeIterator<Item = &'a Item>,
        last: usize,
    ) {
        let width = (last + 1).next_multiple_of(LANES);
        let size = (items.len() + 2) * width + LANES;
        if self.cells.len() < size {
            self.cells.resize(size, 0.0);
        }
        (self.origin, self.width) = (width + self.cells.as_ptr().align_offset(64) % LANES, width);
        self.cells[self.origin..][..width].fill(if SPARE { 0.0 } else { f64::INFINITY });
        self.cells[self.origin] = 0.0;
        for (index, item) in items.enumerate() {
            let start = self.origin + index * width;
            let (above, row) = self.cells.split_at_mut(start + width);
            let shifted = &above[start - (item.weight as usize).min(width)..][..width];
            add_item::<SPARE>(&above[start..], shifted, &mut row[..width], item);
        }
    }

    #[inline(always)]
    pub(super) fn row(&self, items: usize) -> &[f64] {
        &self.cells[self.origin + items * self.width..][..self.width]
    }

    #[inline(always)]
    fn pick<const SPARE: bool>(&self, items: &mut [Item], mut column: usize) -> f64 {
        let cost = self.row(items.len())[column];
        for (index, item) in items.iter_mut().enumerate().rev() {
            let cell = self.origin + index * self.width + column;
            let unshifted = if SPARE { self.cells[cell] + item.cost } else { self.cells[cell] };
            let shifts = self.cells[cell + self.width] < unshifted;
            item.picked = shifts != SPARE;
            column =
                std::hint::select_unpredictable(shifts, column.saturating_sub(item.weight as usize), column);
        }
        cost
    }
}

/// Every row takes the same number of whole vectors, which keeps the loop's branch predictable. So `shifted`
/// starts with cells of no meaning, in the columns that the item reaches alone.
#[inline(always)]
fn add_item<const SPARE: bool>(above: &[f64], shifted: &[f64], row: &mut [f64], item: &Item) {
    let Item { cost, weight, .. } = *item;
    let mut needs: [f64; LANES] = std::array::from_fn(|lane| lane as f64);
    let sources = above.as_chunks::<LANES>().0.iter().zip(shifted.as_chunks::<LANES>().0);
    for (cells, (&without, &rest)) in row.as_chunks_mut::<LANES>().0.iter_mut().zip(sources) {
        vector_loop();
        *cells = std::array::from_fn(|lane| {
            if SPARE {
                lesser(if needs[lane] < weight { f64::INFINITY } else { rest[lane] }, without[lane] + cost)
            } else {
                lesser(if needs[lane] < weight { 0.0 } else { rest[lane] } + cost, without[lane])
            }
        });
        needs = needs.map(|need| need + LANES as f64);
    }
}
