//! The files that every contestant works on. Each is made when it is first needed.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::PathBuf;

use anyhow::Result;
use tablekeep::{Database, ExportFormat, ExportOptions, ImportOptions, UserCollection};
use tempfile::TempDir;

pub const MANY: i64 = 1_000_000;
pub const FEW: i64 = 100_000;

pub struct Data {
    folder: TempDir,
}

impl Data {
    pub fn new() -> Result<Self> {
        Ok(Self { folder: tempfile::tempdir()? })
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    /// A JSON array of users with the ids 1 to `count`.
    pub fn users_json(&self, count: i64) -> Result<PathBuf> {
        let path = self.path(&format!("users-{count}.json"));
        if !path.exists() {
            let hashes: Vec<String> =
                (0..64).map(|_| bcrypt::hash("Str0ng!pass", 4)).collect::<Result<_, _>>()?;
            let mut file = BufWriter::new(File::create(&path)?);
            for (id, hash) in (1..=count).zip(hashes.iter().cycle()) {
                let (start, email) = (if id == 1 { '[' } else { ',' }, email(id));
                let person = format!(r#""name": "Sample Person {id}", "email": "{email}""#);
                writeln!(
                    file,
                    r#"{start}{{"id": {id}, {person}, "password": {{"hash": "{hash}"}}}}"#
                )?;
            }
            writeln!(file, "]")?;
            file.into_inner()?.sync_all()?;
        }
        Ok(path)
    }

    /// The same users as CSV.
    pub fn users_csv(&self) -> Result<PathBuf> {
        let path = self.path("users.csv");
        let options = ExportOptions::new()
            .format(ExportFormat::Csv)
            .fields(["id", "name", "email"])
            .with_hashes(true);
        let mut csv = Vec::new();
        UserCollection::new(&Database::open(self.users_database()?)?).export(&mut csv, options)?;
        // The JSON has no confirmation and no roles.
        let csv = String::from_utf8(csv)?;
        let rows = csv
            .lines()
            .map(|row| row.rsplitn(3, ',').last().unwrap_or_default().to_owned() + "\r\n");
        std::fs::write(&path, rows.collect::<String>())?;
        File::open(&path)?.sync_all()?;
        Ok(path)
    }

    /// A database of [`MANY`] users.
    pub fn users_database(&self) -> Result<PathBuf> {
        let path = self.path("users.db");
        if !path.exists() {
            let json = File::open(self.users_json(MANY)?)?;
            UserCollection::new(&Database::open(&path)?).import(json, ImportOptions::new())?;
        }
        Ok(path)
    }
}

/// Addresses are in no order, so that their index is not filled from one end.
pub fn email(id: i64) -> String {
    let mut random = fastrand::Rng::with_seed(id.cast_unsigned());
    let name: String = (0..12).map(|_| random.lowercase()).collect();
    format!("{name}@example.com")
}
