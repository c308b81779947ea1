//! A table of the host's own making.

use tablekeep::rusqlite::types::Value;
use tablekeep::rusqlite::{self, Connection};
use tablekeep::{Collection, Database, Error};

tablekeep::record! {
    struct Thing in "t" { #[key] id: i64, name: String }
}

/// With these, a table could take all memory, or differ from one run to the next.
const UNSTEADY: [&str; 9] =
    ["blob(", "printf", "format", "random", "current_", "date", "time", "julianday", "unixepoch"];

/// The input follows `CREATE TABLE t (`. The table is refused unchanged, or is adopted and rebuilt
/// with the host's columns, values and rules.
pub fn tables(input: &[u8]) {
    let text = String::from_utf8_lossy(input);
    let squeezed = text.to_ascii_lowercase().replace("update", "").replace(char::is_whitespace, "");
    if UNSTEADY.iter().any(|word| squeezed.contains(word)) {
        return;
    }
    let create = format!("CREATE TABLE t ({text}");
    // Most inputs are no SQL, and a bare connection says so sooner.
    if Connection::open_in_memory().unwrap().execute(&create, []).is_err() {
        return;
    }
    let db = Database::in_memory().unwrap();
    let fill = |c: &mut Connection| {
        c.execute(&create, [])?;
        c.execute("INSERT OR ABORT INTO t (id, name) VALUES (1, 'a')", [])
    };
    // A table that takes no such row is tried empty.
    let _ = db.migrate(fill);
    let look = |sql: &str| db.read(|c| rows(c, sql)).ok();
    let all = || ["SELECT sql FROM sqlite_schema", "SELECT * FROM t"].map(look);
    let hosts_columns = "SELECT name, type, `notnull`, dflt_value, hidden
        FROM pragma_table_xinfo('t') WHERE lower(name) NOT IN ('id', 'name')";
    let keys = "SELECT `table`, lower(`from`), `to`, on_update, on_delete
        FROM pragma_foreign_key_list('t') ORDER BY 1, 2, 3, 4, 5";
    // With other types, or in another order, the declared columns rightly behave otherwise after.
    let declared = "SELECT 1 FROM pragma_table_xinfo('t')
        WHERE (cid, lower(name), upper(type)) IN (VALUES (0, 'id', 'INTEGER'), (1, 'name', 'TEXT'))";
    let is_comparable = look(declared).is_some_and(|found| found.len() == 2);
    let hosts_part = || ([hosts_columns, keys].map(look), is_comparable.then(|| behaviour(&db)));

    let define = || Collection::<Thing>::define(&db);
    // A conversion always copies the table.
    let rebuild = || define().version(2).converted(|t| t.name, Ok::<String, String>);
    for definition in [define(), rebuild()] {
        let (before, hosts) = (all(), hosts_part());
        match definition.create() {
            Ok(_) => assert_eq!(hosts_part(), hosts, "{create}"),
            Err(error) => {
                let is_garbled = matches!(error, Error::Sqlite(_))
                    && ["syntax error", "unrecognized token", "incomplete input"]
                        .iter()
                        .any(|words| format!("{error:?}").contains(words));
                assert!(!is_garbled, "{create}: {error:?}");
                assert_eq!(all(), before, "{create}");
            }
        }
    }
}

/// The rows that the table has, and would have after each of some inserts.
fn behaviour(db: &Database) -> Vec<Option<Vec<Vec<Value>>>> {
    let after = |name: &str| {
        let mut seen = None;
        let _rolled_back = db.transaction(|tx| {
            let insert = "INSERT OR ABORT INTO t (id, name) VALUES (2, ?)";
            let inserted = tx.connection().execute(insert, [name]);
            seen = inserted.and_then(|_| rows(tx.connection(), "SELECT * FROM t ORDER BY id")).ok();
            Err::<(), _>(Error::Busy)
        });
        seen
    };
    let now = db.read(|c| rows(c, "SELECT * FROM t")).ok();
    ["a", "A", "a ", "b", ""].into_iter().map(after).chain([now]).collect()
}

fn rows(connection: &Connection, sql: &str) -> rusqlite::Result<Vec<Vec<Value>>> {
    let mut select = connection.prepare(sql)?;
    let width = select.column_count();
    select.query_map([], |row| (0..width).map(|at| row.get(at)).collect())?.collect()
}
