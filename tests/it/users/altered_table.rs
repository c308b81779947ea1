//! A host has rebuilt, renamed or cloned `users`.

use tablekeep::*;

use crate::support::*;

const RENAMED: &str = "
    PRAGMA foreign_keys = OFF;
    ALTER TABLE users RENAME TO users_old;
    CREATE TABLE users (id INTEGER PRIMARY KEY, name TEXT NOT NULL, email TEXT NOT NULL UNIQUE,
        password_hash TEXT NOT NULL, active INTEGER NOT NULL, created_at TEXT NOT NULL);
    INSERT INTO users SELECT * FROM users_old";

const REBUILT: &str = "
    PRAGMA foreign_keys = OFF;
    CREATE TABLE new (id INTEGER PRIMARY KEY, name TEXT NOT NULL, email TEXT NOT NULL,
        password_hash TEXT NOT NULL, active INTEGER NOT NULL, created_at TEXT NOT NULL,
        plan VARCHAR(9) DEFAULT 'free' CHECK (plan <> ''));
    INSERT INTO new SELECT *, 'gold' FROM users;
    DROP TABLE users;
    ALTER TABLE new RENAME TO users";

fn change_password(db: &TestDb) {
    db.sql(&format!("UPDATE users SET password_hash = '{HASH}'"));
}

#[test]
fn a_running_process_refuses_sessions_once_the_table_is_another() {
    for change in [RENAMED, REBUILT] {
        let (db, users) = TestDb::with_ada();
        let (token, mail) = (sign_in(&users), users.request_password_reset(ADA).unwrap().unwrap());
        assert!(is_signed_in(&users, &token) && users.peek_token(mail.expose()).is_ok());
        db.sql(change);
        for users in [users, db.reopened_users()] {
            assert_err!(users.sessions().resume(&token), Error::Declaration { .. });
            assert_contains(users.peek_token(mail.expose()).unwrap_err(), "repair");
        }
    }
}

#[test]
fn nothing_outlives_a_password_that_changed_while_the_triggers_were_gone() {
    let (db, users) = TestDb::with_ada();
    let (token, mail) =
        (sign_in(&users), users.request_email_change(1, PASSWORD, "e@example.com").unwrap());
    let trigger: String =
        db.value("SELECT sql FROM sqlite_schema WHERE name = 'tablekeep_password_changes'");
    db.sql("DROP TRIGGER tablekeep_password_changes");
    change_password(&db);
    db.sql(&trigger);
    assert!(is_signed_in(&users, &sign_in(&users)) && !is_signed_in(&users, &token));
    assert_err!(users.confirm_email(mail.expose()), Error::InvalidToken);
}

#[test]
fn a_table_that_is_renamed_and_back_has_lost_nothing() {
    let (db, users) = TestDb::with_ada();
    let token = sign_in(&users);
    db.sql("ALTER TABLE users RENAME TO aside; ALTER TABLE aside RENAME TO users");
    assert!(is_signed_in(&users, &token) && db.check().unwrap().problems.is_empty());
}

#[test]
fn without_its_index_no_address_is_given_or_trusted() {
    let (db, users) = TestDb::with_ada();
    db.sql("DROP INDEX tablekeep_users_email");
    assert_err!(
        import(&users, account_with(2, serde_json::json!({"email": ADA}))),
        Error::Declaration { .. }
    );
    assert_err!(users.create_user("", "bo@example.com", PASSWORD), Error::Declaration { .. });
    assert_err!(users.attempt_login(ADA, PASSWORD), Error::Declaration { .. });
    assert_contains(db.check().unwrap().problems.concat(), "unique index");
}

#[test]
fn a_deleted_id_is_not_given_out_after_the_sequence_is_set_back() {
    let (db, users) = TestDb::with_ada();
    users.delete(users.create_user("", "bo@example.com", PASSWORD).unwrap()).unwrap();
    db.sql("UPDATE sqlite_sequence SET seq = 1");
    assert_eq!(db.check().unwrap().problems.len(), 1);
    assert_eq!(users.create_user("", "cy@example.com", PASSWORD).unwrap(), 3);

    users.delete(3).unwrap();
    db.sql("DELETE FROM sqlite_sequence");
    import(&users, serde_json::json!({"email": "di@example.com", "password": HASH})).unwrap();
    assert_eq!(ids(&users), [1, 4]);
}

#[test]
fn a_repair_restores_all_that_check_reports_and_keeps_the_hosts_part() {
    for change in [RENAMED, REBUILT] {
        let (db, users) = TestDb::with_ada();
        users.delete(users.create_user("", "bo@example.com", PASSWORD).unwrap()).unwrap();
        let token = sign_in(&users);
        db.sql(change);
        db.sql("CREATE TABLE notes (owner REFERENCES users ON DELETE CASCADE); INSERT INTO notes VALUES (1);
                CREATE INDEX by_name ON users (name); CREATE VIEW names AS SELECT name FROM users");
        let (problems, before) = (db.check().unwrap().problems, dump(&users));
        for part in [
            "tablekeep_password_changes",
            "AUTOINCREMENT",
            "NOCASE",
            "active_is_0_or_1",
            "highest id",
        ] {
            assert_contains(problems.concat(), part);
        }

        let report = db.repair().unwrap();
        assert_eq!((report.repaired, report.signed_everyone_out), (problems, true));
        assert_eq!((db.check().unwrap().problems, dump(&users)), (vec![], before));
        assert_eq!(db.repair().unwrap(), RepairReport::default());
        assert!(!is_signed_in(&users, &token) && is_signed_in(&users, &sign_in(&users)));
        assert_eq!(
            db.value::<i64>("SELECT count(*) FROM notes, names, pragma_index_info('by_name')"),
            1
        );
        assert!(change == RENAMED || db.value::<String>("SELECT plan FROM users") == "gold");

        let insert = |hash| {
            db.shell().execute("INSERT INTO users (email, password_hash) VALUES ('c@x', ?)", [hash])
        };
        assert!(insert(PASSWORD).is_err() && insert(HASH).is_ok());
        assert_eq!(ids(&users), [1, 3]);
    }
}

#[test]
fn a_repair_names_the_rows_in_its_way_and_changes_nothing() {
    for (email, hash, message) in
        [("ADA@example.com", HASH, "1 and 7 share an address"), ("b@x", "plain", "7 would break")]
    {
        let (db, _) = TestDb::with_ada();
        db.sql(REBUILT);
        db.sql(&format!(
            "INSERT INTO users SELECT 7, '', '{email}', '{hash}', 1, created_at, plan FROM users"
        ));
        let version = || db.value::<i64>("PRAGMA schema_version");
        let before = version();
        assert_contains(db.repair().unwrap_err(), message);
        assert_eq!(version(), before);
    }
}

#[test]
fn without_its_triggers_no_account_comes_or_goes() {
    let (db, users) = TestDb::with_ada();
    db.sql("DROP TRIGGER tablekeep_user_goes");
    assert_err!(users.delete(1), Error::Declaration { .. });
    assert_err!(users.delete_all(), Error::Declaration { .. });
    assert_err!(import(&users, account(2)), Error::Declaration { .. });
    assert_err!(users.request_password_reset(ADA), Error::Declaration { .. });
    for address in [ADA, "bo@example.com"] {
        assert_err!(users.register("", address, PASSWORD), Error::Declaration { .. });
    }
}

#[test]
fn a_rule_that_keeps_only_its_name_is_lost() {
    let weakened = "PRAGMA writable_schema = ON;
        UPDATE sqlite_schema SET sql = replace(sql, 'active IN (0, 1)', '1') WHERE name = 'users';
        PRAGMA writable_schema = RESET; CREATE TABLE t (a)";
    let binary = "DROP INDEX tablekeep_users_email;
        CREATE UNIQUE INDEX tablekeep_users_email ON users (email COLLATE BINARY)";
    let by_address = REBUILT
        .replace("id INTEGER PRIMARY KEY", "id INT")
        .replace("email TEXT", "email TEXT PRIMARY KEY");
    for (change, loss) in
        [(weakened, "active_is_0_or_1"), (binary, "unique index"), (&by_address, "`id`")]
    {
        let (db, _) = TestDb::with_ada();
        db.sql(change);
        assert_contains(db.repair().unwrap().repaired.concat(), loss);
        assert_eq!(db.check().unwrap().problems, [""; 0]);
    }
}

#[test]
fn a_repair_waits_for_a_rebuild_to_copy_its_rows() {
    let (start, copy) = RENAMED.rsplit_once(';').unwrap();
    let reloading =
        format!("{start}; CREATE TEMP TABLE dump AS SELECT * FROM users_old; DROP TABLE users_old");
    let copying = format!("{start}; {copy} WHERE id = 2");
    for halfway in [start, &copying, &reloading] {
        let (db, users) = TestDb::with_ada();
        import(&users, account(2)).unwrap();
        users.grant_role(1, "admin").unwrap();
        db.sql(halfway);
        assert_contains(db.repair().unwrap_err(), "a rebuild seems to be under way");
        assert_eq!(db.value::<i64>("SELECT count(*) FROM tablekeep_roles"), 1);

        db.sql("INSERT INTO tablekeep_deleted_users SELECT 1 UNION SELECT 2 EXCEPT SELECT id FROM users");
        assert!(db.repair().unwrap().signed_everyone_out);
    }
    let without_a_trace = TestDb::new();
    import(&without_a_trace.users(), account(2)).unwrap();
    without_a_trace.sql(start);
    assert_contains(without_a_trace.repair().unwrap_err(), "`users_old` has accounts");
}

#[cfg(feature = "second-factor")]
#[test]
fn an_account_that_comes_back_after_a_repair_still_needs_its_code() {
    let ada = crate::factor::authenticator_app::Enrolled::new();
    import(&ada.users, account(2)).unwrap();
    let hash: String = ada.db.value("SELECT password_hash FROM users WHERE id = 1");
    ada.db.sql(&format!("{REBUILT}; DELETE FROM users WHERE id = 1"));
    ada.db.repair().unwrap();
    ada.db.sql(&format!(
        "INSERT INTO users (id, email, password_hash) VALUES (1, '{ADA}', '{hash}')"
    ));
    assert_err!(ada.users.attempt_login(ADA, PASSWORD), Error::SecondFactorRequired);
}
