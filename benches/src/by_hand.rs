//! What a careful programmer would write with rusqlite alone.

use std::fs;
use std::path::Path;

use anyhow::Result;
use serde::Deserialize;
use serde::de::DeserializeOwned;
use tablekeep::Database;
use tablekeep::rusqlite::{self, Connection, Params, Row, params};

pub type UserRow = (i64, String, String, String, bool, String);

pub const USER_COLUMNS: &str = "id, name, email, password_hash, active, created_at";

/// A connection with the pragmas that tablekeep's have.
pub fn connect(path: &Path) -> Result<Connection> {
    let (ours, connection) = (Database::open(path)?, Connection::open(path)?);
    for pragma in ["cache_size", "foreign_keys", "mmap_size", "synchronous"] {
        let value: i64 = ours.read(|c| c.pragma_query_value(None, pragma, |row| row.get(0)))?;
        connection.pragma_update(None, pragma, value)?;
    }
    Ok(connection)
}

pub fn find_user(connection: &Connection, sql: &str, value: impl Params) -> Result<UserRow> {
    Ok(connection.prepare_cached(sql)?.query_row(value, |row| row.try_into())?)
}

/// Every column of an element, in the types that `Element` has. Nothing reads them but `black_box`.
pub fn element(row: &Row<'_>) -> rusqlite::Result<impl Sized + use<>> {
    let text = |at: usize| row.get::<_, Option<String>>(at);
    let float = |at: usize| row.get::<_, Option<f64>>(at);
    let integer = |at: usize| row.get::<_, Option<i64>>(at);
    Ok((
        [text(1)?, text(2)?, text(4)?, text(6)?, text(7)?, text(9)?, text(12)?, text(14)?],
        [text(15)?, text(16)?, text(17)?, text(22)?, text(23)?],
        [float(3)?, float(5)?, float(8)?, float(10)?, float(11)?, float(24)?, float(25)?],
        [integer(0)?, integer(13)?, integer(18)?, integer(19)?, integer(21)?],
        (list::<i64>(row, 20)?, list::<f64>(row, 26)?),
    ))
}

fn list<T: DeserializeOwned>(row: &Row<'_>, at: usize) -> rusqlite::Result<Option<Vec<T>>> {
    let parsed = row.get_ref(at)?.as_str_or_null()?.map(serde_json::from_str).transpose();
    parsed.map_err(|error| rusqlite::Error::ToSqlConversionFailure(error.into()))
}

/// Parses the whole file in memory, and builds the index after the rows.
pub fn import(database: &Path, json: &Path) -> Result<()> {
    #[derive(Deserialize)]
    struct User<'a> {
        id: i64,
        name: &'a str,
        email: &'a str,
        password: Password<'a>,
    }

    #[derive(Deserialize)]
    struct Password<'a> {
        hash: &'a str,
    }

    let (json, connection) = (fs::read_to_string(json)?, connect(database)?);
    connection.execute_batch("BEGIN IMMEDIATE; DROP INDEX tablekeep_users_email")?;
    let mut insert = connection
        .prepare("INSERT INTO users (id, name, email, password_hash) VALUES (?, ?, ?, ?)")?;
    for user in serde_json::from_str::<Vec<User<'_>>>(&json)? {
        insert.execute(params![user.id, user.name, user.email, user.password.hash])?;
    }
    Ok(connection
        .execute_batch("CREATE UNIQUE INDEX tablekeep_users_email ON users (email); COMMIT")?)
}
