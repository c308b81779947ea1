//! What many tests share.

use std::ops::Deref;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::Barrier;
use std::time::Duration;

use proptest::test_runner::{Config, RngSeed};
use serde_json::{Value, json};
use tablekeep::rusqlite::Connection;
use tablekeep::rusqlite::types::FromSql;
use tablekeep::*;
use tempfile::TempDir;

pub const PASSWORD: &str = "Str0ng!pass";
pub const NEW_PASSWORD: &str = "N3w!password";
/// Of `PASSWORD`, at cost 4.
pub const HASH: &str = "$2a$04$vOChsgOV7cmON54Zo637b.4/bL7eX7ji.mDQKRX3.TycsOBazG6dG";
pub const ADA: &str = "ada@example.com";
pub const MINUTE: Duration = Duration::from_secs(60);
pub const DAY: Duration = Duration::from_secs(24 * 60 * 60);

macro_rules! assert_err {
    ($outcome:expr, $pattern:pat $(if $guard:expr)?) => {
        match $outcome {
            Err($pattern) $(if $guard)? => {}
            other => panic!("expected {}, got {other:?}", stringify!($pattern $(if $guard)?)),
        }
    };
}

#[track_caller]
pub fn assert_contains(text: impl ToString, wanted: &str) {
    let text = text.to_string();
    assert!(text.contains(wanted), "{wanted:?} is not in {text:?}");
}

/// A database file in a folder of its own.
pub struct TestDb {
    database: Database,
    pub path: PathBuf,
    pub folder: TempDir,
}

impl TestDb {
    pub fn new() -> Self {
        let (folder, path) = unused_path();
        Self { database: Database::open(&path).unwrap(), path, folder }
    }

    /// Opens the file that a SQL dump makes.
    pub fn restored(dump: &str) -> Self {
        let (folder, path) = unused_path();
        Connection::open(&path).unwrap().execute_batch(dump).unwrap();
        Self { database: Database::open(&path).unwrap(), path, folder }
    }

    pub fn copy(&self) -> Self {
        let (folder, path) = unused_path();
        self.backup(&path).unwrap();
        Self { database: Database::open(&path).unwrap(), path, folder }
    }

    /// Ada is user 1.
    pub fn with_ada() -> (Self, UserCollection) {
        let db = Self::new();
        let users = db.users();
        users.create_user("Ada", ADA, PASSWORD).unwrap();
        (db, users)
    }

    pub fn with_elements() -> (Self, ElementCollection) {
        let db = Self::new();
        let elements = ElementCollectionInitializer::generate(&db).unwrap();
        (db, elements)
    }

    pub fn users(&self) -> UserCollection {
        UserCollection::new(self).with_policy(quick())
    }

    /// The users, through a handle that shares nothing with this one.
    pub fn reopened_users(&self) -> UserCollection {
        UserCollection::new(&Database::open(&self.path).unwrap()).with_policy(quick())
    }

    /// A connection such as the sqlite3 shell has.
    pub fn shell(&self) -> Connection {
        Connection::open(&self.path).unwrap()
    }

    /// What the real sqlite3 shell prints for a script.
    #[track_caller]
    pub fn in_shell(&self, script: &str) -> String {
        let output = Command::new("sqlite3").arg(&self.path).arg(script).output().unwrap();
        assert_eq!(String::from_utf8_lossy(&output.stderr), "");
        String::from_utf8(output.stdout).unwrap()
    }

    #[track_caller]
    pub fn sql(&self, sql: &str) {
        self.shell().execute_batch(sql).unwrap();
    }

    #[track_caller]
    pub fn value<T: FromSql>(&self, sql: &str) -> T {
        self.shell().query_row(sql, [], |row| row.get(0)).unwrap()
    }

    /// Requires the schema of a new file, apart from these tables of the host.
    #[track_caller]
    pub fn assert_schema_is_new(&self, hosts_tables: &[&str]) {
        let schema = format!(
            "SELECT group_concat(sql, char(10)) FROM (
             SELECT sql FROM sqlite_schema WHERE tbl_name NOT IN ('{}') ORDER BY name)",
            hosts_tables.join("', '")
        );
        assert_eq!(self.value::<String>(&schema), Self::new().value::<String>(&schema));
    }

    /// Each object of the schema and each row of these tables, however SQLite has quoted the names.
    pub fn contents(&self, tables: &[&str]) -> Vec<String> {
        let (shell, mut lines) = (self.shell(), Vec::new());
        let schema = "SELECT replace(sql, '\"', '`') FROM sqlite_schema ORDER BY name".to_owned();
        for sql in
            [schema].into_iter().chain(tables.iter().map(|table| format!("SELECT * FROM {table}")))
        {
            let mut select = shell.prepare(&sql).unwrap();
            let width = select.column_count();
            let line = |row: &rusqlite::Row<'_>| {
                let cells = (0..width)
                    .map(|at| format!("{:?}", row.get_unwrap::<_, rusqlite::types::Value>(at)));
                Ok(cells.collect::<String>().replace("\\n", "").replace(' ', ""))
            };
            lines.extend(select.query_map([], line).unwrap().map(Result::unwrap));
        }
        lines
    }

    /// Whether the text is in the file or its log.
    pub fn holds(&self, text: &str) -> bool {
        // Another process reads them, since closing a file here would drop SQLite's locks on it.
        let search = Command::new("grep").args(["-rqF", text]).arg(self.folder.path()).status();
        search.unwrap().success()
    }
}

impl Deref for TestDb {
    type Target = Database;

    fn deref(&self) -> &Database {
        &self.database
    }
}

pub fn unused_path() -> (TempDir, PathBuf) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("test.db");
    (folder, path)
}

pub fn quick() -> Policy {
    Policy::default().bcrypt_cost(4)
}

pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(2026), failure_persistence: None, ..Config::default() }
}

pub fn input(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/inputs").join(name)
}

pub fn account(id: i64) -> Value {
    json!({"id": id, "name": format!("User {id}"), "email": format!("u{id}@example.com"), "password": HASH})
}

pub fn accounts(ids: impl IntoIterator<Item = i64>) -> String {
    let line =
        |id| format!(r#"{{"id":{id},"email":"u{id}@example.com","password":"{HASH}"}}"#) + "\n";
    ids.into_iter().map(line).collect()
}

pub fn import(users: &UserCollection, json: impl ToString) -> Result<ImportReport> {
    users.import(json.to_string().as_bytes(), ImportOptions::new())
}

pub fn import_file(
    users: &UserCollection,
    name: &str,
    options: ImportOptions<'_>,
) -> Result<ImportReport> {
    users.import(std::fs::File::open(input(name)).unwrap(), options)
}

/// An account with these further keys.
pub fn account_with(id: i64, keys: Value) -> Value {
    let mut record = account(id);
    record.as_object_mut().unwrap().extend(keys.as_object().unwrap().clone());
    record
}

pub fn updating<'a>() -> ImportOptions<'a> {
    ImportOptions::new().on_conflict(OnConflict::Update)
}

/// A tally, as `a 1, b 2`.
pub fn tallied(counts: std::collections::BTreeMap<String, u64>) -> String {
    counts.iter().map(|(name, count)| format!("{name} {count}")).collect::<Vec<_>>().join(", ")
}

/// Logs Ada in, and returns the token of a new session.
pub fn sign_in(users: &UserCollection) -> String {
    let ada = users.attempt_login(ADA, PASSWORD).unwrap();
    users.sessions().start(&ada, "test").unwrap().expose().into()
}

pub fn is_signed_in(users: &UserCollection, token: &str) -> bool {
    users.sessions().resume(token).unwrap().is_some()
}

pub fn counts(report: &ImportReport) -> [u64; 3] {
    [report.added, report.updated, report.skipped]
}

#[track_caller]
pub fn refusal(outcome: Result<ImportReport>) -> ImportError {
    match outcome {
        Err(Error::Import(error)) => error,
        other => panic!("expected a refusal, got {other:?}"),
    }
}

pub fn exported<R: Record>(view: &Collection<R>, options: ExportOptions) -> String {
    let mut json = Vec::new();
    view.export(&mut json, options).unwrap();
    String::from_utf8(json).unwrap()
}

/// Everything that is stored about the accounts.
pub fn dump(users: &UserCollection) -> String {
    exported(users, ExportOptions::new().with_hashes(true))
}

pub fn ids(users: &UserCollection) -> Vec<i64> {
    users.to_vec().unwrap().iter().map(User::id).collect()
}

pub fn symbols(elements: &ElementCollection) -> String {
    elements.to_vec().unwrap().iter().map(Element::symbol).collect::<Vec<_>>().join(" ")
}

/// How many steps SQLite's virtual machine takes for the work, with what the work gives.
/// rusqlite's hooks do not link against a SQLite older than 3.44.
#[cfg(feature = "bundled")]
pub fn steps<T>(db: &Database, work: impl Fn(&Transaction<'_>) -> Result<T>) -> (u64, T) {
    use std::sync::Arc;
    use std::sync::atomic::{AtomicU64, Ordering};

    let count = Arc::new(AtomicU64::new(0));
    let counter = count.clone();
    let step = move || counter.fetch_add(1, Ordering::Relaxed) == u64::MAX;
    db.migrate(|c| c.progress_handler(1, Some(step))).unwrap();
    let counted = db.transaction(|tx| {
        // The first run compiles the statements, and looks at the table.
        work(tx)?;
        count.store(0, Ordering::Relaxed);
        work(tx).map(|outcome| (count.load(Ordering::Relaxed), outcome))
    });
    counted.unwrap()
}

/// Runs the work on so many threads, which all start at the same moment.
pub fn at_once<T: Send>(threads: usize, work: impl Fn(usize) -> T + Sync) -> Vec<T> {
    let (start, work) = (&Barrier::new(threads), &work);
    std::thread::scope(|scope| {
        let run = |index| {
            scope.spawn(move || {
                start.wait();
                work(index)
            })
        };
        let handles: Vec<_> = (0..threads).map(run).collect();
        handles.into_iter().map(|handle| handle.join().unwrap()).collect()
    })
}

/// Runs the calling test again in a new process, in which `child_path` gives this path.
pub fn child(test: &str, path: &Path) -> Command {
    let mut command = Command::new(std::env::current_exe().unwrap());
    command.args([test, "--exact", "--nocapture", "--quiet"]).env("TABLEKEEP_TEST_CHILD", path);
    command
}

pub fn child_path() -> Option<PathBuf> {
    std::env::var_os("TABLEKEEP_TEST_CHILD").map(Into::into)
}

/// Runs the calling test in so many processes at once, and requires that all pass.
pub fn in_processes(count: usize, test: &str, path: &Path) {
    for output in at_once(count, |_| child(test, path).output().unwrap()) {
        assert_contains(
            String::from_utf8_lossy(&[output.stdout, output.stderr].concat()),
            "ok. 1 passed",
        );
    }
}

/// How often a stress test repeats. `TABLEKEEP_ROUNDS` asks for a longer run.
pub fn rounds(usual: usize) -> usize {
    std::env::var("TABLEKEEP_ROUNDS").map_or(usual, |count| count.parse().unwrap())
}
