//! Imports that are safe to ask for at every start, because the database remembers them.

mod prune;
mod seeded_rows;
mod swap_unique_values;

use std::fs::File;
use std::io::Read;
use std::path::Path;

use sha2::{Digest, Sha256};

use super::import::{ImportOptions, ImportReport, Load, OnConflict, Pending, Rules, Watched};
use crate::collection::Collection;
use crate::database::{PooledConnection, Source};
use crate::error::{Error, Result};
use crate::hex;
use crate::record::{Editable, Record};
use prune::write_and_prune;
use seeded_rows::SeededRows;

/// A row of `tablekeep_seeds`: the load is due unless its source was last loaded with this digest.
struct Mark<'a> {
    source: &'a str,
    digest: &'a str,
    /// For a table of the host's, which may have been dropped and made anew since.
    rows: Option<SeededRows>,
}

impl Mark<'_> {
    fn is_set(&self, connection: &PooledConnection, table: &str) -> Result<bool> {
        let sql = "SELECT 1 FROM tablekeep_seeds WHERE (table_name, source, digest) = (?, ?, ?)";
        Ok(connection.prepare_cached(sql)?.exists([table, self.source, self.digest])?
            && !self.rows.map_or(Ok(false), |rows| rows.is_stale(connection))?)
    }
}

/// The source of a table's latest [`Collection::seed`].
const LATEST: &str = "latest";

/// Seeding.
impl<R: Editable, S: Source> Collection<R, S> {
    /// Keeps the table in step with JSON that ships in your program. Call it at every start.
    ///
    /// If the JSON and the declared fields are those of the last call, it takes no write lock and
    /// reports nothing done. Otherwise it imports with [`OnConflict::Update`]; it deletes no row.
    /// In a row that a seed has added, a field that the JSON leaves out becomes null or its default.
    ///
    /// ```
    #[doc = include_str!("../example.txt")]
    /// let json = r#"[{"id": 1, "name": "Free"}]"#;
    /// assert_eq!(plans.seed(json)?.added, 1);
    /// assert_eq!(plans.seed(json)?.added, 0);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`import`](Self::import).
    pub fn seed(&self, json: impl AsRef<[u8]>) -> Result<ImportReport> {
        self.seed_latest(json.as_ref(), false)
    }

    /// Like [`seed`](Self::seed), and also deletes the rows that an earlier seed has added and this
    /// JSON no longer has. Rows that came in any other way stay, even if a seed has updated them.
    ///
    /// **A cascade from another table still runs.** If that table refers to this one with
    /// [`OnDelete::Cascade`](crate::OnDelete::Cascade), its rows go with a pruned row, whoever has
    /// written them. Use [`Restrict`](crate::OnDelete::Restrict) to protect them.
    ///
    /// ```
    #[doc = include_str!("../example.txt")]
    /// plans.seed_and_prune(r#"[{"id": 1, "name": "Free"}, {"id": 2, "name": "Pro"}]"#)?;
    /// assert_eq!(plans.seed_and_prune(r#"[{"id": 1, "name": "Free"}]"#)?.removed, 1);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`import`](Self::import); [`Error::Constraint`] if a foreign key still needs such a row,
    /// or if a row that stays in this table refers to it. The error names that row.
    pub fn seed_and_prune(&self, json: impl AsRef<[u8]>) -> Result<ImportReport> {
        self.seed_latest(json.as_ref(), true)
    }

    fn seed_latest(&self, json: &[u8], prunes: bool) -> Result<ImportReport> {
        let digest = hex::encode(&Self::hasher().chain_update(json).finalize())
            + if prunes { " pruned" } else { "" };
        let mut rows = SeededRows(R::table());
        let mark = Mark { source: LATEST, digest: &digest, rows: Some(rows) };
        if self.has_seeded(&mark)? {
            return Ok(ImportReport::default());
        }
        let options = ImportOptions::new().on_conflict(OnConflict::Update);
        self.seed_once(&mark, self.stage(json, options, &mut rows)?, |mut load| {
            let quirks = Self::quirks(load.connection)?;
            rows.watch(load.connection)?;
            if prunes {
                write_and_prune(load, rows, quirks)
            } else {
                load.write_making_room(&mut rows, &[])
            }
        })
    }
}

impl<R: Record, S: Source> Collection<R, S> {
    /// Loads the crate's own data once in a database's life, and leaves stored rows alone.
    pub(crate) fn seed_bundled(&self, json: &str, rules: &mut dyn Rules) -> Result<()> {
        let (mark, options) = (
            Mark { source: "bundled", digest: "", rows: None },
            ImportOptions::new().on_conflict(OnConflict::Skip),
        );
        if self.has_seeded(&mark)? {
            return Ok(());
        }
        let pending = self.stage(json.as_bytes(), options, rules)?;
        self.seed_once(&mark, pending, |mut load| load.write(rules)).map(drop)
    }

    /// Updating follows the latest content. Skipping loads each content once, so that no row that
    /// has been deleted since comes back.
    pub(crate) fn seed_stream(
        &self,
        json: impl Read,
        on_conflict: OnConflict,
        rules: &mut dyn Rules,
    ) -> Result<()> {
        let mut hasher = Self::hasher();
        let json = Watched(json, |chunk: &[u8]| hasher.update(chunk));
        let pending = self.stage(json, ImportOptions::new().on_conflict(on_conflict), rules)?;
        let digest = hex::encode(&hasher.finalize());
        let source = if on_conflict == OnConflict::Update { LATEST } else { &digest };
        let mark = Mark { source, digest: &digest, rows: None };
        if self.has_seeded(&mark)? {
            return Ok(());
        }
        self.seed_once(&mark, pending, |mut load| match on_conflict {
            OnConflict::Update => load.write_making_room(rules, &[]),
            _ => load.write(rules),
        })
        .map(drop)
    }

    fn has_seeded(&self, mark: &Mark<'_>) -> Result<bool> {
        self.reading(|connection| mark.is_set(connection, R::table().name))
    }

    /// Writes nothing if another process has seeded the same in the meantime.
    fn seed_once(
        &self,
        mark: &Mark<'_>,
        pending: Pending<'_>,
        write: impl FnOnce(Load<'_, '_>) -> Result<ImportReport>,
    ) -> Result<ImportReport> {
        self.load(pending, |load| {
            let table = R::table().name;
            if mark.is_set(load.connection, table)? {
                return Ok(ImportReport::default());
            }
            let set = "REPLACE INTO tablekeep_seeds (table_name, source, digest) VALUES (?, ?, ?)";
            load.connection.execute(set, [table, mark.source, mark.digest])?;
            write(load)
        })
    }

    /// Starts with the fields, so that a field added to the declaration gets filled.
    fn hasher() -> Sha256 {
        let names = R::table().columns.iter().map(|column| column.name);
        names.fold(Sha256::new(), |hasher, name| hasher.chain_update(name).chain_update(","))
    }
}

pub(crate) fn open_file(path: &Path) -> Result<File> {
    File::open(path).map_err(Error::io(format!("open {path:?}")))
}
