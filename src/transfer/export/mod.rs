//! Streams a view out as JSON or CSV.

mod csv;
mod json;
mod options;
mod writer;

use std::io::{BufWriter, Write};

use crate::collection::Collection;
use crate::database::{PooledConnection, Source, cell_at};
use crate::error::{Error, Result};
use crate::record::{KEY, Record};
use csv::CsvWriter;
use json::JsonWriter;
use writer::{ExportColumn, Failure, RowSink};

pub use options::{ExportFormat, ExportOptions};

/// Exporting.
impl<R: Record, S: Source> Collection<R, S> {
    /// Writes the view's records from one snapshot, in bounded memory, and returns their number.
    ///
    /// The output is buffered and flushed. In JSON, characters that could steer a terminal are escaped.
    ///
    /// ```
    /// # let elements = tablekeep::ElementCollectionInitializer::generate(&tablekeep::Database::in_memory()?)?;
    /// let mut json = Vec::new();
    /// let first_period = elements.filter(|e| e.period.eq(1));
    /// assert_eq!(first_period.export(&mut json, tablekeep::ExportOptions::new())?, 2);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::UnknownField`]; [`Error::Io`] if the writer fails; or a [storage error](Error).
    pub fn export(&self, output: impl Write, options: ExportOptions) -> Result<u64> {
        self.reading(|connection| {
            connection.snapshot(|| self.export_on(connection, output, &options))
        })
    }

    fn export_on(
        &self,
        connection: &PooledConnection,
        output: impl Write,
        options: &ExportOptions,
    ) -> Result<u64> {
        let (table, mut attachments) = (R::table(), Vec::new());
        for attachment in table.attachments.iter().filter(|_| options.with_hashes) {
            let is_needed =
                attachment.only_if.map_or(Ok(true), |sql| connection.prepare(sql)?.exists([]))?;
            attachments.extend(is_needed.then_some(attachment));
        }
        let mut items: Vec<ExportColumn> = options
            .positions(table)?
            .into_iter()
            .map(|at| ExportColumn::column(table, at))
            .collect();
        items.extend(
            attachments.iter().copied().zip(table.columns.len()..).map(ExportColumn::attachment),
        );
        let selects: Vec<&str> = attachments.iter().map(|attachment| attachment.select).collect();
        let sql = Self::statement(connection).select(&self.query, &selects)?;

        let failed = |error| Error::io("write the export")(error);
        let output = BufWriter::with_capacity(64 << 10, output);
        let mut sink: Box<dyn RowSink> = match options.format {
            ExportFormat::Json | ExportFormat::JsonLines => {
                Box::new(JsonWriter::new(output, &items, options))
            }
            ExportFormat::Csv => Box::new(CsvWriter::new(output, &items, b',').map_err(failed)?),
            ExportFormat::Tsv => Box::new(CsvWriter::new(output, &items, b'\t').map_err(failed)?),
        };
        let mut count = 0;
        sql.for_each_row(connection, |row| {
            count += 1;
            sink.write(row).map_err(|failure| match failure {
                Failure::Output(error) => failed(error),
                Failure::Value(position, why) => {
                    table.unreadable(cell_at(row, KEY), position.min(table.columns.len() - 1), why)
                }
            })
        })?;
        sink.finish().map_err(failed)?;
        Ok(count)
    }
}
