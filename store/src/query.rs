//! The user's own queries.

use std::ffi::CString;

use futures_util::TryStreamExt;
use sqlx::sqlite::SqliteRow;
use sqlx::{AssertSqlSafe, Row, TypeInfo, ValueRef};

use crate::{Reader, StoreError, batch, ffi};

/// One value of a row.
#[derive(Debug, Clone, PartialEq)]
pub enum Cell {
    /// `NULL`.
    Null,
    /// An `INTEGER`.
    Integer(i64),
    /// A `REAL`.
    Real(f64),
    /// A `TEXT`.
    Text(String),
    /// A `BLOB`.
    Blob(Vec<u8>),
}

impl Cell {
    pub(crate) fn as_text(&self) -> Option<&str> {
        if let Self::Text(text) = self { Some(text) } else { None }
    }
}

impl Reader {
    /// The names of a query's columns. Anything but one statement that reads is refused.
    pub fn columns(&self, sql: &str) -> Result<Vec<String>, StoreError> {
        let refused = |cause: &str| StoreError::Refused(format!("in the query: {cause}"));
        let sql = CString::new(sql).map_err(|_| refused("it holds a zero byte"))?;
        let mut statements = self
            .read(async |db| ffi::describe(db, &sql, 2).await.map_err(|error| refused(&error.to_string())))?;
        match statements.pop() {
            Some(_) if !statements.is_empty() => Err(refused("give one statement at a time")),
            Some(query) if query.has_parameters => Err(refused("it has a parameter, which nothing fills")),
            Some(query) if query.only_reads && !query.columns.is_empty() => Ok(query.columns),
            _ => Err(StoreError::Refused(
                "the database is read-only here: give one query, such as SELECT".into(),
            )),
        }
    }

    /// Hands each row of a query to `each` as it is found. `each` cannot use this reader.
    pub fn query(&self, sql: &str, mut each: impl FnMut(Vec<Cell>)) -> Result<(), StoreError> {
        self.columns(sql)?;
        self.read(async |db| {
            let mut rows = batch::unhurried(sqlx::raw_sql(AssertSqlSafe(sql)).fetch(db));
            while let Some(row) = rows.try_next().await? {
                each(cells(&row)?);
            }
            Ok(())
        })
    }
}

pub(crate) fn cells(row: &SqliteRow) -> sqlx::Result<Vec<Cell>> {
    let mut cells = Vec::with_capacity(row.len());
    for column in 0..row.len() {
        cells.push(cell(row, column)?);
    }
    Ok(cells)
}

fn cell(row: &SqliteRow, column: usize) -> sqlx::Result<Cell> {
    let value = row.try_get_raw(column)?;
    if value.is_null() {
        return Ok(Cell::Null);
    }
    Ok(match value.type_info().name() {
        "INTEGER" => Cell::Integer(row.try_get_unchecked(column)?),
        "REAL" => Cell::Real(row.try_get_unchecked(column)?),
        "TEXT" => Cell::Text(String::from_utf8_lossy(row.try_get_unchecked(column)?).into_owned()),
        _ => Cell::Blob(row.try_get_unchecked(column)?),
    })
}
