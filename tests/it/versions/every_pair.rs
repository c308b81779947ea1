//! Every declaration of one table, on the file of every other.

use std::convert::Infallible;

use serde_json::{Value, json};
use tablekeep::*;

use crate::support::*;

field_type! { enum State { Open, Shut } }
field_type! { enum NewState in declared order { Open, Closed, Archived } }
record! { struct A in "issues" { #[key] id: i64, owner: i64, title: String, body: Option<String>, points: String, tags: String, state: State, done: bool } }
record! { struct B in "issues" { #[key] id: i64, owner: i64, title: String, body: Option<String>, points: String, tags: String, state: State, done: bool, due: Option<Date> } }
record! { struct C in "issues" { #[key] id: i64, owner: i64, title: String, description: Option<String>, points: String, tags: String, state: State, done: bool, due: Option<Date> } }
record! { struct D in "issues" { #[key] id: i64, owner: i64, title: String, description: Option<String>, points: u32, tags: Vec<String>, state: State, done: u8, due: Option<Date> } }
record! { struct E in "issues" { #[key] id: i64, owner: i64, title: String, description: String, points: u32, tags: Vec<String>, state: NewState, done: u8 } }
record! { struct F in "issues" { #[key] number: i64, rank: i8, owner: i64, title: String, summary: String, points: u64, tags: Vec<String>, state: NewState, body: Option<Bytes> } }

macro_rules! declarations {
    ($($record:ident |$d:ident, $db:ident| $define:expr;)+) => {
        [$(|$db: &Database, rows: &Value| {
            let $d = Collection::<$record>::define($db);
            let issues = $define.create()?;
            if !rows.is_null() {
                issues.import(rows.to_string().as_bytes(), ImportOptions::new()).unwrap();
            }
            Ok(serde_json::from_str(&exported(&issues, ExportOptions::new())).unwrap())
        }),+]
    };
}

macro_rules! owned {
    ($d:expr, $db:expr, $on_delete:ident) => {
        $d.references(&UserCollection::new($db), |i| i.owner, OnDelete::$on_delete)
    };
}

macro_rules! typed {
    ($d:expr, $points:ty) => {
        $d.converted(|i| i.points, |old: String| old.parse::<$points>()).converted(
            |i| i.tags,
            |old: String| Ok::<_, Infallible>(Vec::from_iter(old.split(',').map(String::from))),
        )
    };
}

fn closed(old: String) -> Result<NewState, String> {
    NewState::from_stored(old.replace("Shut", "Closed"))
}

type Declaration = fn(&Database, &Value) -> Result<Vec<Value>>;

const DECLARATIONS: [Declaration; 11] = declarations! {
    A |d, db| owned!(d, db, Cascade).unique(|i| i.title);
    B |d, db| owned!(d, db, Cascade).unique(|i| i.title).index(|i| i.due);
    B |d, db| owned!(d, db, Cascade).version(1).unique(|i| i.title).index(|i| i.body);
    C |d, db| owned!(d, db, Cascade).version(2).renamed(|i| i.description, "body").unique(|i| i.title).index(|i| i.description);
    C |d, _db| d.version(3).renamed(|i| i.description, "body").unique(|i| (i.owner, i.title));
    D |d, db| typed!(owned!(d, db, Restrict).version(4), u32).renamed(|i| i.description, "body");
    E |d, _db| typed!(d.version(5), u32).renamed(|i| i.description, "body").dropped("due").default(|i| i.description, "").converted(|i| i.state, closed).index(|i| i.state);
    F |d, _db| typed!(d.version(6), u64).renamed(|i| i.number, "id").renamed(|i| i.summary, "body").renamed(|i| i.summary, "description")
        .dropped("due").dropped("done").default(|i| i.summary, "").default(|i| i.rank, 0).converted(|i| i.state, closed).index(|i| (i.state, i.rank));
    // These three leave something out.
    D |d, _db| d.version(7);
    C |d, db| owned!(d, db, Cascade).unique(|i| i.title);
    D |d, db| owned!(d, db, Restrict).version(4).index(|i| i.points);
};

/// The same two issues, as this declaration's program would have stored them.
fn filled(at: usize) -> (TestDb, Vec<Value>) {
    let db = TestDb::new();
    db.users().create_user_without_password("", ADA).unwrap();
    let fields = [0, 0, 0, 0, 0, 1, 2, 2, 1, 0, 1][at];
    let issue = |id: i64, text: &str| {
        json!({
            "id": id, "number": id, "owner": 1, "title": format!("t{id}"), "description": text, "summary": text,
            "body": (at < 3).then_some(text), "points": "12", "tags": if fields == 0 { json!("a,b") } else { json!(["a", "b"]) },
            "state": if fields == 2 { "Closed" } else { "Shut" }, "done": 1,
        })
    };
    let rows = DECLARATIONS[at](&db, &json!([issue(1, "one"), issue(2, "two"), issue(9, "gone")]))
        .unwrap();
    db.sql("CREATE TABLE comments (id INTEGER PRIMARY KEY, issue INTEGER NOT NULL REFERENCES issues ON DELETE CASCADE);
            INSERT INTO comments VALUES (1, 1), (2, 2); DELETE FROM issues WHERE rowid = 9");
    (db, rows[..2].into())
}

#[test]
fn each_pair_ends_as_a_fresh_file_or_unchanged() {
    const TABLES: [&str; 4] =
        ["issues", "comments", "sqlite_sequence ORDER BY name", "tablekeep_tables"];
    let fresh: Vec<_> = (0..DECLARATIONS.len()).map(filled).collect();
    let mut outcomes = Vec::new();
    for (old, _) in &fresh {
        let mut line = String::new();
        for (declare, (new, rows)) in DECLARATIONS.iter().zip(&fresh) {
            let db = old.copy();
            let outcome = declare(&db, &Value::Null);
            let is_unchanged = db.contents(&TABLES) == old.contents(&TABLES);
            match &outcome {
                Ok(_) if is_unchanged => line += "=",
                Ok(read) => {
                    assert_eq!(
                        (read, db.contents(&TABLES[..3])),
                        (rows, new.contents(&TABLES[..3])),
                        "{outcomes:?} {line}"
                    );
                    assert_eq!(declare(&db, &Value::Null).unwrap(), *rows);
                    line += "+";
                }
                Err(error) => {
                    assert!(
                        is_unchanged && matches!(error, Error::Declaration { .. }),
                        "{outcomes:?} {line}: {error:?}"
                    );
                    line += "-";
                }
            }
        }
        outcomes.push(line);
    }
    // A line for each file: `+` is brought up to date, `=` opens as it is, and `-` is refused.
    assert_eq!(
        outcomes,
        [
            "=+++++++---",
            "==++++++---",
            "===+++++---",
            "---=++++-=-",
            "----=+++---",
            "-----=+++--",
            "------=+---",
            "-------=---",
            "--------=--",
            "---+++++-=-",
            "------+++-=",
        ]
    );
}
