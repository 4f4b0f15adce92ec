//! The data of one problem.

use std::fmt;
use std::str::FromStr;

use crate::limits::{AMOUNT, check_size, is_amount};

/// Which rules a solution must follow.
///
/// facilab's own code names every problem in each `match`, or asks one of the methods here, so that a new problem
/// does not compile until it is handled. Other programs should keep a wildcard arm, since problems will be added.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Problem {
    /// One facility serves each customer.
    Sscflp,
    /// A customer's demand may be split between facilities.
    Cflp,
    /// As `Sscflp`, by vehicles that each have a distance limit.
    Cdcplp,
    /// As `Sscflp`, without capacities. The instance gives each facility room for all the demand, so whatever
    /// solves an `Sscflp` solves this too.
    Uflp,
}

impl Problem {
    /// Every problem.
    pub const ALL: &[Self] = &[Self::Sscflp, Self::Cflp, Self::Cdcplp, Self::Uflp];

    /// The name in files, flags and the database.
    pub fn name(self) -> &'static str {
        match self {
            Self::Sscflp => "sscflp",
            Self::Cflp => "cflp",
            Self::Cdcplp => "cdcplp",
            Self::Uflp => "uflp",
        }
    }

    /// Whether several facilities may share a customer, so that a solution has `flows`.
    pub fn splits_demand(self) -> bool {
        match self {
            Self::Cflp => true,
            Self::Sscflp | Self::Cdcplp | Self::Uflp => false,
        }
    }

    /// Whether the instance has a [`Fleet`], and a solution a `vehicle` for each customer.
    pub fn has_vehicles(self) -> bool {
        match self {
            Self::Cdcplp => true,
            Self::Sscflp | Self::Cflp | Self::Uflp => false,
        }
    }

    /// Whether capacities can bind.
    pub fn has_capacities(self) -> bool {
        match self {
            Self::Sscflp | Self::Cflp | Self::Cdcplp => true,
            Self::Uflp => false,
        }
    }

    /// The problem of which this one is a special case, with the same instances and solutions.
    pub fn special_case_of(self) -> Option<Self> {
        match self {
            Self::Uflp => Some(Self::Sscflp),
            Self::Sscflp | Self::Cflp | Self::Cdcplp => None,
        }
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

impl FromStr for Problem {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        Self::ALL.iter().copied().find(|problem| problem.name().eq_ignore_ascii_case(name)).ok_or_else(|| {
            let names: Vec<_> = Self::ALL.iter().map(|problem| problem.name()).collect();
            format!("unknown problem `{name}`; expected one of {}", names.join(", "))
        })
    }
}

/// The vehicles of a CDCPLP.
#[derive(Debug, Clone, PartialEq)]
pub struct Fleet {
    /// The most that one vehicle may travel.
    pub max_distance: f64,
    /// What each vehicle that is used costs.
    pub vehicle_cost: f64,
    /// The most vehicles that one facility may use.
    pub max_vehicles: Option<u32>,
    /// The length of each trip, customer by customer: `[customer * facilities + facility]`.
    pub distances: Vec<f64>,
}

/// Why some numbers are not an instance.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[error("{0}")]
pub struct InvalidInstance(pub(crate) String);

/// At least one facility and one customer; every number is finite and not negative.
#[derive(Debug, Clone, PartialEq)]
pub struct Instance {
    problem: Problem,
    capacities: Vec<f64>,
    fixed_costs: Vec<f64>,
    demands: Vec<f64>,
    costs: Vec<f64>,
    fleet: Option<Fleet>,
    forbidden_cost: Option<f64>,
}

impl Instance {
    /// Builds an SSCFLP. `costs` holds the total cost of each assignment, customer by customer.
    pub fn new(
        capacities: Vec<f64>,
        fixed_costs: Vec<f64>,
        demands: Vec<f64>,
        costs: Vec<f64>,
    ) -> Result<Self, InvalidInstance> {
        check_size(capacities.len(), demands.len())?;
        validate("capacities", &capacities, capacities.len())?;
        validate("fixed costs", &fixed_costs, capacities.len())?;
        validate("demands", &demands, demands.len())?;
        validate("costs", &costs, capacities.len().saturating_mul(demands.len()))?;
        Ok(Self {
            problem: Problem::Sscflp,
            capacities,
            fixed_costs,
            demands,
            costs,
            fleet: None,
            forbidden_cost: None,
        })
    }

    /// Builds a UFLP. Where the source has no demands, give each customer 1.
    pub fn uncapacitated(
        fixed_costs: Vec<f64>,
        demands: Vec<f64>,
        costs: Vec<f64>,
    ) -> Result<Self, InvalidInstance> {
        Self::new(vec![0.0; fixed_costs.len()], fixed_costs, demands, costs)?.with_problem(Problem::Uflp)
    }

    /// The same data, where pairs that cost `price` or more may not be used.
    pub(crate) fn forbidding(self, price: Option<f64>) -> Self {
        Self { forbidden_cost: price, ..self }
    }

    /// Gives forbidden pairs the price that the problem, as it now is, needs.
    pub(crate) fn repriced(mut self) -> Self {
        let Some(old) = self.forbidden_cost else { return self };
        let price = self.price_that_forbids();
        self.costs.iter_mut().filter(|cost| **cost >= old).for_each(|cost| *cost = price);
        self.forbidding(Some(price))
    }

    /// The same data as a CDCPLP.
    pub fn with_fleet(self, fleet: Fleet) -> Result<Self, InvalidInstance> {
        validate("distances", &fleet.distances, self.costs.len())?;
        validate("distance limit and vehicle cost", &[fleet.max_distance, fleet.vehicle_cost], 2)?;
        if fleet.max_vehicles == Some(0) {
            return Err(InvalidInstance("the vehicle limit is 0, expected at least 1".into()));
        }
        Ok(Self { problem: Problem::Cdcplp, fleet: Some(fleet), ..self }.repriced())
    }

    /// The same data under other rules. Leaving `Cdcplp` drops the fleet, and `Uflp` replaces the capacities.
    pub fn with_problem(self, problem: Problem) -> Result<Self, InvalidInstance> {
        match problem {
            Problem::Cdcplp if self.fleet.is_none() => {
                Err(InvalidInstance("cdcplp needs distances, and this instance has none".into()))
            }
            Problem::Cdcplp => Ok(self),
            Problem::Sscflp | Problem::Cflp => Ok(Self { problem, fleet: None, ..self }.repriced()),
            Problem::Uflp => {
                let capacities = vec![room_for(&self.demands); self.facilities()];
                validate("total demand", &capacities[..1], 1)?;
                Ok(Self { problem, capacities, fleet: None, ..self }.repriced())
            }
        }
    }

    /// The same CDCPLP with at most `limit` vehicles at each facility. Other problems have none to limit.
    pub(crate) fn with_max_vehicles(mut self, limit: u32) -> Result<Self, InvalidInstance> {
        let fleet = self.fleet.take().ok_or_else(|| {
            InvalidInstance(format!("a vehicle limit needs a cdcplp, and this is read as {}", self.problem))
        })?;
        self.with_fleet(Fleet { max_vehicles: Some(limit), ..fleet })
    }

    /// The rules that a solution must follow.
    #[inline]
    pub fn problem(&self) -> Problem {
        self.problem
    }

    /// The number of facilities.
    #[inline]
    pub fn facilities(&self) -> usize {
        self.capacities.len()
    }

    /// The number of customers.
    #[inline]
    pub fn customers(&self) -> usize {
        self.demands.len()
    }

    /// In a UFLP, each is enough for all the demand.
    #[inline]
    pub fn capacities(&self) -> &[f64] {
        &self.capacities
    }

    /// The cost of opening each facility.
    #[inline]
    pub fn fixed_costs(&self) -> &[f64] {
        &self.fixed_costs
    }

    /// Each customer's demand.
    #[inline]
    pub fn demands(&self) -> &[f64] {
        &self.demands
    }

    /// The cost of serving all of a customer's demand from a facility.
    #[inline]
    pub fn cost(&self, customer: usize, facility: usize) -> f64 {
        self.costs[customer * self.facilities() + facility]
    }

    /// A customer's cost at each facility.
    #[inline]
    pub fn costs_of(&self, customer: usize) -> &[f64] {
        &self.costs[customer * self.facilities()..][..self.facilities()]
    }

    /// Every cost, customer by customer.
    #[inline]
    pub fn costs(&self) -> &[f64] {
        &self.costs
    }

    /// The cost that stands for a forbidden pair, if there is such a pair.
    #[inline]
    pub fn forbidden_cost(&self) -> Option<f64> {
        self.forbidden_cost
    }

    /// Present exactly when the problem is `Cdcplp`.
    #[inline]
    pub fn fleet(&self) -> Option<&Fleet> {
        self.fleet.as_ref()
    }
}

/// A whole capacity that holds all of `demands`, in whatever order they are added up.
fn room_for(demands: &[f64]) -> f64 {
    let total: f64 = demands.iter().sum();
    let exact = total < 1e15 && demands.iter().all(|demand| demand.fract() == 0.0);
    if exact { total.max(1.0) } else { (total * (1.0 + 1e-9)).ceil() }
}

fn validate(what: &str, values: &[f64], expected: usize) -> Result<(), InvalidInstance> {
    if values.len() != expected {
        return Err(InvalidInstance(format!("expected {expected} {what}, found {}", values.len())));
    }
    match values.iter().position(|&value| !is_amount(value)) {
        Some(index) => {
            Err(InvalidInstance(format!("{what}: entry {index} is {}, expected {AMOUNT}", values[index])))
        }
        None => Ok(()),
    }
}
