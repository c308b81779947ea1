//! Imports that are safe to ask for at every start, because the database remembers them.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use sha2::{Digest, Sha256};

use super::import::{Finish, ImportOptions, ImportReport, OnConflict, Staged, Watched};
use crate::collection::{Collection, Editable, Record};
use crate::database::{Link, Source};
use crate::error::{Error, Result};

/// A row of `tablekeep_seeds`: the load is due unless its source was last loaded with this digest.
struct Mark<'a> {
    source: &'a str,
    digest: &'a str,
}

/// The source of a table's latest [`Collection::seed`].
const LATEST: &str = "latest";

/// Seeding.
impl<R: Editable, S: Source> Collection<R, S> {
    /// Keeps the table in step with JSON that ships in your program. Call it at every start.
    ///
    /// If the JSON and the declared fields are those of the last call, it takes no write lock and
    /// reports nothing done. Otherwise it imports with [`OnConflict::Update`]; it deletes no row.
    ///
    /// # Errors
    /// As [`import`](Self::import).
    pub fn seed(&self, json: impl AsRef<[u8]>) -> Result<ImportReport> {
        let json = json.as_ref();
        let digest = hex(Self::hasher().chain_update(json));
        self.seed_unless(&Mark { source: LATEST, digest: &digest }, OnConflict::Update, |options| {
            Staged::read(R::table(), json, options, &Finish::NONE)
        })
    }
}

impl<R: Record, S: Source> Collection<R, S> {
    /// Loads the crate's own data once in a database's life, and leaves stored rows alone.
    pub(crate) fn seed_bundled(&self, json: &str, finish: &Finish<'_>) -> Result<()> {
        let stage = |options: &mut ImportOptions<'_>| {
            Staged::read(R::table(), json.as_bytes(), options, finish)
        };
        self.seed_unless(&Mark { source: "bundled", digest: "" }, OnConflict::Skip, stage).map(drop)
    }

    /// Updating follows the latest content. Skipping loads each content once, so that no row that
    /// has been deleted since comes back.
    pub(crate) fn seed_stream(
        &self,
        json: impl Read,
        on_conflict: OnConflict,
        finish: &Finish<'_>,
    ) -> Result<()> {
        let mut hasher = Self::hasher();
        let json = Watched(json, |chunk: &[u8]| hasher.update(chunk));
        let staged = Staged::read(
            R::table(),
            json,
            &mut ImportOptions::new().on_conflict(on_conflict),
            finish,
        )?;
        let digest = hex(hasher);
        let source = if on_conflict == OnConflict::Update { LATEST } else { &digest };
        self.seed_unless(&Mark { source, digest: &digest }, on_conflict, |_| Ok(staged)).map(drop)
    }

    fn seed_unless(
        &self,
        mark: &Mark<'_>,
        on_conflict: OnConflict,
        stage: impl FnOnce(&mut ImportOptions<'_>) -> Result<Staged>,
    ) -> Result<ImportReport> {
        let row = [R::table().name, mark.source, mark.digest];
        let sql = "SELECT 1 FROM tablekeep_seeds WHERE (table_name, source, digest) = (?, ?, ?)";
        if self.reading(|link| Ok(link.prepare_cached(sql)?.exists(row)?))? {
            return Ok(ImportReport::default());
        }
        // Changes no row if another process has seeded the same in the meantime.
        let claim = |link: &Link| {
            let sql = "INSERT INTO tablekeep_seeds (table_name, source, digest) VALUES (?1, ?2, ?3)
                       ON CONFLICT DO UPDATE SET digest = ?3 WHERE digest <> ?3";
            Ok(link.execute(sql, row)? == 1)
        };
        let mut options = ImportOptions::new().on_conflict(on_conflict);
        self.load(stage(&mut options)?, options, claim)
    }

    /// Starts with the fields, so that a field added to the declaration gets filled.
    fn hasher() -> Sha256 {
        let names = R::table().columns.iter().map(|column| column.name);
        names.fold(Sha256::new(), |hasher, name| hasher.chain_update(name).chain_update(","))
    }
}

fn hex(hasher: Sha256) -> String {
    hasher.finalize().iter().map(|byte| format!("{byte:02x}")).collect()
}

pub(crate) fn open_file(path: &Path) -> Result<File> {
    File::open(path).map_err(Error::io(format!("open {path:?}")))
}
