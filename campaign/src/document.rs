//! Typed access to a TOML file, in which every value knows its key and its line.

use std::fmt::Display;
use std::path::{Path, PathBuf};

use facilab_solvers::Value;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use crate::error::{CampaignError, Result, unknown_name};

/// The largest whole number that TOML and SQLite hold.
pub(crate) const MAX_WHOLE: u64 = i64::MAX as u64;

pub(crate) struct Document {
    path: PathBuf,
    /// Absolute, so that a plan outlives a change of working folder.
    folder: PathBuf,
    text: String,
    /// Set where the text is not UTF-8, so that labels and paths may have been misread.
    misreading: Option<String>,
}

impl Document {
    pub(crate) fn read(path: &Path) -> Result<Self> {
        let (text, misreading) =
            facilab_problem::read_text_as(path, None).map_err(|error| CampaignError(error.to_string()))?;
        let mut folder = std::path::absolute(path).map_err(|error| CampaignError::in_file(path, error))?;
        folder.pop();
        Ok(Self {
            path: path.into(),
            folder,
            text,
            misreading: misreading.map(|warning| warning.to_string()),
        })
    }

    pub(crate) fn parse(&self) -> Result<Spanned<DeTable<'_>>> {
        DeTable::parse(&self.text).map_err(|error| {
            let offset = error.span().map_or(0, |span| span.start);
            let line = self.text.lines().nth(self.line(offset) - 1).unwrap_or_default();
            let shown: String = line.trim().chars().take(80).filter(|c| !c.is_control()).collect();
            self.error(offset, format_args!("not TOML: {}, in `{shown}`", error.message()))
        })
    }

    pub(crate) fn root<'a>(&'a self, parsed: &'a Spanned<DeTable<'a>>) -> Table<'a> {
        Table { document: self, offset: 0, entries: parsed.get_ref() }
    }

    fn line(&self, offset: usize) -> usize {
        self.text.bytes().take(offset).filter(|&byte| byte == b'\n').count() + 1
    }

    fn error(&self, offset: usize, cause: impl Display) -> CampaignError {
        CampaignError::at(&self.path, self.line(offset), cause)
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Table<'a> {
    document: &'a Document,
    offset: usize,
    entries: &'a DeTable<'a>,
}

impl<'a> Table<'a> {
    /// What there is to say about the file as a whole.
    pub(crate) fn warnings(self) -> Vec<String> {
        self.document.misreading.iter().cloned().collect()
    }

    pub(crate) fn fields(self) -> impl Iterator<Item = Field<'a>> {
        self.entries.iter().map(move |(key, value)| Field {
            document: self.document,
            folder: &self.document.folder,
            key: key.get_ref(),
            value,
        })
    }

    pub(crate) fn get(self, key: &str) -> Option<Field<'a>> {
        self.fields().find(|field| field.key == key)
    }

    /// Reads a key that may be absent.
    pub(crate) fn read<T>(self, key: &str, read: impl FnOnce(Field<'a>) -> Result<T>) -> Result<Option<T>> {
        self.get(key).map(read).transpose()
    }

    pub(crate) fn require(self, key: &str) -> Result<Field<'a>> {
        self.get(key).ok_or_else(|| self.error(format_args!("`{key}` is missing")))
    }

    /// Refuses any other key.
    pub(crate) fn allow(self, keys: &[&str]) -> Result<Self> {
        match self.fields().find(|field| !keys.contains(&field.key)) {
            None => Ok(self),
            Some(field) if crate::KEYS.contains(&field.key) && field.key != "name" => {
                Err(field.error(format_args!(
                    "`{}` is not valid here; it belongs at the top, above the first table",
                    field.key
                )))
            }
            Some(field) => Err(field.error(unknown_name("key", field.key, keys.iter().copied()))),
        }
    }

    /// Refuses keys that make no sense here; `why` completes the sentence.
    pub(crate) fn forbid(self, keys: &[&str], why: &str) -> Result<()> {
        let found = self.fields().find(|field| keys.contains(&field.key));
        found.map_or(Ok(()), |field| Err(field.error(format_args!("`{}` {why}", field.key))))
    }

    pub(crate) fn line(self) -> usize {
        self.document.line(self.offset)
    }

    pub(crate) fn error(self, cause: impl Display) -> CampaignError {
        self.document.error(self.offset, cause)
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Field<'a> {
    document: &'a Document,
    folder: &'a Path,
    pub(crate) key: &'a str,
    value: &'a Spanned<DeValue<'a>>,
}

impl<'a> Field<'a> {
    /// What relative paths start from.
    pub(crate) fn folder(self) -> &'a Path {
        self.folder
    }

    /// This field, with its relative paths starting from `folder`.
    pub(crate) fn within(self, folder: &'a Path) -> Self {
        Self { folder, ..self }
    }

    pub(crate) fn error(self, cause: impl Display) -> CampaignError {
        self.document.error(self.value.span().start, cause)
    }

    pub(crate) fn expected(self, what: impl Display) -> CampaignError {
        let found = match self.value.get_ref() {
            DeValue::Array(items) if items.is_empty() => "an empty list".into(),
            DeValue::Array(_) => "a list".into(),
            DeValue::Table(_) => "a table".into(),
            _ => self
                .document
                .text
                .get(self.value.span())
                .unwrap_or_default()
                .chars()
                .take(80)
                .collect::<String>(),
        };
        self.error(format_args!("`{}` is {found}, expected {what}", self.key))
    }

    pub(crate) fn is_list(self) -> bool {
        self.value.get_ref().is_array()
    }

    /// Reads each item of a list. A single value stands for a list of one.
    pub(crate) fn each<T>(self, mut read: impl FnMut(Self) -> Result<T>) -> Result<Vec<T>> {
        match self.value.get_ref() {
            DeValue::Array(items) if items.is_empty() => Err(self.expected("at least one value")),
            DeValue::Array(items) => items.iter().map(|value| read(Self { value, ..self })).collect(),
            _ => Ok(vec![read(self)?]),
        }
    }

    pub(crate) fn table(self) -> Result<Table<'a>> {
        let entries = self.value.get_ref().as_table().ok_or_else(|| self.expected("a table"))?;
        Ok(Table { document: self.document, offset: self.value.span().start, entries })
    }

    pub(crate) fn scalar(self) -> Result<Value> {
        let value = match self.value.get_ref() {
            DeValue::String(text) if text.contains('\0') => None,
            DeValue::String(text) => Some(Value::Text(text.to_string())),
            DeValue::Boolean(flag) => Some(Value::Bool(*flag)),
            DeValue::Integer(int) => i64::from_str_radix(int.as_str(), int.radix()).ok().map(Value::Int),
            DeValue::Float(real) => {
                real.as_str().parse().ok().filter(|real: &f64| real.is_finite()).map(Value::Real)
            }
            _ => None,
        };
        value.ok_or_else(|| self.expected("a finite number, text, true or false"))
    }

    pub(crate) fn text(self) -> Result<&'a str> {
        self.value.get_ref().as_str().ok_or_else(|| self.expected("text in quotes"))
    }

    /// Text that will stand in a table.
    pub(crate) fn name(self) -> Result<&'a str> {
        let text = self.text()?;
        let printable = !text.trim().is_empty() && !text.contains(char::is_control);
        if printable { Ok(text) } else { Err(self.expected("one line of text")) }
    }

    /// One of `options`, by the name that `Display` gives it.
    pub(crate) fn choice<T: Display + Copy>(self, options: &[T]) -> Result<T> {
        let typed = self.text()?;
        let names: Vec<_> = options.iter().map(T::to_string).collect();
        let found = names.iter().position(|name| name == typed).map(|index| options[index]);
        found.ok_or_else(|| self.error(unknown_name(self.key, typed, names.iter().map(String::as_str))))
    }

    pub(crate) fn flag(self) -> Result<bool> {
        self.value.get_ref().as_bool().ok_or_else(|| self.expected("true or false"))
    }

    pub(crate) fn number(self) -> Result<f64> {
        match self.scalar() {
            Ok(Value::Int(int)) => Ok(int as f64),
            Ok(Value::Real(real)) => Ok(real + 0.0),
            _ => Err(self.expected("a finite number")),
        }
    }

    /// `1e6` is whole too.
    pub(crate) fn whole(self, min: u64, max: u64) -> Result<u64> {
        let whole = match self.scalar() {
            Ok(Value::Int(int)) => u64::try_from(int).ok(),
            Ok(Value::Real(real)) if real.fract() == 0.0 && real >= 0.0 => Some(real as u64),
            _ => None,
        };
        let valid = whole.filter(|whole| (min..=max).contains(whole));
        valid.ok_or_else(|| self.expected(format_args!("a whole number from {min} to {max}")))
    }
}
