//! From the bytes on disk to text: the one place that unpacks and decodes.

use std::borrow::Cow;
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;
use std::str::FromStr;

use encoding_rs::{UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use flate2::read::MultiGzDecoder;

use super::ReadError;
use super::error::quote;
use crate::MAX_FILE_BYTES;

/// Reads a text file, gzipped or not, as [`decode_text`] decodes it.
pub fn read_text(path: &Path) -> Result<String, ReadError> {
    let text = read_bytes(path).and_then(|bytes| Ok(decode_text(&unpack(&bytes, MAX_FILE_BYTES)?)));
    text.map_err(|error| error.in_file(Some(path)))
}

/// A text encoding, parsed from any of its usual names, such as `utf-8`, `windows-1251` or `shift_jis`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Encoding(&'static encoding_rs::Encoding);

impl FromStr for Encoding {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        encoding_rs::Encoding::for_label_no_replacement(name.as_bytes()).map(Self).ok_or_else(|| {
            format!(
                "unknown encoding `{name}`; expected a name such as utf-8, windows-1251, shift_jis or gbk"
            )
        })
    }
}

/// [`read_text`] for files whose words matter. A byte-order mark overrules the `named` encoding.
/// The second value is a warning, where the text is not valid in the encoding that was named or assumed.
pub fn read_text_as(path: &Path, named: Option<Encoding>) -> Result<(String, Option<ReadError>), ReadError> {
    let in_file = |error: ReadError| error.in_file(Some(path));
    let packed = read_bytes(path).map_err(in_file)?;
    let bytes = unpack(&packed, MAX_FILE_BYTES).map_err(in_file)?;
    let (text, used, damaged) = decode_as(&bytes, named);
    let warning = misreading(&text, named, used, damaged).map(in_file);
    Ok((text.into_owned(), warning))
}

/// A warning about the first line that may not be what its author wrote.
pub(super) fn misreading(
    text: &str,
    named: Option<Encoding>,
    used: &'static encoding_rs::Encoding,
    damaged: bool,
) -> Option<ReadError> {
    let guessed = named.is_none() && used == WINDOWS_1252;
    let suspect = |line: &str| if guessed { !line.is_ascii() } else { damaged && line.contains('\u{fffd}') };
    (1..).zip(text.lines()).find(|(_, line)| suspect(line)).map(|(number, line)| {
        let fault = match guessed {
            true => "is not valid UTF-8, so it was read as windows-1252".into(),
            false => format!("is not valid {}", used.name()),
        };
        ReadError::at(number, format_args!("the text {fault}, which gives {}", quote(line)))
    })
}

/// Decodes UTF-8 or UTF-16, with or without a byte-order mark, and anything else as Windows-1252.
/// Every line ending becomes `\n`, and padding with NUL or ^Z is dropped.
pub fn decode_text(bytes: &[u8]) -> String {
    decode_as(bytes, None).0.into_owned()
}

/// The text, the encoding that it was read in, and whether some bytes made no sense in that.
pub(super) fn decode_as(
    bytes: &[u8],
    named: Option<Encoding>,
) -> (Cow<'_, str>, &'static encoding_rs::Encoding, bool) {
    let unmarked = || (named.map_or_else(|| unmarked_encoding(bytes), |named| named.0), 0);
    let (encoding, mark) = encoding_rs::Encoding::for_bom(bytes).unwrap_or_else(unmarked);
    let (text, damaged) = encoding.decode_without_bom_handling(&bytes[mark..]);
    let trimmed = text.trim_start_matches('\u{feff}').trim_end_matches(END_MARKS.map(char::from));
    let text = if trimmed.contains('\r') {
        trimmed.replace("\r\n", "\n").replace('\r', "\n").into()
    } else if trimmed.len() < text.len() {
        trimmed.to_owned().into()
    } else {
        text
    };
    (text, encoding, damaged)
}

/// Old systems pad a file with these, or leave stale text behind them.
const END_MARKS: [u8; 2] = [0, 0x1a];

pub(super) fn before_end_mark(text: &str) -> &str {
    END_MARKS.iter().fold(text, |text, &mark| text.split(char::from(mark)).next().unwrap_or(text))
}

fn unmarked_encoding(bytes: &[u8]) -> &'static encoding_rs::Encoding {
    // In UTF-16, every other byte of Latin text is zero.
    let units = bytes[..bytes.len().min(64)].as_chunks::<2>().0;
    let mostly_zero = |side: usize| {
        2 * units.iter().filter(|unit| unit[side] == 0 && unit[1 - side] != 0).count() > units.len()
    };
    if mostly_zero(1) {
        UTF_16LE
    } else if mostly_zero(0) {
        UTF_16BE
    } else if str::from_utf8(bytes).is_ok() {
        UTF_8
    } else {
        WINDOWS_1252
    }
}

pub(super) fn read_bytes(path: &Path) -> Result<Vec<u8>, ReadError> {
    let unreadable = |error: io::Error| ReadError::new(format_args!("cannot read it: {error}"));
    let file = File::open(path).map_err(unreadable)?;
    let size = file.metadata().map_err(unreadable)?.len();
    within(size, MAX_FILE_BYTES)?;
    let mut bytes = Vec::with_capacity(size as usize);
    // A pipe has no size to ask for.
    file.take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes).map_err(unreadable)?;
    within(bytes.len() as u64, MAX_FILE_BYTES)?;
    Ok(bytes)
}

pub(super) fn unpack(bytes: &[u8], limit: u64) -> Result<Cow<'_, [u8]>, ReadError> {
    const OTHER_PACKINGS: [(&[u8], &str); 4] = [
        (b"PK\x03\x04", "a zip archive or a spreadsheet"),
        (b"BZh91AY", "packed with bzip2"),
        (b"\xfd7zXZ", "packed with xz"),
        (b"\x28\xb5\x2f\xfd", "packed with zstd"),
    ];
    if let Some((_, what)) = OTHER_PACKINGS.iter().find(|(magic, _)| bytes.starts_with(magic)) {
        return Err(ReadError::new(format_args!("the file is {what}; expected text, plain or gzipped")));
    }
    if !bytes.starts_with(b"\x1f\x8b") {
        return Ok(bytes.into());
    }
    let damaged = |error: io::Error| ReadError::new(format_args!("the gzip data is damaged: {error}"));
    // Measuring first costs a second pass, and keeps a small file from filling the memory.
    let size = io::copy(&mut MultiGzDecoder::new(bytes).take(limit + 1), &mut io::sink()).map_err(damaged)?;
    within(size, limit)?;
    let mut unpacked = Vec::with_capacity(size as usize);
    MultiGzDecoder::new(bytes).read_to_end(&mut unpacked).map_err(damaged)?;
    Ok(unpacked.into())
}

fn within(size: u64, limit: u64) -> Result<(), ReadError> {
    if size > limit {
        return Err(ReadError::new(format_args!("its content is above the limit of {} MiB", limit >> 20)));
    }
    Ok(())
}
