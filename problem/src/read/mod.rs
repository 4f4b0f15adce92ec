//! Reads instances and solutions.
//!
//! Bytes are unpacked and decoded (`text`) and lose their comments and titles (`remarks`). The first line of data
//! decides the reader (`syntax`). Bare numbers are scanned once (`numbers`); `detect` then weighs the orders that
//! they may be in, and `bare` builds the instance. A file that fails to read is named for what it is (`foreign`).

mod bare;
mod cfl;
mod claim;
mod coursera;
mod detect;
mod dzn;
mod error;
mod foreign;
mod json;
mod kong;
mod numbers;
mod remarks;
mod syntax;
#[cfg(test)]
mod tests;
mod text;
mod tokens;
mod ufllib;

use std::path::Path;

pub use claim::{Claim, parse_solution, read_solution};
pub use error::ReadError;
pub use text::{Encoding, decode_text, read_text, read_text_as};

use crate::limits::{AMOUNT, is_amount};
use crate::{Fleet, Instance, Layout, MAX_FILE_BYTES, Problem, Sites};

/// What the user says about a file.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct ReadOptions {
    /// By default the layout is detected from the content.
    pub layout: Option<Layout>,
    /// By default the problem is the one that a JSON file names, else `Cdcplp` with distances, `Uflp` without
    /// capacities or with all of them 0, and otherwise `Sscflp`.
    pub problem: Option<Problem>,
    /// The number for which the word `capacity` stands.
    pub capacity: Option<f64>,
    /// The most vehicles at one facility. It replaces the file's limit.
    pub max_vehicles: Option<u32>,
}

/// An instance and how it was read.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Loaded {
    /// The instance, as the problem that was asked for or implied.
    pub instance: Instance,
    /// The layout that was given or detected.
    pub layout: Layout,
    /// The names and coordinates that the file has.
    pub sites: Sites,
    /// What the user should hear about. Each names its file.
    pub warnings: Vec<String>,
    /// The lines of text above the data, which were skipped.
    pub titles: Vec<String>,
    doubt: Option<String>,
    fingerprint_as_read: Option<String>,
}

impl Loaded {
    /// The instance's fingerprint before [`ReadOptions::problem`] took its capacities away.
    pub fn file_fingerprint(&self) -> String {
        self.fingerprint_as_read.clone().unwrap_or_else(|| self.instance.fingerprint())
    }

    /// Takes out of the warnings, and returns, the one that says that the layout may be another.
    pub fn take_doubt(&mut self) -> Option<String> {
        let doubt = self.doubt.take()?;
        self.warnings.retain(|warning| *warning != doubt);
        Some(doubt)
    }
}

/// Reads an instance file in any layout.
pub fn read_instance(path: &Path, options: &ReadOptions) -> Result<Loaded, ReadError> {
    text::read_bytes(path)
        .and_then(|bytes| load(&bytes, options, Some(path)))
        .map_err(|error| error.in_file(Some(path)))
}

/// [`read_instance`] for a file's content.
pub fn parse_instance(bytes: &[u8], options: &ReadOptions) -> Result<Loaded, ReadError> {
    load(bytes, options, None)
}

/// The file's stem: `cap41` for both `cap41.txt` and `cap41.txt.gz`. What follows a dot is part of the name if it
/// starts with a digit, as in `cfl_r2.5`.
pub fn instance_name(path: &Path) -> String {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let without = |name: &str, is_extension: fn(&str) -> bool| match name.rsplit_once('.') {
        Some((stem, end)) if !stem.is_empty() && is_extension(end) => stem.to_owned(),
        _ => name.to_owned(),
    };
    let unpacked = without(&name, |end| end.eq_ignore_ascii_case("gz"));
    without(&unpacked, |end| !end.starts_with(|first: char| first.is_ascii_digit()))
}

/// What a reader finds besides the instance.
#[derive(Default)]
struct Notes {
    sites: Sites,
    warnings: Vec<ReadError>,
    /// The warning that the layout may be another.
    doubt: Option<ReadError>,
    used_capacity: bool,
}

fn load(bytes: &[u8], options: &ReadOptions, path: Option<&Path>) -> Result<Loaded, ReadError> {
    if let Some(capacity) = options.capacity.filter(|&capacity| !is_amount(capacity)) {
        return Err(ReadError::new(format_args!("the given capacity is {capacity}, expected {AMOUNT}")));
    }
    let bytes = text::unpack(bytes, MAX_FILE_BYTES)?;
    let (original, encoding, damaged) = text::decode_as(&bytes, None);
    let text = remarks::without_comments(text::before_end_mark(&original));

    let mut notes = Notes::default();
    let explain = |syntax, error| foreign::recognise(&original, &text, syntax).unwrap_or(error);
    let (syntax, data) = syntax::find(&text, options.layout).map_err(|error| explain(None, error))?;
    let (instance, layout) =
        syntax.read(data, options, &mut notes).map_err(|error| explain(Some(syntax), error))?;
    if options.capacity.is_some() && !notes.used_capacity {
        notes.warnings.push(ReadError::new(
            "the given capacity is not used, because the file has no word `capacity` for it to replace",
        ));
    }
    // Of all the words in an instance file, only names are shown again.
    if notes.sites.facility_names.iter().chain(&notes.sites.customer_names).any(|name| !name.is_ascii()) {
        notes.warnings.extend(text::misreading(&original, None, encoding, damaged));
    }
    let (instance, fingerprint_as_read) = pose(instance, layout, options)?;
    let in_file = |warning: ReadError| warning.in_file(path).to_string();
    let doubt = notes.doubt.map(in_file);
    let warnings = doubt.iter().cloned().chain(notes.warnings.into_iter().map(in_file)).collect();
    let above = text[..text.len() - data.text.len()].lines().map(str::trim);
    let titles = above.filter(|line| !line.is_empty()).map(String::from).collect();
    Ok(Loaded { instance, layout, sites: notes.sites, warnings, titles, doubt, fingerprint_as_read })
}

/// Makes of a file's instance the problem that is asked for or implied. Where that changes the fingerprint, the
/// file's own is returned too.
fn pose(
    mut instance: Instance,
    layout: Layout,
    options: &ReadOptions,
) -> Result<(Instance, Option<String>), ReadError> {
    // JSON can name its problem, so its reader has decided already.
    let uncapacitated = layout != Layout::Json
        && instance.fleet().is_none()
        && instance.capacities().iter().all(|&capacity| capacity == 0.0);
    let mut fingerprint = None;
    if let Some(problem) = options.problem.or(uncapacitated.then_some(Problem::Uflp)) {
        if !uncapacitated && problem.has_capacities() != instance.problem().has_capacities() {
            fingerprint = Some(instance.fingerprint());
        }
        instance = instance.with_problem(problem)?;
    }
    if let Some(limit) = options.max_vehicles {
        instance = instance.with_max_vehicles(limit)?;
    }
    Ok((instance, fingerprint))
}

/// Turns rows of `width` numbers into columns.
fn transposed(rows: &[f64], width: usize) -> Vec<f64> {
    let mut columns = Vec::with_capacity(rows.len());
    (0..width).for_each(|column| columns.extend(rows.iter().skip(column).step_by(width)));
    columns
}

/// Makes a CDCPLP of a file that has any vehicle data. `key` is the layout's name for the distances.
fn with_vehicles(
    instance: Instance,
    (key, distances): (&str, Option<Vec<f64>>),
    max_distance: Option<f64>,
    vehicle_cost: Option<f64>,
    max_vehicles: Option<u32>,
) -> Result<Instance, ReadError> {
    if distances.is_none() && max_distance.is_none() && vehicle_cost.is_none() && max_vehicles.is_none() {
        return Ok(instance);
    }
    let missing = |key| ReadError::new(format_args!("`{key}` is missing, and a file with vehicles needs it"));
    Ok(instance.with_fleet(Fleet {
        distances: distances.ok_or_else(|| missing(key))?,
        max_distance: max_distance.ok_or_else(|| missing("max_distance"))?,
        vehicle_cost: vehicle_cost.ok_or_else(|| missing("vehicle_cost"))?,
        max_vehicles,
    })?)
}
