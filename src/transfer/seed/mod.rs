//! Imports that are safe to ask for at every start, because the database remembers them.

mod prune;
mod seeded_rows;
mod swap_unique_values;

use std::fs::File;
use std::io::Read;
use std::path::Path;

use sha2::{Digest, Sha256};

use super::import::{
    ImportOptions, ImportReport, Inspected, NoHooks, OnConflict, Pending, ReadHooks, WriteHooks,
    rows,
};
use crate::catalog::{self, LATEST_SEED};
use crate::collection::Collection;
use crate::database::{PooledConnection, Source};
use crate::error::{Error, Result};
use crate::hex;
use crate::query::file::NoFile;
use crate::query::sql::Sql;
use crate::record::{Column, Editable, Record};
use prune::write_and_prune;
use seeded_rows::SeededRows;
use swap_unique_values::write_with_swaps;

/// A row of `tablekeep_seeds`: the load is due unless its source was last loaded with this digest.
struct SeedLog<'a> {
    source: &'a str,
    /// What is loaded, as a digest.
    digest: &'a str,
    /// How the fields read it, as a digest. Earlier releases stored none, and theirs is trusted.
    types: &'a str,
    /// For a table of the host's, which may have been dropped and made anew since.
    rows: Option<SeededRows>,
}

impl SeedLog<'_> {
    fn is_set(&self, connection: &PooledConnection, table: &str) -> Result<bool> {
        let sql = "SELECT 1 FROM tablekeep_seeds WHERE (table_name, source) = (?1, ?2) AND digest IN (?3, ?3 || ?4)";
        Ok(connection.prepare_cached(sql)?.exists([table, self.source, self.digest, self.types])?
            && !self.rows.map_or(Ok(false), |rows| rows.is_stale(connection))?)
    }
}

/// Seeding.
impl<R: Editable, S: Source> Collection<R, S> {
    /// Keeps the table in step with JSON that ships in your program. Call it at every start.
    ///
    /// If the JSON and the fields, with their types and defaults, are those of the last call, it takes no write lock and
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
    /// So do those outside this view.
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

    /// All else that decides what a record becomes: the types, the other keys, and the defaults.
    fn types_digest(&self) -> Result<String> {
        let stored = self.reading(|connection| catalog::columns(connection, R::table()))?;
        let field = |column: &Column| {
            let default = catalog::find(&stored, column).and_then(|it| it.default.as_deref());
            serde_json::json!([
                format!("{:?}", column.kind),
                column.nullable,
                column.aliases,
                default
            ])
        };
        let fields = serde_json::Value::from_iter(R::table().columns.iter().map(field));
        Ok(format!(" {}", hex::encode(&Sha256::digest(fields.to_string()))))
    }

    fn seed_latest(&self, json: &[u8], prunes: bool) -> Result<ImportReport> {
        let pruning = match prunes {
            true if self.query.is_whole_table() => " pruned".into(),
            true => {
                let view = Sql::about(R::table(), &NoFile).keys(&self.query)?;
                let view = Sha256::digest(format!("{} {:?}", view.text, view.parameters));
                format!(" pruned in {}", hex::encode(&view))
            }
            false => String::new(),
        };
        let digest = hex::encode(&Self::hasher().chain_update(json).finalize()) + &pruning;
        let mut rows = SeededRows(R::table());
        let log = SeedLog {
            source: LATEST_SEED,
            digest: &digest,
            types: &self.types_digest()?,
            rows: Some(rows),
        };
        if self.has_seeded(&log)? {
            return Ok(ImportReport::default());
        }
        let options = ImportOptions::new().on_conflict(OnConflict::Update);
        let pending = self.read_import(json, options, &mut NoHooks)?;
        self.seed_once(&log, pending, |connection, pending| {
            let quirks = Self::quirks(connection)?;
            rows.watch(connection)?;
            if prunes {
                write_and_prune(connection, pending, rows, &self.query, quirks)
            } else {
                write_with_swaps(connection, pending, &mut rows, &[])
            }
        })
    }
}

impl<R: Record, S: Source> Collection<R, S> {
    /// Loads the crate's own data once in a database's life, and leaves stored rows alone.
    pub(crate) fn seed_bundled(
        &self,
        json: &str,
        hooks: &mut (impl ReadHooks + WriteHooks),
    ) -> Result<()> {
        let (log, options) = (
            SeedLog { source: "bundled", digest: "", types: "", rows: None },
            ImportOptions::new().on_conflict(OnConflict::Skip),
        );
        if self.has_seeded(&log)? {
            return Ok(());
        }
        let pending = self.read_import(json.as_bytes(), options, hooks)?;
        self.seed_once(&log, pending, |connection, pending| rows::write(connection, pending, hooks))
            .map(drop)
    }

    /// Updating follows the latest content. Skipping loads each content once, so that no row that
    /// has been deleted since comes back.
    pub(crate) fn seed_stream(
        &self,
        json: impl Read,
        on_conflict: OnConflict,
        hooks: &mut (impl ReadHooks + WriteHooks),
    ) -> Result<()> {
        let mut hasher = Self::hasher();
        let json = Inspected(json, |chunk: &[u8]| hasher.update(chunk));
        let pending =
            self.read_import(json, ImportOptions::new().on_conflict(on_conflict), hooks)?;
        let digest = hex::encode(&hasher.finalize());
        let source = if on_conflict == OnConflict::Update { LATEST_SEED } else { &digest };
        let log = SeedLog { source, digest: &digest, types: "", rows: None };
        if self.has_seeded(&log)? {
            return Ok(());
        }
        self.seed_once(&log, pending, |connection, pending| match on_conflict {
            OnConflict::Update => write_with_swaps(connection, pending, hooks, &[]),
            _ => rows::write(connection, pending, hooks),
        })
        .map(drop)
    }

    fn has_seeded(&self, log: &SeedLog<'_>) -> Result<bool> {
        self.reading(|connection| log.is_set(connection, R::table().name))
    }

    /// Writes nothing if another process has seeded the same in the meantime.
    fn seed_once(
        &self,
        log: &SeedLog<'_>,
        pending: Pending<'_>,
        write: impl FnOnce(&PooledConnection, &mut Pending<'_>) -> Result<ImportReport>,
    ) -> Result<ImportReport> {
        self.write_import(pending, |connection, pending| {
            let table = R::table().name;
            if log.is_set(connection, table)? {
                return Ok(ImportReport::default());
            }
            let set =
                "REPLACE INTO tablekeep_seeds (table_name, source, digest) VALUES (?, ?, ? || ?)";
            connection.execute(set, [table, log.source, log.digest, log.types])?;
            write(connection, pending)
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
