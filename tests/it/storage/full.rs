//! Databases, disks and temporary folders that are full.

mod upgrade;
mod writes;

use std::io::Write;
use std::path::{Path, PathBuf};

use tablekeep::*;

use super::upgrade::format_1_of_a_host;
use crate::support::*;

record! { struct Thing in "things" { #[key] id: i64, size: Option<i64> } }

#[test]
fn a_full_database_gives_an_error_and_loses_nothing() {
    let (db, users) = TestDb::with_ada();
    let limit =
        |pages: i64| db.migrate(|c| c.pragma_update(None, "max_page_count", pages)).unwrap();
    let before = dump(&users);
    limit(db.value::<i64>("PRAGMA page_count") + 2);

    assert_err!(import(&users, accounts(2..2000)), Error::Full);
    assert_err!(users.create_user(&"x".repeat(50_000), "bo@example.com", PASSWORD), Error::Full);
    assert_err!(ElementCollectionInitializer::generate(&db), Error::Full);
    assert_eq!((dump(&users), db.check().unwrap().problems), (before, vec![]));

    limit(100_000);
    assert_eq!(ElementCollectionInitializer::generate(&db).unwrap().len().unwrap(), 118);
}

#[test]
fn a_side_file_that_cannot_grow_is_a_full_disk() {
    let code = rusqlite::ffi::Error::new(rusqlite::ffi::SQLITE_IOERR_SHMSIZE);
    assert_err!(Err::<(), Error>(rusqlite::Error::SqliteFailure(code, None).into()), Error::Full);
}

/// Takes all the room on a folder's file system but `left` bytes, until it is dropped.
fn fill(folder: &Path, left: u64) -> tempfile::NamedTempFile {
    let mut filler = tempfile::NamedTempFile::new_in(folder).unwrap();
    while filler.write_all(&[1; 4096]).is_ok() {
        assert!(filler.as_file().metadata().unwrap().len() < 1 << 27, "{folder:?} is not small");
    }
    filler
        .as_file()
        .set_len(filler.as_file().metadata().unwrap().len().saturating_sub(left))
        .unwrap();
    filler
}

fn everything(db: &Database) -> String {
    let sql = "SELECT (SELECT count(*) FROM tablekeep_sessions) || (SELECT count(*) FROM tablekeep_tokens)
               || (SELECT group_concat(name) FROM (SELECT name FROM sqlite_schema ORDER BY 1))";
    dump(&UserCollection::new(db))
        + &db.read(|c| c.query_row(sql, [], |row| row.get::<_, String>(0))).unwrap()
}

/// The schema, and every row of every table.
fn contents(connection: &rusqlite::Connection) -> rusqlite::Result<Vec<String>> {
    let rows = |sql: &str| {
        let mut select = connection.prepare(sql)?;
        let width = select.column_count();
        let line = |row: &rusqlite::Row<'_>| {
            let cell = |at| Ok(format!("{:?}", row.get::<_, rusqlite::types::Value>(at)?));
            (0..width).map(cell).collect::<rusqlite::Result<String>>()
        };
        select.query_map([], line)?.collect::<rusqlite::Result<Vec<_>>>()
    };
    let mut lines = rows("SELECT name, sql FROM sqlite_schema ORDER BY name")?;
    let mut tables =
        connection.prepare("SELECT name FROM sqlite_schema WHERE type = 'table' ORDER BY name")?;
    for table in tables.query_map([], |row| row.get::<_, String>(0))? {
        lines.extend(rows(&format!("SELECT * FROM `{}`", table?))?);
    }
    Ok(lines)
}

/// Runs each write while `while_full` withholds room. One that fails must change nothing, and then
/// succeed. Returns how many have failed.
fn try_each_write(
    path: &Path,
    while_full: impl Fn(&Database, &dyn Fn() -> Result<()>) -> Result<()>,
) -> usize {
    let db = Database::open(path).unwrap();
    let users = UserCollection::new(&db).with_policy(quick());
    let (ada, mail) = (
        users.attempt_login(ADA, PASSWORD).unwrap(),
        users.request_password_reset(ADA).unwrap().unwrap(),
    );
    let writes: [&dyn Fn() -> Result<()>; 6] = [
        &|| users.create_user(&"x".repeat(9000), "bo@example.com", PASSWORD).map(drop),
        &|| users.sessions().start(&ada, &"x".repeat(1000)).map(drop),
        &|| users.request_password_reset(ADA).map(drop),
        &|| users.reset_password(mail.expose(), NEW_PASSWORD).map(drop),
        &|| Collection::<Thing>::define(&db).index(|thing| thing.size).create().map(drop),
        &|| import(&users, accounts(100..rounds(500) as i64)).map(drop),
    ];
    let fails = |write: &&&dyn Fn() -> Result<()>| {
        let before = everything(&db);
        let Err(error) = while_full(&db, write) else { return false };
        assert_err!(Err::<(), _>(error), Error::Full | Error::Io { .. });
        assert!(everything(&db) == before && db.check().unwrap().problems.is_empty());
        write().unwrap();
        true
    };
    writes.iter().filter(fails).count()
}

#[test]
fn a_write_past_the_last_page_changes_nothing_and_works_once_there_is_room() {
    let (_folder, path) = format_1_of_a_host();
    let failures = try_each_write(&path, |db, write| {
        // The limit cannot go below the pages in use.
        db.migrate(|c| c.execute_batch("VACUUM; PRAGMA max_page_count = 1"))?;
        let outcome = write();
        db.migrate(|c| c.execute_batch("PRAGMA max_page_count = 100000")).and(outcome)
    });
    assert!(failures >= 3, "{failures}");
}

/// Has each change to a row of the library's tables take a new page. Most would otherwise fit in
/// the pages that there are, and never meet the limit.
fn add_ballast(db: &Database) {
    let triggers = "SELECT group_concat(printf(
            'CREATE TEMP TRIGGER IF NOT EXISTS ballast_%s_%s AFTER %s ON %s
             BEGIN INSERT INTO ballast VALUES (zeroblob(4000)); END;', name, column1, column1, name), '')
        FROM pragma_table_list, (VALUES ('INSERT'), ('UPDATE'), ('DELETE'))
        WHERE schema = 'main' AND type = 'table' AND name GLOB 'tablekeep_*'";
    db.migrate(|c| {
        c.execute_batch("CREATE TABLE IF NOT EXISTS ballast AS SELECT zeroblob(4000)")?;
        c.execute_batch(&c.query_row(triggers, [], |row| row.get::<_, String>(0))?)
    })
    .unwrap();
}

#[test]
fn each_kind_of_write_is_whole_or_undone_wherever_the_pages_run_out() {
    let (_folder, path) = unused_path();
    let db = Database::open(&path).unwrap();
    add_ballast(&db);
    let unhindered = writes::try_all(&db, &|pages, write| {
        db.migrate(|c| {
            // Free pages would be room too.
            if c.pragma_query_value(None, "freelist_count", |row| row.get::<_, i64>(0))? > 0 {
                c.execute_batch("VACUUM")?;
            }
            let used: i64 = c.pragma_query_value(None, "page_count", |row| row.get(0))?;
            c.pragma_update(None, "max_page_count", used + i64::from(pages))
        })
        .unwrap();
        write();
        db.migrate(|c| c.execute_batch("PRAGMA max_page_count = 100000")).unwrap();
    });
    assert_eq!(unhindered, [""; 0]);
}

#[test]
#[ignore = "needs two small file systems, named by TABLEKEEP_SMALL_DISK and TMPDIR"]
fn a_full_disk_or_temporary_folder_changes_nothing_and_works_once_there_is_room() {
    let disk = PathBuf::from(std::env::var_os("TABLEKEEP_SMALL_DISK").unwrap());
    for (full, left) in [
        (&disk, 0),
        (&disk, 8 << 10),
        (&disk, 40 << 10),
        (&disk, 80 << 10),
        (&std::env::temp_dir(), 0),
    ] {
        let (folder, (_original, original)) =
            (tempfile::tempdir_in(&disk).unwrap(), format_1_of_a_host());
        let path = folder.path().join("test.db");
        std::fs::copy(original, &path).unwrap();
        let filler = fill(full, left);
        let upgrade = Database::open(&path).map(drop);
        drop(filler);
        if *full == disk {
            assert_contains(format!("{:?}", upgrade.unwrap_err()), "Full");
        }
        let failures = try_each_write(&path, |db, write| {
            db.migrate(|c| c.execute_batch("PRAGMA wal_checkpoint(TRUNCATE)"))?;
            let _filler = fill(full, left);
            write()
        });
        println!("{failures} of 6 writes failed with {left} bytes left in {full:?}");
        assert!(failures > 0);
    }

    upgrade::on_a_full_disk(&disk);
    for full in [&disk, &std::env::temp_dir()] {
        let folder = tempfile::tempdir_in(&disk).unwrap();
        let db = Database::open(folder.path().join("test.db")).unwrap();
        let unhindered = writes::try_all(&db, &|pages, write| {
            db.migrate(|c| c.execute_batch("PRAGMA wal_checkpoint(TRUNCATE)")).unwrap();
            let _filler = fill(full, u64::from(pages) * 4096);
            write();
        });
        // Few writes need the temporary folder.
        assert!(*full != disk || unhindered.is_empty(), "{unhindered:?}");
    }
}
