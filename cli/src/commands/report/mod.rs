//! `facilab report`: tables, statistics, plots and pages.

mod output;
mod values;

use std::io::IsTerminal;
use std::path::{Path, PathBuf};

use anyhow::{Context, anyhow};
use facilab_report::{
    AxisRange, Error, Figure, Format, Measure, Named, Options, Plot, Report, Section, Shape, Sort,
};

use crate::exit::{bad_input, store_error};
use output::{Output, write};
use values::{choice, finite, key_and_value};

/// Beyond this many rows, `run` prints a row for each set: nobody scrolls back that far.
const MOST_ROWS_AFTER_RUN: usize = 2000;

/// Print a campaign's tables and statistics, or write its plots or page.
///
/// It reads the database alone, also while the campaign runs.
/// A KEY is `instance`, `set`, `size`, `problem`, or the name of a tag or of a parameter.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  facilab report
  facilab report --by size --wide --columns mean_gap,time --out table.tex
  facilab report --show statistics
  facilab report --at 1 --at 10 --show ranks
  facilab report --by alpha --sort mean_gap
  facilab report --plots figures
  facilab report --out report.html")]
pub(crate) struct Args {
    /// The database
    #[arg(long, value_name = "FILE", default_value = "results.db")]
    db: PathBuf,
    /// The campaign; repeat it to compare several [default: the latest]
    #[arg(long, value_name = "NAME")]
    campaign: Vec<String>,
    /// How to write it [default: by the extension of --out, else text]
    #[arg(long, value_parser = choice::<Format>())]
    format: Option<Format>,
    /// Write to this file; `-` is standard output, as is the default
    #[arg(long, value_name = "PATH")]
    out: Option<PathBuf>,
    /// The sections to show [default: table,means]
    #[arg(long, value_name = "SECTIONS", value_delimiter = ',', value_parser = choice::<Section>())]
    show: Vec<Section>,

    /// Give everything as the runs stood after this many seconds; repeat it for more cut-offs
    #[arg(long, value_name = "SECONDS", value_delimiter = ',', value_parser = crate::seconds::positive, help_heading = "Selection")]
    at: Vec<f64>,
    /// Keep the instances or algorithms with this value; repeat it for more values or keys
    #[arg(long, value_name = "KEY=VALUE", value_parser = key_and_value, help_heading = "Selection")]
    only: Vec<(String, String)>,
    /// Keep this algorithm, grid (`ils`), earlier version (`ils@1`) or wildcard (`ils*`); repeat it, in the order wanted
    #[arg(long, value_name = "LABEL", allow_hyphen_values = true, help_heading = "Selection")]
    algorithm: Vec<String>,
    /// Compare the others with this one, in tests and in the columns `delta` and `improvement`
    #[arg(long, value_name = "LABEL", allow_hyphen_values = true, help_heading = "Selection")]
    baseline: Option<String>,

    /// Start from the layout of a paper's table
    #[arg(long, value_parser = choice::<Shape>(), help_heading = "Table")]
    shape: Option<Shape>,
    /// A row for each combination of these keys' values [default: instance]
    #[arg(long, value_name = "KEYS", value_delimiter = ',', help_heading = "Table")]
    by: Vec<String>,
    /// Add a row of means after each value of this key
    #[arg(long, value_name = "KEY", help_heading = "Table")]
    subtotals: Option<String>,
    /// Put the values of this key side by side
    #[arg(long, value_name = "KEY", help_heading = "Table")]
    beside: Option<String>,
    /// The columns
    #[arg(long, value_delimiter = ',', value_parser = choice::<Measure>(), help_heading = "Table")]
    columns: Vec<Measure>,
    /// Order the rows by this column, the best first; `-COLUMN` puts the worst first
    #[arg(long, value_name = "COLUMN", allow_hyphen_values = true, value_parser = values::sort, help_heading = "Table")]
    sort: Option<Sort>,
    /// Give each algorithm its own columns instead of its own row
    #[arg(long, help_heading = "Table")]
    wide: bool,
    /// Decimals of percentages [default: 2, or more for tiny gaps]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(..=9), help_heading = "Table")]
    decimals: Option<u8>,

    /// Make LaTeX a whole document
    #[arg(long, help_heading = "LaTeX")]
    standalone: bool,
    /// Write floats for a paper with two columns
    #[arg(long, help_heading = "LaTeX")]
    two_column: bool,
    /// The caption of the first table, in LaTeX
    #[arg(long, value_name = "TEXT", value_parser = values::caption, help_heading = "LaTeX")]
    caption: Option<String>,
    /// The label of the first table; the others get NAME-2, NAME-3 and so on
    #[arg(long, value_name = "NAME", help_heading = "LaTeX")]
    label: Option<String>,

    /// Give one plot instead of the tables: as SVG, or as PDF if --out ends in .pdf
    #[arg(long, value_parser = choice::<Plot>(), conflicts_with_all = ["format", "show"], help_heading = "Files")]
    plot: Option<Plot>,
    /// Write every plot into this folder
    #[arg(long, value_name = "DIR", help_heading = "Files")]
    plots: Option<PathBuf>,
    /// Write those plots as PDF
    #[arg(long, requires = "plots", help_heading = "Files")]
    pdf: bool,
    /// Leave out the small print that explains a plot, for use under your own caption
    #[arg(long, help_heading = "Files")]
    bare: bool,
    /// The width of a plot, or of the text that LaTeX tables must fit, in pt, mm, cm or in [default: 450pt; for
    /// tables 345pt, or 469pt with --two-column]
    #[arg(long, value_name = "LENGTH", value_parser = values::width, help_heading = "Files")]
    width: Option<f64>,
    /// The ends of the horizontal axis of --plot; either may be left out
    #[arg(long, value_name = "LOW:HIGH", value_parser = values::range, allow_hyphen_values = true, requires = "plot", help_heading = "Files")]
    x_range: Option<AxisRange>,
    /// The ends of its vertical axis
    #[arg(long, value_name = "LOW:HIGH", value_parser = values::range, allow_hyphen_values = true, requires = "plot", help_heading = "Files")]
    y_range: Option<AxisRange>,
    /// Leave out the bands between the quartiles in plots of convergence
    #[arg(long, help_heading = "Files")]
    no_bands: bool,
    /// The gap that the time-to-target plot and the time profile aim at [default: 1]
    #[arg(long, value_name = "PERCENT", value_parser = finite, allow_negative_numbers = true, help_heading = "Files")]
    target_gap: Option<f64>,
    /// Write the solution of each record and contradiction into this folder
    #[arg(long, value_name = "DIR", help_heading = "Files")]
    export_records: Option<PathBuf>,
}

impl Args {
    fn options(&self, output: &Output) -> Options {
        let mut options = if output.is_stdout() { terminal_options() } else { Options::default() };
        options.campaign = self.campaign.first().cloned();
        options.other_campaigns = self.campaign.iter().skip(1).cloned().collect();
        options.at = self.at.clone();
        options.only = self.only.clone();
        options.algorithms = self.algorithm.clone();
        options.baseline = self.baseline.clone();
        options.sections = self.show.clone();
        options.by = self.by.clone();
        options.subtotals = self.subtotals.clone();
        options.beside = self.beside.clone();
        options.columns = self.columns.clone();
        options.sort = self.sort;
        options.wide = self.wide;
        options.decimals = self.decimals;
        options.target_gap = self.target_gap;
        options.bare = self.bare;
        options.plot_width = self.width;
        options.x_range = self.x_range.unwrap_or_default();
        options.y_range = self.y_range.unwrap_or_default();
        options.no_bands = self.no_bands;
        (options.standalone, options.two_column) = (self.standalone, self.two_column);
        (options.caption, options.label) = (self.caption.clone(), self.label.clone());
        if let Some(shape) = self.shape {
            options.fill_from(shape);
        }
        options
    }

    /// Refuses the options that one plot would otherwise ignore.
    fn accept(&self, plot: Plot) -> anyhow::Result<()> {
        let has_x = plot != Plot::CriticalDifference;
        let has_y = has_x && !matches!(plot, Plot::Gaps | Plot::Effects);
        let refusal = match () {
            () if self.at.len() > 1 => "shows one cut-off; `--plots DIR` writes a file for each",
            () if self.x_range.is_some() && !has_x => "takes no `--x-range`",
            () if self.y_range.is_some() && !has_y => "takes no `--y-range`",
            () => return Ok(()),
        };
        Err(bad_input(anyhow!("`--plot {}` {refusal}", plot.name())))
    }
}

pub(crate) fn run(args: Args) -> anyhow::Result<()> {
    let output = Output::new(args.out.as_deref(), &args.db)?;
    let format = match args.plot {
        Some(plot) => args.accept(plot).and_then(|()| output.accept_plot()).map(|()| Format::Text)?,
        None => output.table_format(args.format)?,
    };
    if format != Format::Latex && (args.two_column || args.caption.is_some() || args.label.is_some()) {
        return Err(bad_input(anyhow!(
            "`--two-column`, `--caption` and `--label` need LaTeX: end `--out` in .tex"
        )));
    }
    let report = Report::read(&args.db, args.options(&output)).map_err(classify)?;
    if let [latest, _, ..] = &report.campaigns()?[..]
        && args.campaign.is_empty()
    {
        note!("This is the latest campaign, `{latest}`; `--campaign` names another.");
    }
    super::changes::warn_of_outside_files(&report.outside_files()?);
    if let Some(folder) = &args.plots {
        write_plots(&report, folder, args.pdf)?;
    }
    if let Some(folder) = &args.export_records {
        let files = report.record_files();
        if files.is_empty() {
            note!("No checked result beats a best-known value, so there is nothing to export.");
        }
        files.iter().try_for_each(|(name, solution)| write(&folder.join(name), solution))?;
    }

    let wrote_files = args.plots.is_some() || args.export_records.is_some();
    let asks_for_tables =
        args.format.is_some() || args.out.is_some() || args.shape.is_some() || !args.show.is_empty();
    let (text, has_alerts) = match args.plot {
        Some(plot) => {
            let image = report.plots(&[plot])?.pop().flatten();
            (
                Some(image.with_context(|| format!("the plot `{}` needs {}", plot.name(), plot.needs()))?),
                false,
            )
        }
        None if wrote_files && !asks_for_tables => (None, false),
        None => {
            (Some(report.render(format).map_err(classify)?), !matches!(format, Format::Csv | Format::Latex))
        }
    };
    let alerts = if has_alerts { String::new() } else { report.alerts() };
    // A pager may keep standard output waiting, and must not keep the snapshot open meanwhile.
    drop(report);
    if !alerts.is_empty() {
        note!("{}", alerts.trim_end());
    }
    text.map_or(Ok(()), |text| output.write(&text))
}

/// Prints the usual table of a campaign.
pub(crate) fn print_table(db: &Path, campaign: &str) -> anyhow::Result<()> {
    let mut options = terminal_options();
    options.campaign = Some(campaign.into());
    options.most_rows = Some(MOST_ROWS_AFTER_RUN);
    let text = Report::read(db, options).and_then(|report| report.render(Format::Text)).map_err(classify)?;
    out!("{text}");
    Ok(())
}

fn write_plots(report: &Report, folder: &Path, pdf: bool) -> anyhow::Result<()> {
    for Figure { plot, name, svg, .. } in report.figures(Plot::ALL)? {
        match svg {
            Some(svg) => {
                let path = folder.join(format!("{name}.{}", if pdf { "pdf" } else { "svg" }));
                write(&path, crate::files::drawing(&path, svg)?)?;
            }
            None if plot.is_usual() => note!("Left out `{name}`, which needs {}.", plot.needs()),
            None => {}
        }
    }
    Ok(())
}

/// For text on standard output: as wide as `COLUMNS` or the terminal, and bold where that can be shown.
fn terminal_options() -> Options {
    let mut options = Options::default();
    let refused = std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty());
    options.styled = std::io::stdout().is_terminal()
        && !refused
        && std::env::var_os("TERM").is_none_or(|term| term != "dumb");
    let columns = std::env::var("COLUMNS").ok().and_then(|columns| columns.parse().ok());
    let terminal = || terminal_size::terminal_size_of(std::io::stdout()).map(|(width, _)| width.0.into());
    options.text_width = columns.or_else(terminal).filter(|&width| width > 0);
    options
}

fn classify(error: Error) -> anyhow::Error {
    match error {
        Error::Store(error) => store_error(error),
        usage => bad_input(usage),
    }
}
