//! The arguments of every command that writes an instance.

use std::path::PathBuf;

use facilab_problem::{Instance, Layout, Problem, Sites, write_instance, write_json_with_sites};

use crate::files::write_to;

#[derive(clap::Args)]
pub(crate) struct InstanceOutput {
    /// The file to write [default: standard output]
    #[arg(long, short, value_name = "FILE")]
    out: Option<PathBuf>,
    /// The layout to write: json, dzn, diaz, holmberg, orlib, avella, blocks, or an order as for --layout
    #[arg(long, value_name = "LAYOUT", default_value = "json")]
    format: Layout,
}

impl InstanceOutput {
    pub(crate) fn write(&self, instance: &Instance) -> anyhow::Result<()> {
        self.write_with(instance, &Sites::default())
    }

    pub(crate) fn write_with(&self, instance: &Instance, sites: &Sites) -> anyhow::Result<()> {
        let problem = instance.problem();
        let shows_in_numbers = match problem {
            Problem::Sscflp | Problem::Cdcplp | Problem::Uflp => true,
            Problem::Cflp => false,
        };
        if !shows_in_numbers && self.format != Layout::Json {
            note!("warning: only json records the problem; read this file with --problem {problem}");
        }
        if self.format == Layout::Json {
            return write_to(self.out.as_deref(), |file| write_json_with_sites(instance, sites, None, file));
        } else if !sites.is_empty() {
            note!("warning: only json records names and coordinates");
        }
        write_to(self.out.as_deref(), |file| write_instance(instance, self.format, file))
    }
}
