//! The `facilab` command: it parses, wires up the libraries and prints.

#[macro_use]
mod output;

mod campaign_args;
mod client;
mod commands;
mod exit;
mod files;
mod instance_args;
mod instance_output;
mod progress;
mod seconds;
mod selection_args;
mod session;
mod solution_output;
mod system;
mod tuning;

use std::process::ExitCode;

use clap::Parser;

/// The release, as each result records it.
const VERSION: &str = env!("CARGO_PKG_VERSION");
const COMMIT: &str = env!("FACILAB_COMMIT");

/// A distributed experiment harness for facility-location research.
#[derive(Parser)]
#[command(
    name = "facilab",
    version = concat!(env!("CARGO_PKG_VERSION"), " (", env!("FACILAB_COMMIT"), ")"),
    after_help = "Example:\n  facilab init && facilab run campaign.toml"
)]
struct Cli {
    #[command(subcommand)]
    command: commands::Command,
}

fn main() -> ExitCode {
    let cli = Cli::parse();
    output::start_log();
    exit::code(cli.command.run())
}
