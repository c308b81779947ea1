//! What the file itself enforces, whatever tool writes to it.

use tablekeep::*;

use crate::support::*;

#[test]
fn the_schema_refuses_bad_rows_from_any_tool() {
    let (db, _) = TestDb::with_ada();
    let insert = |email: &str, hash: &str| {
        db.shell().execute("INSERT INTO users (email, password_hash) VALUES (?, ?)", [email, hash])
    };
    for (email, hash, cause) in [
        ("ADA@example.com", HASH, "UNIQUE"),
        (" ada@example.com", HASH, "email_is_an_address"),
        ("ada@example.com\n", HASH, "email_is_an_address"),
        ("ada", HASH, "email_is_an_address"),
        ("", HASH, "email_is_an_address"),
        ("JOSÉ@example.com", HASH, "email_is_in_lower_case"),
        ("jose\u{301}@example.com", HASH, "email_is_in_lower_case"),
        ("bo@example.com", PASSWORD, "password_hash_is_bcrypt"),
        ("bo@example.com", &"x".repeat(60), "password_hash_is_bcrypt"),
        ("bo@example.com", &HASH[..59], "password_hash_is_bcrypt"),
        ("bo@example.com", &HASH.replace("$2a", "$2x"), "password_hash_is_bcrypt"),
    ] {
        assert_contains(insert(email, hash).unwrap_err(), cause);
    }
    for change in [
        "active = 2",
        "created_at = 'today'",
        "created_at = '2021-13-01T00:00:00Z'",
        "name = x'00'",
    ] {
        assert!(db.shell().execute(&format!("UPDATE users SET {change}"), []).is_err(), "{change}");
    }
    assert_eq!(insert("bo@example.com", HASH).unwrap(), 1);
}

#[test]
fn the_schema_calls_no_json_function_since_older_readers_distrust_them() {
    let schema: String = TestDb::new().value("SELECT group_concat(sql) FROM sqlite_schema");
    let last_word = |text| str::rsplit(text, |c: char| !c.is_alphanumeric() && c != '_').next();
    let called: Vec<&str> = schema.split('(').filter_map(last_word).collect();
    assert!(called.contains(&"julianday"));
    assert!(!called.iter().any(|name| name.starts_with("json")), "{called:?}");
}

#[test]
fn a_list_needs_brackets_and_check_finds_what_is_wrong_inside_them() {
    let (db, elements) = TestDb::with_elements();
    let set = |text| db.shell().execute("UPDATE elements SET shells = ? WHERE number = 3", [text]);
    for text in ["2, 1", "{}", "[2, 1", ""] {
        assert_contains(set(text).unwrap_err(), "shells_is_a_json_list");
    }

    set("[2; 1]").unwrap();
    assert_contains(&db.check().unwrap().problems[0], "shells");
    assert_contains(elements.find_by_symbol("Li").unwrap_err(), "shells");
}

#[test]
fn every_address_that_the_library_normalizes_fits_the_schema() {
    let db = TestDb::new();
    let letters = ('\u{a1}'..'\u{530}').map(String::from);
    let accented = ('A'..='z')
        .flat_map(|letter| ('\u{300}'..'\u{310}').map(move |mark| format!("{letter}{mark}")));
    let record =
        |(index, name)| serde_json::json!({"email": format!("{name}{index}@x"), "password": HASH});
    let records: Vec<_> = letters.chain(accented).enumerate().map(record).collect();
    assert_eq!(
        import(&db.users(), serde_json::json!(records)).unwrap().added,
        records.len() as u64
    );
}

#[test]
fn tables_are_strict_and_bookkeeping_is_prefixed() {
    let db = TestDb::new();
    let others = "SELECT group_concat(name) FROM (SELECT name FROM sqlite_schema
                  WHERE name NOT GLOB 'tablekeep_*' AND name NOT GLOB 'sqlite_*' ORDER BY name)";
    assert_eq!(db.value::<String>(others), "elements,users");
    let strict = "SELECT sum(strict) FROM pragma_table_list WHERE name IN ('elements', 'users')";
    assert_eq!(db.value::<i64>(strict), 2);
}

#[test]
fn every_find_uses_an_index() {
    use tablekeep::rusqlite::StatementStatus::FullscanStep;

    let (db, elements) = TestDb::with_elements();
    import(&db.users(), accounts(1..=50)).unwrap();
    db.transaction(|tx| {
        let (elements, users) = (elements.within(tx), db.users().within(tx));
        assert!(elements.find_by_atomic_number(118)?.is_some() && users.find_by_id(50)?.is_some());
        assert!(elements.find_by_name("oganesson")?.is_some());
        assert!(elements.find_by_symbol("og")?.is_some());
        assert!(users.find_by_email("U50@example.com")?.is_some());

        // The connection's cache hands back the very statements that have just run.
        let finds = [
            (elements.sql()?, ["number", "name", "symbol"].as_slice()),
            (users.sql()?, &["id", "email"]),
        ];
        for (select, columns) in finds {
            for column in columns {
                let all = select.split(" ORDER BY").next().unwrap();
                let statement =
                    tx.connection().prepare_cached(&format!("{all} WHERE \"{column}\" = ?"))?;
                assert_eq!(statement.get_status(rusqlite::StatementStatus::Run), 1, "{column}");
                assert_eq!(statement.get_status(FullscanStep), 0, "{column}");
            }
        }
        Ok(())
    })
    .unwrap();
}
