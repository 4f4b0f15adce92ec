//! The best-known values of the public benchmark instances, found by content and never by name.

mod records;
mod sets;

use std::sync::LazyLock;

use facilab_problem::{Instance, Problem};
pub use sets::{Address, PUBLIC_SETS, PublicSet};

/// How far a true value may lie from the catalogue's: many were published with two decimals.
pub const TOLERANCE: f64 = 0.01;

/// One instance as one problem. A file has an entry for each problem and capacity that it was studied with.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Entry {
    /// The public set, such as `diaz`.
    pub set: &'static str,
    /// The file's name in that set.
    pub file: &'static str,
    /// Given where the file leaves the capacity to the user.
    pub capacity: Option<f64>,
    /// The problem that the value is for.
    pub problem: Problem,
    /// The number of facilities.
    pub facilities: usize,
    /// The number of customers.
    pub customers: usize,
    /// That of the instance's numbers, by which a file is recognised under any name.
    pub fingerprint: &'static str,
    /// The least cost that was published.
    pub value: f64,
    /// Whether the value is proved optimal.
    pub optimal: bool,
    /// Whether the value is an old one that later work may have beaten, so that beating it is no record.
    pub dated: bool,
    /// The work that the value is credited to.
    pub source: &'static str,
}

static ENTRIES: LazyLock<Vec<Entry>> =
    LazyLock::new(|| parse(include_str!("values.txt")).expect("a test reads the built-in catalogue"));

impl Entry {
    /// `optimal`, `best-known`, or `published` for a [`dated`](Self::dated) value.
    pub fn status(&self) -> &'static str {
        match (self.optimal, self.dated) {
            (true, _) => "optimal",
            (false, true) => "published",
            (false, false) => "best-known",
        }
    }
}

/// The whole catalogue.
pub fn entries() -> &'static [Entry] {
    &ENTRIES
}

/// The names of the sets, each once.
pub fn sets() -> Vec<&'static str> {
    let mut sets = Vec::new();
    for entry in entries() {
        if !sets.contains(&entry.set) {
            sets.push(entry.set);
        }
    }
    sets
}

/// The entries of one set.
pub fn in_set(set: &str) -> impl Iterator<Item = &'static Entry> {
    entries().iter().filter(move |entry| entry.set == set)
}

/// A fingerprint leaves out the vehicle limit, so prefer [`lookup`] when the instance is at hand.
pub fn find(fingerprint: &str, problem: Problem) -> Option<&'static Entry> {
    entries().iter().find(|entry| entry.fingerprint == fingerprint && entry.problem == problem)
}

/// No value of the catalogue holds under a vehicle limit.
pub fn lookup(instance: &Instance) -> Option<&'static Entry> {
    if has_vehicle_limit(instance) { None } else { find(&instance.fingerprint(), instance.problem()) }
}

pub(crate) fn has_vehicle_limit(instance: &Instance) -> bool {
    instance.fleet().is_some_and(|fleet| fleet.max_vehicles.is_some())
}

fn parse(text: &'static str) -> Option<Vec<Entry>> {
    let mut entries = Vec::new();
    let mut heading = None;
    for line in text.lines().filter(|line| !line.is_empty() && !line.starts_with('#')) {
        if let Some(line) = line.strip_prefix('[') {
            let (subject, source) = line.split_once("] ")?;
            let (set, problem) = subject.split_once(' ')?;
            heading = Some((set, problem.parse().ok()?, source));
            continue;
        }
        let (set, problem, source) = heading?;
        let mut words = line.split(' ');
        let status = words.clone().nth(5).filter(|it| ["optimal", "best-known", "published"].contains(it))?;
        entries.push(Entry {
            set,
            problem,
            source,
            file: words.next()?,
            facilities: words.next()?.parse().ok()?,
            customers: words.next()?.parse().ok()?,
            fingerprint: words.next()?,
            value: words.next()?.parse().ok()?,
            optimal: status == "optimal",
            dated: status == "published",
            capacity: words.nth(1).map(str::parse).transpose().ok()?,
        });
    }
    Some(entries)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_entry_is_found_by_its_own_fingerprint_and_problem() {
        assert_eq!(entries().len(), 641);
        assert_eq!(
            sets(),
            ["diaz", "holmberg", "orlib", "yang", "tb4", "tbed1", "cdcplp", "kong", "mstar", "koerkel-ghosh"]
        );
        assert_eq!(entries().iter().filter(|entry| entry.dated).count(), 93);
        for entry in entries() {
            assert_eq!(find(entry.fingerprint, entry.problem), Some(entry));
        }
        assert_eq!(in_set("orlib").filter(|entry| entry.capacity.is_some()).count(), 24);
        assert_eq!(find("03b540544451013e", Problem::Sscflp).unwrap().value, 2014.0);
        assert_eq!(find("03b540544451013e", Problem::Cflp), None);
    }
}
