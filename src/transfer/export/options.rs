//! How to export.

use crate::error::Result;
use crate::record::Table;

/// The shape of an export.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum ExportFormat {
    /// One array of objects.
    #[default]
    Json,
    /// One object a line, with nothing around them.
    JsonLines,
    /// A header and a row for each record, with commas between the cells.
    ///
    /// Text that a spreadsheet would run as a formula gets an apostrophe before it, which an
    /// import takes off again.
    Csv,
    /// The same with tabs.
    Tsv,
}

/// The settings of an export.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
#[must_use]
pub struct ExportOptions {
    pub(super) format: ExportFormat,
    pub(super) pretty: bool,
    fields: Option<Vec<String>>,
    pub(super) omit_nulls: bool,
    pub(super) with_hashes: bool,
}

impl ExportOptions {
    /// A JSON array with a record on each line, every field, nulls kept, and no hashes.
    pub fn new() -> Self {
        Self::default()
    }

    /// An array, JSON Lines, CSV or TSV.
    ///
    /// ```
    /// # let elements = tablekeep::ElementCollectionInitializer::generate(&tablekeep::Database::in_memory()?)?;
    /// # use tablekeep::{ExportFormat, ExportOptions};
    /// let mut lines = Vec::new();
    /// elements.export(&mut lines, ExportOptions::new().format(ExportFormat::JsonLines))?;
    /// assert_eq!(String::from_utf8_lossy(&lines).lines().count(), 118);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn format(self, format: ExportFormat) -> Self {
        Self { format, ..self }
    }

    /// Indents each record of an array over several lines. JSON Lines keeps one record a line.
    ///
    /// ```
    /// # let elements = tablekeep::ElementCollectionInitializer::generate(&tablekeep::Database::in_memory()?)?;
    /// let mut json = Vec::new();
    /// elements.limit(1).export(&mut json, tablekeep::ExportOptions::new().pretty(true))?;
    /// assert!(String::from_utf8_lossy(&json).contains("  \"name\": \"Hydrogen\",\n"));
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn pretty(self, pretty: bool) -> Self {
        Self { pretty, ..self }
    }

    /// Writes only these fields, in this order.
    ///
    /// ```
    /// # let elements = tablekeep::ElementCollectionInitializer::generate(&tablekeep::Database::in_memory()?)?;
    /// let mut json = Vec::new();
    /// elements.limit(1).export(&mut json, tablekeep::ExportOptions::new().fields(["symbol", "number"]))?;
    /// assert!(String::from_utf8_lossy(&json).contains(r#"{"symbol":"H","number":1}"#));
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn fields(self, fields: impl IntoIterator<Item: Into<String>>) -> Self {
        Self { fields: Some(fields.into_iter().map(Into::into).collect()), ..self }
    }

    /// In JSON, leaves out fields that are null.
    ///
    /// ```
    /// # let elements = tablekeep::ElementCollectionInitializer::generate(&tablekeep::Database::in_memory()?)?;
    /// let mut json = Vec::new();
    /// elements.limit(2).export(&mut json, tablekeep::ExportOptions::new().omit_nulls(true))?;
    /// assert!(!String::from_utf8_lossy(&json).contains(":null"));
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn omit_nulls(self, omit_nulls: bool) -> Self {
        Self { omit_nulls, ..self }
    }

    /// For users: adds `"password": {"hash": …}`, whether the address is confirmed, and the roles. A second factor is
    /// noted, but its secret stays behind.
    /// Guard the output as you guard the database.
    ///
    /// ```
    #[doc = include_str!("../../users/example.txt")]
    /// let mut json = Vec::new();
    /// users.export(&mut json, tablekeep::ExportOptions::new().with_hashes(true))?;
    /// assert!(String::from_utf8_lossy(&json).contains("$2a$04$"));
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn with_hashes(self, with_hashes: bool) -> Self {
        Self { with_hashes, ..self }
    }

    pub(super) fn positions(&self, table: &Table) -> Result<Vec<usize>> {
        let is_secret = |position: &usize| table.columns[*position].secret.is_some();
        let all = 0..table.columns.len();
        let Some(fields) = &self.fields else {
            return Ok(all.filter(|position| self.with_hashes || !is_secret(position)).collect());
        };
        let mut positions = Vec::new();
        for field in fields {
            let position = table.require(field)?;
            if !positions.contains(&position) {
                positions.push(position);
            }
        }
        positions.extend(all.filter(|position| self.with_hashes && is_secret(position)));
        Ok(positions)
    }
}
