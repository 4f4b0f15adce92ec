//! The search itself. A `tree` branches on facilities and hands each set of open ones to the `pool`, where a
//! `candidate` looks for the set's best assignment. `regions` and `relocation` vary parts of good solutions.

mod branching;
mod candidate;
mod dive;
mod exhaustive;
mod pool;
mod pseudocosts;
mod regions;
mod relocation;
mod root;
mod rounding;
mod schedule;
#[cfg(test)]
mod tests;
mod tree;

pub(super) use root::explore;
