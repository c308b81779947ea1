//! Finds out whether a search index would give the right hits. It only reads.

use std::collections::HashMap;

use rusqlite::{Connection, OptionalExtension};

use super::index::SearchIndex;
use crate::database::{cell_at, quoted};
use crate::error::Result;
use crate::query::sql::search_index_part;

/// So many tokens of the text are in memory at a time.
const MOST_TOKENS: usize = 500_000;
/// FTS5 keeps only so many bytes of a token.
const LONGEST_TOKEN: usize = 32_768;

impl SearchIndex {
    /// What is wrong with it, in words. This reads every row, and searches for every word.
    ///
    /// `complaints` are those of SQLite's integrity check, which covers FTS5 from 3.44 on.
    pub(crate) fn fault(
        &self,
        connection: &Connection,
        complaints: &[String],
    ) -> Result<Option<String>> {
        let stale_or_damaged = || -> Result<Option<String>> {
            Ok(match self.stale_rows(connection)? {
                0 if self.is_sound(connection, complaints)? => None,
                0 => Some("is damaged".into()),
                count => Some(format!("is stale in {count} of its rows")),
            })
        };
        let fault = if self.is_whole(connection)? {
            stale_or_damaged().or_else(|error| {
                if error.is_damage() {
                    Ok(Some(format!("is damaged: {error}")))
                } else {
                    Err(error)
                }
            })?
        } else {
            Some("has lost a table or a trigger".into())
        };
        Ok(fault.map(|fault| format!("the search index of `{}` {fault}", self.table)))
    }

    /// How many rows have another text in the index, although they are not noted.
    fn stale_rows(&self, connection: &Connection) -> Result<usize> {
        let key = format!("t.{}", quoted(&self.key));
        let number = match self.text_key {
            Some(_) => {
                format!("(SELECT k.number FROM {} AS k WHERE k.key = {key})", self.name("keys"))
            }
            None => key.clone(),
        };
        let mut select = connection.prepare(&format!(
            "SELECT {}, i.* FROM {} AS t LEFT JOIN {} AS i ON i.id = {number} WHERE {key} NOT IN ({})",
            self.key_and_fields(),
            quoted(&self.table),
            self.name("index_content"),
            self.noted_keys()
        ))?;
        let (mut rows, mut count, id) = (select.query([])?, 0, self.fields.len() + 1);
        while let Some(row) = rows.next()? {
            let is_same =
                |(folded, at): (Option<String>, usize)| match cell_at(row, at).as_bytes_or_null() {
                    Ok(held) => held.map(String::from_utf8_lossy).as_deref() == folded.as_deref(),
                    Err(_) => false,
                };
            let is_fresh = cell_at(row, id).as_i64().is_ok()
                && self.folded_fields(row).into_iter().zip(id + 1..).all(is_same);
            count += usize::from(!is_fresh);
        }
        Ok(count)
    }

    /// Whether the index agrees with its own copy of the text.
    fn is_sound(&self, connection: &Connection, complaints: &[String]) -> Result<bool> {
        let name = search_index_part(&self.table, "index");
        let unsized_rows = format!(
            "SELECT 1 FROM {} WHERE id NOT IN (SELECT id FROM {})",
            self.name("index_content"),
            self.name("index_docsize")
        );
        Ok(!complaints.iter().any(|complaint| complaint.contains(&name))
            && !connection.prepare(&unsized_rows)?.exists([])?
            && (self.is_older || self.finds_every_word(connection)?))
    }

    /// SQLite's own check reads the index from end to end, and misses damage to the ways into it.
    fn finds_every_word(&self, connection: &Connection) -> Result<bool> {
        let index = self.name("index");
        let mut texts = connection
            .prepare(&format!("SELECT * FROM {} ORDER BY id", self.name("index_content")))?;
        let mut search = connection.prepare(&format!(
            "SELECT rowid FROM {index} WHERE {index} MATCH ? AND rowid BETWEEN ? AND ? ORDER BY rowid"
        ))?;
        let mut ranked =
            connection.prepare(&format!("SELECT rank FROM {index} WHERE {index} MATCH ?"))?;
        let mut rows = texts.query([])?;
        loop {
            let (mut rows_with, mut tokens, mut range) =
                (HashMap::<String, Vec<i64>>::new(), 0, None);
            while tokens < MOST_TOKENS
                && let Some(row) = rows.next()?
            {
                let number: i64 = row.get(0)?;
                range = Some((range.map_or(number, |(first, _)| first), number));
                let fields =
                    (1..=self.fields.len()).filter_map(|at| cell_at(row, at).as_str().ok());
                for token in fields
                    .flat_map(str::split_ascii_whitespace)
                    .filter(|it| it.len() < LONGEST_TOKEN)
                {
                    let numbers = rows_with.entry(format!("\"{token}\"")).or_default();
                    numbers.extend(Some(number).filter(|_| numbers.last() != Some(&number)));
                    tokens += 1;
                }
            }
            let Some((first, last)) = range else { return Ok(true) };
            // A rank needs the index's totals, which nothing else reads.
            rows_with.keys().take(1).try_for_each(|word| {
                ranked.query_row([word], |row| row.get::<_, f64>(0)).optional().map(drop)
            })?;
            for (word, numbers) in rows_with {
                if search
                    .query_map((word, first, last), |row| row.get(0))?
                    .collect::<Result<Vec<i64>, _>>()?
                    != numbers
                {
                    return Ok(false);
                }
            }
        }
    }
}
