//! A campaign's instances and algorithms, and the machines that ran them.

use std::collections::BTreeMap;

use sqlx::{query, query_as, query_scalar};

use super::Snapshot;
use crate::StoreError;

/// A campaign, as it was last submitted.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Campaign {
    /// The number by which the other queries take it.
    pub id: i64,
    /// Its name.
    pub name: String,
    /// The number of its seeds.
    pub seeds: u32,
    /// `YYYY-MM-DD HH:MM:SS`, in UTC.
    pub submitted: String,
}

/// A row of the view `instance_references`.
#[derive(Debug, Clone)]
#[non_exhaustive]
#[allow(missing_docs, reason = "docs/sql.md gives each column of that view its meaning and unit")]
pub struct Instance {
    /// The same in every campaign of this database that has these numbers as this problem.
    pub id: i64,
    pub position: i64,
    pub set: String,
    pub name: String,
    pub problem: String,
    pub maximise: bool,
    pub facilities: Option<u32>,
    pub customers: Option<u32>,
    pub tags: BTreeMap<String, String>,
    pub reference: Option<f64>,
    pub reference_kind: Option<String>,
    pub reference_optimal: bool,
    pub reference_source: Option<String>,
    pub reference_tolerance: f64,
    /// The catalogue's proved optimum and its tolerance, even where the user's value is the reference.
    pub catalogue_optimum: Option<(f64, f64)>,
    /// The layout in which its file was read.
    pub layout: Option<String>,
}

/// An algorithm of a campaign, or an earlier version of one.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Algorithm {
    /// Below 0 for an earlier version.
    pub position: i64,
    /// An earlier version's ends in its number, as in `ils@1`.
    pub label: String,
    /// What LaTeX tables print in place of the label.
    pub latex_label: Option<String>,
    /// The built-in algorithm, or the external solver's name.
    pub name: String,
    /// That of a built-in algorithm.
    pub version: u32,
    /// Every parameter, as a JSON object.
    pub params: String,
    /// Each run's limit in seconds.
    pub time_limit_s: Option<f64>,
    /// Each run's limit in iterations.
    pub iteration_limit: Option<i64>,
    /// An external solver's command, as a JSON array.
    pub command: Option<String>,
    /// An external solver's shipped files, as a JSON array of objects with `path` and `hash`.
    pub files: Option<String>,
    /// The slots that each run reserves.
    pub cores: u32,
    /// Which of the algorithms that this label has stood for it is, from 1.
    pub number: u32,
    /// Covers all that can change a result.
    pub hash: String,
    /// When this version was first submitted: `YYYY-MM-DD HH:MM:SS`, in UTC.
    pub first_submitted: String,
    /// When it was last submitted.
    pub last_submitted: String,
}

/// Another paper's result.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Published {
    /// The [`Instance::position`] of the instance.
    pub instance_position: i64,
    /// The name of the paper's column.
    pub label: String,
    /// Their best, or their mean if they give no best.
    pub objective: f64,
    /// Their time in seconds.
    pub time_s: Option<f64>,
    /// The mean over their runs, if they give one.
    pub mean_objective: Option<f64>,
    /// Whether [`Self::objective`] is their best.
    pub has_best: bool,
}

/// Where a worker ran.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Machine {
    /// As in [`RunSummary`](super::RunSummary).
    pub worker_id: i64,
    /// The machine's name.
    pub host: String,
    /// Its processor.
    pub cpu_model: String,
    /// The release of facilab that the worker ran.
    pub version: String,
    /// The commit of that build.
    pub commit: String,
}

impl Snapshot {
    /// The latest submission comes first.
    pub fn campaigns(&self) -> Result<Vec<Campaign>, StoreError> {
        let campaigns = query_as!(
            Campaign,
            r#"SELECT id AS "id!", name, datetime(submitted_at, 'unixepoch') AS "submitted!: String",
                      (SELECT count(*) FROM campaign_seeds WHERE campaign_id = c.id AND seed_list = 0) AS "seeds!: u32"
               FROM campaigns c ORDER BY submitted_at DESC, id DESC"#
        );
        self.0.read(async |db| Ok(campaigns.fetch_all(db).await?))
    }

    /// The campaign file with its globs, grids and defaults spelled out.
    pub fn resolved_file(&self, campaign: i64) -> Result<String, StoreError> {
        let resolved = query_scalar!("SELECT resolved FROM campaigns WHERE id = ?", campaign);
        self.0.read(async |db| Ok(resolved.fetch_one(db).await?))
    }

    /// In the order of the campaign file.
    pub fn instances(&self, campaign: i64) -> Result<Vec<Instance>, StoreError> {
        let rows = query!(
            r#"SELECT ci.instance_id, ir.instance_position AS "position!", ir.instance_set AS "set!", ir.instance AS "name!",
                      ir.problem AS "problem!", ir.sense AS "sense!", ir.facilities AS "facilities?: u32",
                      ir.customers AS "customers?: u32", ir.tags AS "tags?", ir.reference AS "reference?: f64",
                      ir.reference_kind AS "kind?: String", ir.reference_optimal AS "optimal!: bool",
                      ir.reference_source AS "source?: String", ir.reference_tolerance AS "tolerance?: f64",
                      ir.layout, i.catalogue_value, i.catalogue_optimal, i.catalogue_tolerance
               FROM instance_references ir
               CROSS JOIN campaign_instances ci ON ci.campaign_id = ?1 AND ci.position = ir.instance_position
               CROSS JOIN instances i ON i.id = ci.instance_id
               WHERE ir.campaign_id = ?1 ORDER BY ir.instance_position"#,
            campaign
        );
        let rows = self.0.read(async |db| Ok(rows.fetch_all(db).await?))?;
        let instances = rows.into_iter().map(|row| {
            let optimum = row.catalogue_value.filter(|_| row.catalogue_optimal == Some(1));
            Ok(Instance {
                id: row.instance_id,
                position: row.position,
                set: row.set,
                name: row.name,
                problem: row.problem,
                maximise: row.sense == "max",
                facilities: row.facilities,
                customers: row.customers,
                tags: super::json(row.tags.as_deref())?,
                reference: row.reference,
                reference_kind: row.kind,
                reference_optimal: row.optimal,
                reference_source: row.source,
                reference_tolerance: row.tolerance.unwrap_or(0.0),
                catalogue_optimum: optimum.map(|value| (value, row.catalogue_tolerance.unwrap_or(0.0))),
                layout: row.layout,
            })
        });
        instances.collect()
    }

    /// Those that the campaign has now, in the order of its file.
    pub fn algorithms(&self, campaign: i64) -> Result<Vec<Algorithm>, StoreError> {
        self.versions(campaign, true)
    }

    /// Those that later submissions replaced or left out, by label and number. Their positions serve wherever
    /// those of [`Self::algorithms`] do, for their runs on the instances and seeds that the campaign has now.
    pub fn earlier_algorithms(&self, campaign: i64) -> Result<Vec<Algorithm>, StoreError> {
        self.versions(campaign, false)
    }

    fn versions(&self, campaign: i64, current: bool) -> Result<Vec<Algorithm>, StoreError> {
        let algorithms = query_as!(
            Algorithm,
            r#"SELECT coalesce(ca.position, -v.id) AS "position!: i64",
                      coalesce(ca.label, v.label || '@' || v.number) AS "label!: String", ca.latex_label,
                      v.name AS "name!", a.version AS "version!: u32", a.params AS "params!", a.time_limit_s,
                      a.iteration_limit, json_extract(a.external, '$.command') AS "command?: String",
                      json_extract(a.external, '$.files') AS "files?: String", a.cores AS "cores!: u32",
                      v.number AS "number!: u32", a.key AS "hash!",
                      datetime(v.first_submitted_at, 'unixepoch') AS "first_submitted!: String",
                      datetime(v.last_submitted_at, 'unixepoch') AS "last_submitted!: String"
               FROM versions v
               JOIN algorithms a ON a.id = v.algorithm_id
               LEFT JOIN campaign_algorithms ca
                   ON ca.campaign_id = v.campaign_id AND ca.label = v.label AND ca.algorithm_id = v.algorithm_id
               WHERE v.campaign_id = ? AND (ca.position IS NOT NULL) = ?
               ORDER BY ca.position, v.label, v.number"#,
            campaign,
            current
        );
        self.0.read(async |db| Ok(algorithms.fetch_all(db).await?))
    }

    /// In the order in which they were given.
    pub fn published(&self, campaign: i64) -> Result<Vec<Published>, StoreError> {
        let published = query_as!(
            Published,
            r#"SELECT instance_position, label, objective, time_s, mean_objective, has_best AS "has_best: bool"
               FROM campaign_published WHERE campaign_id = ? ORDER BY rowid"#,
            campaign
        );
        self.0.read(async |db| Ok(published.fetch_all(db).await?))
    }

    /// Every worker that the database has known.
    pub fn machines(&self) -> Result<Vec<Machine>, StoreError> {
        let machines = query_as!(
            Machine,
            r#"SELECT id AS "worker_id!", host, cpu_model, facilab_version AS version, facilab_commit AS "commit"
               FROM workers ORDER BY id"#
        );
        self.0.read(async |db| Ok(machines.fetch_all(db).await?))
    }
}
