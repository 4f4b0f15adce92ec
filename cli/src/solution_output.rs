//! Shows a solution to people: the loads of its facilities, a map, and its assignment as a table.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use anyhow::anyhow;
use facilab_problem::{Instance, Sites, Solution};

use crate::exit::bad_input;
use crate::files::{drawing, extension, is_standard_output, write_to};

/// The files that `solve` and `check` can make of a solution.
#[derive(clap::Args)]
pub(crate) struct SolutionOutput {
    /// Write who serves whom as CSV
    #[arg(long, short, value_name = "FILE")]
    out: Option<PathBuf>,
    /// Draw who serves whom, as SVG or PDF; the instance must have coordinates
    #[arg(long, value_name = "FILE")]
    map: Option<PathBuf>,
}

impl SolutionOutput {
    /// Refuses what cannot be written, before a search takes its time.
    pub(crate) fn check(&self, instance: &Path, sites: &Sites) -> anyhow::Result<()> {
        let refuse = |cause: String| Err(bad_input(anyhow!(cause)));
        if let Some(out) = &self.out
            && !matches!(extension(out).as_str(), "" | "csv" | "txt")
        {
            return refuse(format!(
                "{}: --out writes CSV, so end it in .csv; --json prints JSON",
                out.display()
            ));
        }
        match &self.map {
            Some(map) if !matches!(extension(map).as_str(), "svg" | "pdf") => {
                refuse(format!("{}: --map writes SVG or PDF, so end it in .svg or .pdf", map.display()))
            }
            Some(_) if sites.coordinates.is_none() => {
                refuse(format!("{} has no coordinates to draw a map with", instance.display()))
            }
            _ => Ok(()),
        }
    }

    /// Whether the table goes to standard output, where nothing else may go then.
    pub(crate) fn takes_standard_output(&self) -> bool {
        self.out.as_deref().is_some_and(is_standard_output)
    }

    pub(crate) fn write(
        &self,
        instance: &Instance,
        sites: &Sites,
        solution: Option<&Solution>,
    ) -> anyhow::Result<()> {
        let Some(solution) = solution else {
            for path in self.out.iter().chain(&self.map) {
                note!("warning: there is no solution, so {} was not written", path.display());
            }
            return Ok(());
        };
        if let Some(path) = &self.out {
            write_to(Some(path), |file| assignment(instance, sites, solution, file))?;
        }
        if let Some((path, svg)) =
            self.map.as_ref().zip(facilab_report::solution_map(instance, sites, solution))
        {
            let bytes = drawing(path, svg)?;
            write_to(Some(path), |file| file.write_all(&bytes))?;
        }
        Ok(())
    }
}

/// A row for each customer, or with split demand for each of its parts.
fn assignment(
    instance: &Instance,
    sites: &Sites,
    solution: &Solution,
    out: &mut dyn Write,
) -> io::Result<()> {
    let mut table = csv::Writer::from_writer(out);
    let vehicles = instance.problem().has_vehicles();
    table.write_record(
        ["customer", "facility", "share", "demand", "cost"].into_iter().chain(vehicles.then_some("vehicle")),
    )?;
    let mut shares: Vec<_> = solution.shares(instance).collect();
    shares.sort_by_key(|&(customer, facility, _)| (customer, facility));
    for (customer, facility, share) in shares {
        let amounts =
            [share, share * instance.demands()[customer], share * instance.cost(customer, facility)];
        let vehicle = solution.vehicle.get(customer).filter(|_| vehicles).map(u32::to_string);
        let names = [sites.customer(customer), sites.facility(facility)];
        table
            .write_record(names.into_iter().chain(amounts.map(|amount| amount.to_string())).chain(vehicle))?;
    }
    table.flush()
}
