//! Where `facilab report` writes, and in which format.

use std::path::{Path, PathBuf};

use anyhow::anyhow;
use facilab_report::Format;

use crate::exit::bad_input;
use crate::files::{drawing, extension, is_standard_output, write_to};

/// Extensions that promise what no `--format` gives.
const FOREIGN: &[&str] = &[
    "pdf", "ps", "eps", "svg", "png", "jpg", "jpeg", "gif", "tif", "tiff", "webp", "xls", "xlsx", "ods",
    "doc", "docx", "odt", "rtf", "ppt", "pptx", "json", "parquet", "zip", "gz",
];

/// A file, or standard output.
pub(super) struct Output(Option<PathBuf>);

impl Output {
    /// `-` is standard output.
    pub(super) fn new(out: Option<&Path>, db: &Path) -> anyhow::Result<Self> {
        match out.filter(|path| !is_standard_output(path)) {
            Some(path) if same_file(path, db) => {
                Err(bad_input(anyhow!("`--out` names the database {}", path.display())))
            }
            path => Ok(Self(path.map(Path::to_path_buf))),
        }
    }

    pub(super) fn is_stdout(&self) -> bool {
        self.0.is_none()
    }

    fn extension(&self) -> String {
        self.0.as_deref().map(extension).unwrap_or_default()
    }

    /// The format asked for, or else the extension's. Refuses an extension that the file would belie.
    pub(super) fn table_format(&self, asked: Option<Format>) -> anyhow::Result<Format> {
        let extension = self.extension();
        let implied = match extension.as_str() {
            "md" | "markdown" => Some(Format::Markdown),
            "csv" => Some(Format::Csv),
            "tex" => Some(Format::Latex),
            "html" | "htm" => Some(Format::Html),
            other if FOREIGN.contains(&other) => None,
            _ => Some(Format::Text),
        };
        let way_out = match extension.as_str() {
            "svg" => ". An SVG file needs `--plot NAME`",
            "pdf" => {
                ". A PDF needs `--plot NAME`; for tables, write a .tex file with `--standalone` and run pdflatex on it"
            }
            "xls" | "xlsx" | "ods" => ". A spreadsheet opens a .csv file",
            _ => "",
        };
        asked.filter(|_| !FOREIGN.contains(&extension.as_str())).or(implied).ok_or_else(|| {
            bad_input(anyhow!(
                "cannot write tables as a .{extension} file: use .txt, .md, .csv, .tex or .html{way_out}"
            ))
        })
    }

    /// Refuses an extension that a plot cannot have.
    pub(super) fn accept_plot(&self) -> anyhow::Result<()> {
        match self.extension().as_str() {
            "" | "svg" | "pdf" => Ok(()),
            other => Err(bad_input(anyhow!("cannot write a plot as a .{other} file: use .svg or .pdf"))),
        }
    }

    /// Only a plot may be written to a PDF file, so the text is SVG then.
    pub(super) fn write(&self, text: &str) -> anyhow::Result<()> {
        match &self.0 {
            Some(path) => write(path, drawing(path, text.into())?)?,
            None => out!("{text}"),
        }
        Ok(())
    }
}

/// Writes a file, and says so.
pub(super) fn write(path: &Path, contents: impl AsRef<[u8]>) -> anyhow::Result<()> {
    write_to(Some(path), |file| file.write_all(contents.as_ref()))?;
    note!("Wrote {}", path.display());
    Ok(())
}

fn same_file(a: &Path, b: &Path) -> bool {
    use std::os::unix::fs::MetadataExt;
    let identity = |path: &Path| path.metadata().ok().map(|file| (file.dev(), file.ino()));
    identity(a).is_some() && identity(a) == identity(b)
}
