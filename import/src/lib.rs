//! Reads CSV and xlsx tables as people save them, and makes instances of them.
//!
//! [`Sheet`] is the one table reader: it serves [`import`], reference values and published results.

mod columns;
mod costs;
mod error;
mod places;
mod sheet;
#[cfg(test)]
mod tests;

use std::path::PathBuf;

pub use columns::Columns;
pub use error::TableError;
use facilab_problem::{Axes, Coordinates, CostRule, Encoding, Instance, Per, Problem, Sites, check_size};
pub use sheet::{Header, MAX_CELLS, MAX_ROWS, Row, Sheet, letters};

use crate::error::Result;
use crate::places::Places;

/// The tables of an instance, and what the user says about them.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Request {
    /// The table with a row for each facility.
    pub facilities: PathBuf,
    /// The table with a row for each customer.
    pub customers: PathBuf,
    /// A matrix or a list of pairs. Without it, costs come from the coordinates.
    pub costs: Option<PathBuf>,
    /// The cost of one unit of distance, or the factor for each entry of `costs`.
    pub rate: Option<f64>,
    /// What pays that cost.
    pub per: Per,
    /// What the rows of a matrix are, where it fits both ways round.
    pub rows: Option<Rows>,
    /// By default `sscflp`, or `uflp` if there are no capacities.
    pub problem: Option<Problem>,
    /// The encoding of the CSV files.
    pub encoding: Option<Encoding>,
    /// The titles of the columns, where they are not the usual ones.
    pub columns: Columns,
}

/// What the rows of a matrix are.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Rows {
    /// A row for each customer.
    Customers,
    /// A row for each facility.
    Facilities,
}

/// An instance, and how it was made.
#[derive(Debug)]
#[non_exhaustive]
pub struct Imported {
    /// The numbers.
    pub instance: Instance,
    /// The names and coordinates.
    pub sites: Sites,
    /// The rule that gives the costs from the coordinates, if they came from there.
    pub rule: Option<CostRule>,
    /// Which columns were taken, and how costs were computed.
    pub notes: Vec<String>,
    /// What is probably not meant.
    pub warnings: Vec<String>,
}

impl Request {
    /// A request with nothing else said.
    pub fn new(facilities: PathBuf, customers: PathBuf, per: Per) -> Self {
        let columns = Columns::default();
        Self {
            facilities,
            customers,
            costs: None,
            rate: None,
            per,
            rows: None,
            problem: None,
            encoding: None,
            columns,
        }
    }
}

/// Makes an instance of a table of facilities, a table of customers, and coordinates or a table of costs.
pub fn import(request: &Request) -> Result<Imported> {
    let places::Facilities { places: facilities, capacities, fixed_costs } = places::facilities(request)?;
    let capacities = capacities.filter(|capacities| capacities.iter().any(|&capacity| capacity > 0.0));
    let (customers, demands) = places::customers(request, capacities.is_some())?;
    let invalid =
        |cause| TableError::new(format_args!("{} and {}", facilities.sheet, customers.sheet), cause);
    check_size(facilities.len(), customers.len()).map_err(invalid)?;

    let mut notes = vec![facilities.summary.clone(), customers.summary.clone()];
    let mut warnings = Vec::new();
    for places in [&facilities, &customers] {
        warnings.extend(encoding_warning(&places.sheet));
        warnings.extend(places.by_name().err().filter(|_| request.costs.is_none()).map(|twice| twice.0));
    }
    let problem = problem(request, &facilities, capacities.is_some(), &mut warnings)?;
    let coordinates = coordinates(&facilities, &customers);
    let (entries, rule) = match &request.costs {
        Some(path) => {
            (from_table(request, path, [&facilities, &customers], &demands, &mut notes, &mut warnings)?, None)
        }
        None => {
            let coordinates = coordinates.as_ref().map_err(Clone::clone)?;
            let rate = request
                .rate
                .ok_or_else(|| TableError("say with --rate what one unit of distance costs".into()))?;
            let rule = CostRule { rate, per: request.per };
            notes.push(formula(
                rule,
                match coordinates.axes {
                    Axes::XY => "the straight-line distance",
                    Axes::LatitudeLongitude => "the great-circle distance in km",
                },
            ));
            (rule.costs(coordinates, &demands).map_err(invalid)?.into_iter().map(Some).collect(), Some(rule))
        }
    };
    let capacities = capacities.unwrap_or(vec![0.0; facilities.len()]);
    let instance = Instance::with_missing_pairs(capacities, fixed_costs, demands, &entries)
        .and_then(|instance| instance.with_problem(problem))
        .map_err(invalid)?;
    let mut sites = coordinates.map_or(Sites::default(), Sites::at);
    (sites.facility_names, sites.customer_names) = (facilities.names, customers.names);
    Ok(Imported { instance, sites, rule, notes, warnings })
}

fn problem(
    request: &Request,
    facilities: &Places,
    capacitated: bool,
    warnings: &mut Vec<String>,
) -> Result<Problem> {
    let lack = |so: &str| {
        facilities
            .sheet
            .fault(format!("no capacities were found, {so}; name their column with --capacity-column"))
    };
    match (request.problem, capacitated) {
        (Some(problem), true) | (Some(problem @ Problem::Uflp), false) => Ok(problem),
        (None, true) => Ok(Problem::Sscflp),
        (Some(problem), false) => Err(lack(&format!("and {problem} needs them"))),
        (None, false) => {
            warnings.push(lack("so the problem is uflp").0);
            Ok(Problem::Uflp)
        }
    }
}

fn coordinates(facilities: &Places, customers: &Places) -> Result<Coordinates> {
    let points = |places: &Places| {
        let cause =
            "no coordinates (x and y, or latitude and longitude); name their columns, or give --costs";
        places.points.clone().ok_or_else(|| places.sheet.fault(cause))
    };
    let ((axes, facility_points), (other_axes, customer_points)) = (points(facilities)?, points(customers)?);
    if axes != other_axes {
        let cause = format!("its coordinates are of another kind than those of {}", facilities.sheet);
        return Err(customers.sheet.fault(cause));
    }
    Ok(Coordinates { axes, facilities: facility_points, customers: customer_points })
}

fn from_table(
    request: &Request,
    path: &std::path::Path,
    [facilities, customers]: [&Places; 2],
    demands: &[f64],
    notes: &mut Vec<String>,
    warnings: &mut Vec<String>,
) -> Result<Vec<Option<f64>>> {
    let costs::Entries { mut values, summary, sheet } = costs::read(request, path, facilities, customers)?;
    let rule = CostRule { rate: request.rate.unwrap_or(1.0), per: request.per };
    notes.extend([summary, formula(rule, "the table's entry")]);
    warnings.extend(encoding_warning(&sheet));
    for ((entries, &demand), row) in
        values.chunks_mut(facilities.len()).zip(demands).zip(&customers.sheet.rows)
    {
        if entries.iter().all(Option::is_none) {
            return Err(customers
                .sheet
                .error(row, format!("{sheet} has no pair with this customer, so nothing can serve it")));
        }
        entries.iter_mut().flatten().for_each(|entry| *entry = rule.cost(*entry, demand));
    }
    for (facility, row) in facilities.sheet.rows.iter().enumerate() {
        if values.iter().skip(facility).step_by(facilities.len()).all(Option::is_none) {
            warnings.push(
                facilities
                    .sheet
                    .error(row, format!("{sheet} has no pair with this facility, so it stays shut"))
                    .0,
            );
        }
    }
    let missing = values.iter().filter(|value| value.is_none()).count();
    notes.extend(
        (missing > 0).then(|| format!("{missing} of {} pairs are missing, and so forbidden", values.len())),
    );
    Ok(values)
}

fn formula(rule: CostRule, base: &str) -> String {
    let demand = if rule.per == Per::Unit { " x its demand" } else { ", whatever its demand" };
    format!("serving a customer costs {} x {base}{demand}", rule.rate)
}

fn encoding_warning(sheet: &Sheet) -> Option<String> {
    sheet
        .encoding_warning
        .as_ref()
        .map(|warning| format!("{warning}; if that is wrong, name the encoding with --encoding"))
}
