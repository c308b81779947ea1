//! Transactions, raw connections, and their misuse.

use std::panic::{AssertUnwindSafe, catch_unwind};

use tablekeep::*;

use crate::support::*;

#[derive(Debug)]
enum HostError {
    Storage,
    OutOfSeats,
}

impl From<Error> for HostError {
    fn from(_: Error) -> Self {
        Self::Storage
    }
}

#[test]
fn the_hosts_sql_and_collection_calls_commit_together() {
    let db = TestDb::new();
    db.migrate(|c| c.execute_batch("CREATE TABLE seats (user_id REFERENCES users)")).unwrap();
    let sign_up = |email: &str| {
        let new_user = db.users().prepare_user("", email, PASSWORD)?;
        db.transaction_with(|tx| {
            let id = db.users().within(tx).add(new_user)?;
            tx.connection().execute("INSERT INTO seats VALUES (?)", [id]).map_err(Error::from)?;
            assert!(db.users().find_by_id(id)?.is_none(), "others see nothing before the commit");
            if db.users().within(tx).len()? > 1 { Err(HostError::OutOfSeats) } else { Ok(id) }
        })
    };
    assert_eq!(sign_up(ADA).unwrap(), 1);
    assert_err!(sign_up("bo@example.com"), HostError::OutOfSeats);
    assert_eq!((ids(&db.users()), db.value("SELECT count(*) FROM seats")), (vec![1], 1));
}

#[test]
fn misuse_is_an_error_and_never_a_hang() {
    let file = TestDb::new();
    for db in [(*file).clone(), Database::in_memory().unwrap()] {
        let users = UserCollection::new(&db).with_policy(quick());
        users.create_user("", ADA, PASSWORD).unwrap();
        let outcomes = db.transaction(|tx| {
            let hashing = ImportOptions::new().hash_plaintext(true);
            Ok([
                users.disable(1),
                users.create_user("", "bo@example.com", PASSWORD).map(drop),
                users.attempt_login(ADA, PASSWORD).map(drop),
                users.set_password(1, PASSWORD),
                users.within(tx).import(&b"[]"[..], hashing).map(drop),
                ElementCollectionInitializer::generate(&db).map(drop),
                db.transaction(|_| Ok(())),
                db.migrate(|c| c.execute_batch("")),
            ])
        });
        for outcome in outcomes.unwrap() {
            assert_err!(outcome, Error::InsideTransaction);
        }
        assert_err!(
            db.migrate(|_| Ok::<_, Error>(users.disable(1))).unwrap(),
            Error::InsideTransaction
        );
    }
}

#[test]
fn a_panic_rolls_back_and_leaves_the_handle_usable() {
    let (db, users) = TestDb::with_ada();
    let panicking: [&dyn Fn() -> Result<()>; 4] = [
        &|| db.transaction(|tx| users.within(tx).delete(1).map(|()| panic!("in a transaction"))),
        &|| {
            db.migrate(|c| {
                c.execute_batch("BEGIN; DELETE FROM users").map(|()| panic!("in a migration"))
            })
        },
        &|| db.read(|_| panic!("in a read")),
        &|| {
            let options = ImportOptions::new().on_progress(|progress| {
                assert!(matches!(progress, ImportProgress::Reading { .. }), "in a callback");
            });
            users.import(accounts(5..9).as_bytes(), options).map(drop)
        },
    ];
    for work in panicking {
        assert!(catch_unwind(AssertUnwindSafe(work)).is_err());
        users.enable(1).unwrap();
        assert_eq!(ids(&users), [1]);
    }
}

#[test]
fn a_failed_call_inside_a_transaction_undoes_only_itself() {
    let (db, users) = TestDb::with_ada();
    db.transaction(|tx| {
        let users = users.within(tx);
        users.disable(1)?;
        refusal(users.import(accounts([2, 3, 1]).as_bytes(), ImportOptions::new()));
        users.import(accounts([4]).as_bytes(), ImportOptions::new().dry_run(true))
    })
    .unwrap();
    assert_eq!((ids(&users), ids(&users.r#where("active", false))), (vec![1], vec![1]));
}

#[test]
fn nothing_is_written_once_raw_sql_has_ended_the_transaction() {
    let (db, users) = TestDb::with_ada();
    let outcome = db.transaction(|tx| {
        tx.connection().execute_batch("ROLLBACK")?;
        assert_err!(users.within(tx).delete(1), Error::TransactionEnded);
        Ok(())
    });
    assert_err!(outcome, Error::TransactionEnded);
    assert_eq!(ids(&users), [1]);
}

#[test]
fn a_raw_read_sees_one_snapshot_and_cannot_write() {
    let (db, users) = TestDb::with_ada();
    let count =
        |c: &rusqlite::Connection| c.query_row("SELECT count(*) FROM users", [], |row| row.get(0));
    let seen = db.read(|c| Ok((count(c)?, users.delete(1).is_ok(), count(c)?)));
    assert_eq!(seen.unwrap(), (1_i64, true, 1_i64));

    for db in [(*db).clone(), Database::in_memory().unwrap()] {
        assert_err!(db.read(|c| c.execute_batch("CREATE TABLE t (x)")), Error::ReadOnly);
        assert!(ElementCollectionInitializer::generate(&db).is_ok());
    }
}

#[test]
fn a_migration_cannot_leave_foreign_keys_off() {
    let (db, users) = TestDb::with_ada();
    let sql =
        "PRAGMA foreign_keys = OFF; CREATE TABLE t (id REFERENCES users); INSERT INTO t VALUES (1)";
    db.migrate(|c| c.execute_batch(sql)).unwrap();
    assert_err!(users.delete(1), Error::Constraint(_));
}

#[test]
fn a_rebuild_that_takes_the_children_along_is_rolled_back() {
    let usual =
        "CREATE TABLE new (id INTEGER PRIMARY KEY, note); INSERT INTO new SELECT id, '' FROM teams;
        DROP TABLE teams; ALTER TABLE new RENAME TO teams";
    let by_renaming =
        "ALTER TABLE teams RENAME TO old; CREATE TABLE teams (id INTEGER PRIMARY KEY, note);
        INSERT INTO teams SELECT id, '' FROM old; DROP TABLE old";
    let with_children_put_back = format!(
        "CREATE TEMP TABLE kept AS SELECT * FROM members; {usual}; DELETE FROM members; INSERT INTO members SELECT * FROM kept"
    );
    let then_a_new_child = format!("{usual}; INSERT INTO members VALUES (2)");
    let then_a_new_name = format!("{usual}; ALTER TABLE members RENAME team TO side");
    for action in ["CASCADE", "SET NULL"] {
        let db = TestDb::new();
        db.sql(&format!(
            "CREATE TABLE teams (id INTEGER PRIMARY KEY); INSERT INTO teams VALUES (1), (2);
             CREATE TABLE members (team REFERENCES teams ON DELETE {action}); INSERT INTO members VALUES (1)"
        ));
        let run = |sql: &str| db.transaction(|tx| Ok(tx.connection().execute_batch(sql)?));
        for rebuild in [usual, by_renaming, &then_a_new_child, &then_a_new_name] {
            assert_err!(run(rebuild), Error::Migration(_));
        }
        run(&with_children_put_back).unwrap();
        assert_eq!(db.value::<i64>("SELECT count(team) FROM members"), 1);
        let emptied = db.copy();
        let anew = "DROP TABLE teams; CREATE TABLE other (id); CREATE TABLE teams (id INTEGER PRIMARY KEY)";
        emptied.transaction(|tx| Ok(tx.connection().execute_batch(anew)?)).unwrap();
        run("ALTER TABLE teams ADD COLUMN colour; DELETE FROM teams").unwrap();
        run(usual).unwrap();
    }
}
