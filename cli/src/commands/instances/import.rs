//! `facilab instances import`

use std::path::PathBuf;

use facilab_import::{Request, Rows, import};
use facilab_problem::{Encoding, Per, Problem, evident_infeasibility, write_json_with_sites};

use crate::exit::bad_input;
use crate::files::write_to;

/// Make an instance of your own CSV or xlsx tables
///
/// Columns are found by their usual names, and the command says which it took. Costs come from the coordinates, or
/// from a table of costs. `book.xlsx#Name` names one sheet of a workbook.
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  \
    facilab instances import --facilities depots.csv --customers towns.csv --rate 0.05 --per unit --out mine.json\n  \
    facilab instances import --facilities depots.csv --customers towns.csv --costs lanes.csv --per customer --out mine.json")]
pub(super) struct Args {
    /// A table with a row for each facility: name, capacity, fixed cost, and x and y or latitude and longitude
    #[arg(long, value_name = "FILE")]
    facilities: PathBuf,
    /// A table with a row for each customer: name, demand, and coordinates of the same kind
    #[arg(long, value_name = "FILE")]
    customers: PathBuf,
    /// A matrix, or a list with the columns facility, customer and cost; a missing pair is forbidden
    #[arg(long, value_name = "FILE")]
    costs: Option<PathBuf>,
    /// The cost of one unit of distance (of a kilometre, for latitude and longitude), or the factor for --costs
    #[arg(long, value_name = "R", required_unless_present = "costs", value_parser = rate)]
    rate: Option<f64>,
    /// Whether each unit of demand pays that cost, or each customer once
    #[arg(long)]
    per: Payer,
    /// What the rows of the matrix are, if it fits both ways round
    #[arg(long, requires = "costs")]
    rows: Option<RowKind>,
    /// sscflp, cflp or uflp [default: sscflp, or uflp if there are no capacities]
    #[arg(long)]
    problem: Option<Problem>,
    /// The encoding of the CSV files, such as windows-1251 or shift_jis [default: UTF-8, else windows-1252]
    #[arg(long, value_name = "NAME")]
    encoding: Option<Encoding>,
    /// The JSON file to write [default: standard output]
    #[arg(long, short, value_name = "FILE")]
    out: Option<PathBuf>,
    #[command(flatten)]
    columns: Titles,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Columns with other names")]
struct Titles {
    /// The facilities' names
    #[arg(long, value_name = "TITLE")]
    facility_column: Option<String>,
    /// The customers' names
    #[arg(long, value_name = "TITLE")]
    customer_column: Option<String>,
    /// The capacities
    #[arg(long, value_name = "TITLE")]
    capacity_column: Option<String>,
    /// The costs of opening a facility
    #[arg(long, value_name = "TITLE")]
    fixed_cost_column: Option<String>,
    /// The demands
    #[arg(long, value_name = "TITLE")]
    demand_column: Option<String>,
    /// The first coordinate in a plane
    #[arg(long, value_name = "TITLE", conflicts_with_all = ["latitude_column", "longitude_column"])]
    x_column: Option<String>,
    /// The second coordinate in a plane
    #[arg(long, value_name = "TITLE", conflicts_with_all = ["latitude_column", "longitude_column"])]
    y_column: Option<String>,
    /// The degrees north
    #[arg(long, value_name = "TITLE")]
    latitude_column: Option<String>,
    /// The degrees east
    #[arg(long, value_name = "TITLE")]
    longitude_column: Option<String>,
    /// The costs or distances, in a list of pairs
    #[arg(long, value_name = "TITLE", requires = "costs")]
    cost_column: Option<String>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Payer {
    Unit,
    Customer,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum RowKind {
    Customers,
    Facilities,
}

fn rate(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|rate: &f64| rate.is_finite() && *rate >= 0.0)
        .ok_or("expected a number from 0, such as 0.05")
}

pub(super) fn run(args: Args) -> anyhow::Result<()> {
    let out = args.out.clone();
    let extension = out.as_ref().and_then(|out| out.extension()?.to_str()).map(str::to_lowercase);
    if matches!(extension.as_deref(), Some("csv" | "tsv" | "xlsx")) {
        return Err(bad_input(anyhow::anyhow!(
            "--out names a table, but the instance is written as JSON; end it in .json"
        )));
    }
    let imported = import(&args.into_request()).map_err(bad_input)?;
    let instance = &imported.instance;
    imported.notes.iter().for_each(|line| note!("{line}"));
    imported.warnings.iter().for_each(|line| note!("warning: {line}"));
    if let Some(reason) = evident_infeasibility(instance) {
        note!("warning: as {}, the instance has no solution: {reason}", instance.problem());
    }
    write_to(out.as_deref(), |file| write_json_with_sites(instance, &imported.sites, imported.rule, file))?;
    if let Some(out) = out {
        let (facilities, customers) = (instance.facilities(), instance.customers());
        note!(
            "wrote {}: {} with {facilities} facilities and {customers} customers",
            out.display(),
            instance.problem()
        );
    }
    Ok(())
}

impl Args {
    fn into_request(self) -> Request {
        let per = match self.per {
            Payer::Unit => Per::Unit,
            Payer::Customer => Per::Customer,
        };
        let mut request = Request::new(self.facilities, self.customers, per);
        (request.costs, request.rate) = (self.costs, self.rate);
        (request.problem, request.encoding) = (self.problem, self.encoding);
        request.rows = self.rows.map(|rows| match rows {
            RowKind::Customers => Rows::Customers,
            RowKind::Facilities => Rows::Facilities,
        });
        let (columns, titles) = (&mut request.columns, self.columns);
        (columns.facility, columns.customer) = (titles.facility_column, titles.customer_column);
        (columns.capacity, columns.fixed_cost) = (titles.capacity_column, titles.fixed_cost_column);
        (columns.demand, columns.cost) = (titles.demand_column, titles.cost_column);
        (columns.x, columns.y) = (titles.x_column, titles.y_column);
        (columns.latitude, columns.longitude) = (titles.latitude_column, titles.longitude_column);
        request
    }
}
