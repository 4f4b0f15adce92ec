//! `facilab instances fetch`

use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Context, anyhow, ensure};
use facilab_campaign::catalogue::{self, Entry, PublicSet};
use facilab_problem::{ReadOptions, instance_name, parse_instance};

use super::download::{Downloader, Failure};
use super::sets::public_set;
use crate::exit::bad_input;
use crate::files::save;

/// Download a public set and verify its files
///
/// Files that are there already are verified and kept, so the same command resumes a broken download.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  facilab instances fetch diaz --to data/diaz")]
pub(super) struct Args {
    /// The set to download
    #[arg(value_parser = public_set())]
    set: &'static PublicSet,
    /// Only these files of the set
    files: Vec<String>,
    /// The folder for the files [default: the set's name]
    #[arg(long, value_name = "DIR")]
    to: Option<PathBuf>,
    /// A server that has each file at URL/OWNER/REPOSITORY/COMMIT/PATH
    #[arg(long, value_name = "URL", default_value = "https://raw.githubusercontent.com", value_parser = web_address)]
    mirror: String,
}

fn web_address(url: &str) -> Result<String, &'static str> {
    let uri: Option<ureq::http::Uri> = url.parse().ok();
    uri.filter(|uri| matches!(uri.scheme_str(), Some("http" | "https")))
        .map(|_| url.to_owned())
        .ok_or("expected an address that starts with http:// or https://")
}

pub(super) fn run(args: &Args) -> anyhow::Result<()> {
    let set = args.set;
    let files = chosen_files(args)?;
    let folder = args.to.clone().unwrap_or_else(|| set.name.into());
    let mut downloader = Downloader::new(&args.mirror);
    let mut failed = 0;
    for (done, file) in (1..).zip(&files) {
        let progress = format!("[{done}/{}] {file}", files.len());
        match fetch(set, file, &folder.join(file), &mut downloader) {
            Ok(how) if entry(set, file).is_some() => note!("{progress}: {how}, fingerprint verified"),
            Ok(how) => note!("{progress}: {how}, readable (the catalogue has no fingerprint)"),
            Err(Failure::File(error)) => {
                failed += 1;
                note!("{progress}: failed: {error:#}");
            }
            Err(Failure::Fatal(error)) => return Err(error),
        }
    }
    ensure!(failed == 0, "{failed} of {} files failed; the same command tries them again", files.len());
    outln!("{}: {} of {} files are in {}", set.name, files.len(), set.files().len(), folder.display());
    note!("The data is by {}.", set.credit);
    Ok(())
}

fn chosen_files(args: &Args) -> anyhow::Result<Vec<String>> {
    let all = args.set.files();
    if args.files.is_empty() {
        return Ok(all);
    }
    let find = |name: &String| {
        let file = all.iter().find(|&file| file == name || instance_name(Path::new(file)) == *name);
        let set = args.set.name;
        file.cloned().ok_or_else(|| {
            bad_input(anyhow!("{set} has no file `{name}`; see `facilab instances list {set}`"))
        })
    };
    args.files.iter().map(find).collect()
}

/// Says how the file came to be at `path`.
fn fetch(
    set: &PublicSet,
    file: &str,
    path: &Path,
    downloader: &mut Downloader,
) -> Result<&'static str, Failure> {
    if let Ok(present) = std::fs::read(path) {
        // The sets reuse each other's names, so this may be a good file of another.
        let other =
            || format!("{} is another file and was left alone; remove it or change --to", path.display());
        return verify(set, file, &present)
            .map(|()| "already there")
            .with_context(other)
            .map_err(Failure::File);
    }
    let bytes = downloader.get(&set.address(file))?;
    verify(set, file, &bytes).context("the download was discarded").map_err(Failure::File)?;
    save(path, |out| out.write_all(&bytes))
        .with_context(|| format!("cannot write {}", path.display()))
        .map_err(Failure::Fatal)?;
    Ok("downloaded")
}

fn entry(set: &PublicSet, file: &str) -> Option<&'static Entry> {
    catalogue::in_set(set.name).find(|entry| entry.file == file)
}

fn verify(set: &PublicSet, file: &str, bytes: &[u8]) -> anyhow::Result<()> {
    let entry = entry(set, file);
    let mut options = ReadOptions::default();
    options.layout = Some(set.layout.parse().map_err(anyhow::Error::msg)?);
    options.problem = entry.map(|entry| entry.problem);
    options.capacity = entry.and_then(|entry| entry.capacity);
    let instance = parse_instance(bytes, &options)?.instance;
    if let Some(entry) = entry {
        let found = instance.fingerprint();
        ensure!(found == entry.fingerprint, "its fingerprint is {found}, expected {}", entry.fingerprint);
    }
    Ok(())
}
