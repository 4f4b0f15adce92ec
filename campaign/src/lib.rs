//! From a campaign file to a plan of runs, and the [`catalogue`] of best-known values.
//!
//! [`resolve`] reads the file and refuses every mistake that it can see before any run. Its [`Campaign`] holds the
//! plan, which names instances and shipped files by hash, and makes the [`Campaign::blob`] of each on demand.

mod algorithms;
mod blobs;
pub mod catalogue;
mod document;
mod error;
mod external;
mod grid;
mod instances;
mod limits;
mod paths;
mod planner;
pub mod portable;
mod published;
mod published_header;
pub mod reading;
mod recipe;
mod references;
mod resolved;
mod scope;
pub mod single;
#[cfg(test)]
mod tests;
mod tuning;

use std::collections::HashSet;
use std::path::Path;

use facilab_proto::v1::Plan;

pub use algorithms::{find_algorithm, resolve_params};
pub use error::CampaignError;
pub use grid::json_value;
pub use limits::parse_size;
pub use tuning::{Tuning, is_tuning};

use crate::blobs::Blobs;
use crate::document::{Document, Field, Table};
use crate::resolved::Resolved;

/// The keys at the top of a campaign file.
const KEYS: &[&str] = &[
    "name",
    "seeds",
    "time_limit",
    "iterations",
    "memory_limit",
    "cores",
    "target",
    "references",
    "published",
    "encoding",
    "instances",
    "algorithms",
    "tune",
];

/// Scales a campaign from the command line.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Overrides {
    /// How many seeds, starting with the file's own.
    pub seeds: Option<u64>,
    /// Seconds for every algorithm, also for one with a limit of its own.
    pub time_limit: Option<f64>,
}

/// A campaign file, resolved.
#[derive(Debug)]
pub struct Campaign {
    /// What a coordinator is given to run.
    pub plan: Plan,
    /// What is probably not meant, but does not stop the campaign.
    pub warnings: Vec<String>,
    /// How files were read, where they could have been meant otherwise.
    pub notes: Vec<String>,
    blobs: Blobs,
}

impl Campaign {
    /// Every hash that the plan names, once.
    pub fn hashes(&self) -> impl Iterator<Item = &str> {
        self.blobs.hashes()
    }

    /// Reads or generates a blob again. It fails if the file has changed since it was planned.
    pub fn blob(&self, hash: &str) -> Result<Vec<u8>, CampaignError> {
        self.blobs.get(hash).map_err(CampaignError)
    }
}

/// Reads a campaign file and every instance that it names.
pub fn resolve(path: &Path, overrides: &Overrides) -> Result<Campaign, CampaignError> {
    let document = Document::read(path)?;
    let parsed = document.parse()?;
    resolve_root(path, document.root(&parsed), overrides)
}

fn resolve_root(path: &Path, root: Table<'_>, overrides: &Overrides) -> Result<Campaign, CampaignError> {
    let root = root.allow(KEYS)?;
    let (mut blobs, mut warnings) = (Blobs::default(), root.warnings());

    // All that is quick comes before the instances are opened.
    let name =
        root.read("name", Field::name)?.map_or_else(|| facilab_problem::instance_name(path), String::from);
    let seeds = limits::seeds(root, overrides)?;
    let entries = algorithms::read(root, overrides, &mut blobs, &mut warnings)?;
    let variants =
        || entries.iter().flat_map(|entry| entry.variants.iter().map(move |variant| (entry, variant)));
    let labels: Vec<_> = variants().map(|(_, variant)| variant.label.as_str()).collect();
    let requests = instances::read(root, &mut warnings)?;
    let runs = scope::count_runs(&requests, &entries, seeds.len(), &mut warnings)?;
    let time_limits = scope::time_limits(&requests, &entries, overrides)?;
    limits::check_size(requests.len() as u64, labels.len() as u64, seeds.len() as u64, runs)
        .map_err(|cause| CampaignError::in_file(path, cause))?;
    let encoding =
        root.read("encoding", |field| field.text()?.parse().map_err(|cause| field.error(cause)))?;
    let mut tables =
        |key, header| root.read(key, |field| references::read(field, encoding, header, &mut warnings));
    let references = tables("references", references::HEADER)?.unwrap_or_default();
    let mut published = tables("published", published::HEADER)?.unwrap_or_default();

    let mut planned = planner::plan(requests, &entries, &mut blobs, &mut warnings)?;
    let time_by_instance = time_limits.iter().any(Option::is_some);
    for (planned, seconds) in planned.iter_mut().zip(time_limits) {
        planned.instance.time_limit_s = seconds;
    }
    for sheet in &references {
        references::add_references(sheet, &mut planned, &mut warnings)?;
    }
    let mut notes = Vec::new();
    let assumed =
        planned.iter().filter_map(|own| Some((own.instance.set.as_str(), own.assumption.as_ref()?)));
    reading::summarise(assumed, &mut notes, &mut warnings);
    for sheet in &mut published {
        published::add(sheet, &mut planned, &labels, &mut notes, &mut warnings)?;
    }

    let mut resolved = Resolved::default();
    resolved.head(&name, &seeds, [("references", &references), ("published", &published)]);
    resolved.encoding(root.read("encoding", Field::text)?);
    if time_by_instance {
        resolved.shared_time_limit(root.read("time_limit", limits::time_limit)?);
    }
    planned.iter().for_each(|planned| resolved.instance(planned));
    variants().for_each(|(entry, variant)| resolved.algorithm(entry, variant, time_by_instance));
    let plan = Plan {
        name,
        resolved: resolved.0,
        instances: planned.into_iter().map(|planned| planned.instance).collect(),
        algorithms: entries.into_iter().flat_map(|entry| entry.variants).collect(),
        seeds,
    };
    let mut seen = HashSet::new();
    warnings.retain(|warning| seen.insert(warning.clone()));
    Ok(Campaign { plan, warnings, notes, blobs })
}
