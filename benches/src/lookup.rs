//! Finding one user among a million.

use std::hint::black_box;
use std::sync::Mutex;

use anyhow::{Context, Result};
use diesel::connection::SimpleConnection;
use diesel::prelude::*;
use sqlx::SqlitePool;
use tablekeep::{Database, OpenOptions, UserCollection};

use crate::by_hand::{self, USER_COLUMNS, UserRow};
use crate::data::{self, Data, MANY};
use crate::measure::{on_two_threads, print_figure, print_ratio, race, speedup};

const ROUNDS: usize = 101;
const LOOKUPS: usize = 4000;
/// sqlx is slow enough to need fewer.
const SQLX_LOOKUPS: usize = 100;

diesel::table! {
    users {
        id -> BigInt,
        name -> Text,
        email -> Text,
        password_hash -> Text,
        active -> Bool,
        created_at -> Text,
    }
}

struct Person {
    id: i64,
    email: String,
}

pub fn run(data: &Data) -> Result<()> {
    let path = data.users_database()?;
    let url = path.to_str().context("the path is not UTF-8")?;
    let ours = UserCollection::new(&Database::open(&path)?);
    let connections = [Mutex::new(by_hand::connect(&path)?), Mutex::new(by_hand::connect(&path)?)];
    let mapped = UserCollection::new(&OpenOptions::new().memory_map(true).open(&path)?);
    let (mut diesel, mut diesel_mapped) =
        (SqliteConnection::establish(url)?, SqliteConnection::establish(url)?);
    diesel_mapped.batch_execute("PRAGMA mmap_size = 1073741824")?;
    let runtime = tokio::runtime::Runtime::new()?;
    let pool = runtime.block_on(SqlitePool::connect(url))?;

    let mut ids: Vec<i64> = (1..=MANY).collect();
    fastrand::Rng::with_seed(1).shuffle(&mut ids);
    let people: Vec<_> = ids.into_iter().map(|id| Person { id, email: data::email(id) }).collect();
    // Each turn gets other people, so that no contestant warms a cache for the next.
    let turns = Mutex::new(people.chunks(LOOKUPS).cycle());
    let next_people =
        || turns.lock().expect("the work does not panic").next().unwrap_or_default().iter();

    for (column, by_email) in [("email", true), ("id", false)] {
        let sql = format!("SELECT {USER_COLUMNS} FROM users WHERE {column} = ?");
        let with_tablekeep = |ours: &UserCollection| {
            next_people().try_for_each(|Person { id, email }| {
                let found = if by_email { ours.find_by_email(email) } else { ours.find_by_id(*id) };
                keep(found?.context("a user is missing")?)
            })
        };
        let with_rusqlite = |thread: usize| {
            let connection = connections[thread].lock().expect("the work does not panic");
            next_people().try_for_each(|Person { id, email }| match by_email {
                true => keep(by_hand::find_user(&connection, &sql, [email])?),
                false => keep(by_hand::find_user(&connection, &sql, [id])?),
            })
        };
        let with_diesel = |diesel: &mut SqliteConnection| {
            next_people().try_for_each(|Person { id, email }| {
                keep::<UserRow>(match by_email {
                    true => users::table.filter(users::email.eq(email)).get_result(diesel)?,
                    false => users::table.filter(users::id.eq(id)).get_result(diesel)?,
                })
            })
        };
        let mut with_sqlx = || {
            runtime.block_on(async {
                for Person { id, email } in next_people().take(SQLX_LOOKUPS) {
                    let query = sqlx::query_as(sqlx::AssertSqlSafe(sql.as_str()));
                    let query = if by_email { query.bind(email) } else { query.bind(id) };
                    keep::<UserRow>(query.fetch_one(&pool).await?)?;
                }
                Ok(())
            })
        };

        let [
            tablekeep,
            rusqlite,
            diesel,
            sqlx,
            tablekeep_pair,
            rusqlite_pair,
            map,
            map_pair,
            diesel_map,
        ] = race(
            ROUNDS,
            [
                &mut || with_tablekeep(&ours),
                &mut || with_rusqlite(0),
                &mut || with_diesel(&mut diesel),
                &mut with_sqlx,
                &mut || on_two_threads(|_| with_tablekeep(&ours)),
                &mut || on_two_threads(with_rusqlite),
                &mut || with_tablekeep(&mapped),
                &mut || on_two_threads(|_| with_tablekeep(&mapped)),
                &mut || with_diesel(&mut diesel_mapped),
            ],
        )?;
        let (work, each) = (format!("`find_by_{column}`"), tablekeep / LOOKUPS as f64);
        print_ratio(&work, each, "rusqlite by hand", rusqlite / LOOKUPS as f64);
        print_ratio(&work, each, "Diesel", diesel / LOOKUPS as f64);
        print_ratio(&work, each, "sqlx with a pool", sqlx / SQLX_LOOKUPS as f64);
        print_figure(
            &format!("{work}, throughput on 2 threads"),
            &speedup(tablekeep, tablekeep_pair),
            "rusqlite by hand",
            &speedup(rusqlite, rusqlite_pair),
        );
        let (work, each) = (format!("{work}, mapped"), map / LOOKUPS as f64);
        print_ratio(&work, each, "Diesel", diesel / LOOKUPS as f64);
        print_ratio(&work, each, "Diesel, mapped", diesel_map / LOOKUPS as f64);
        print_figure(&format!("{work}, throughput on 2 threads"), &speedup(map, map_pair), "", "");
    }

    for (work, users) in [("`find_many`", &ours), ("`find_many`, mapped", &mapped)] {
        let mut in_hundreds = || {
            let mut batches = next_people().as_slice().chunks(100);
            batches
                .try_for_each(|batch| keep(users.find_many(batch.iter().map(|person| person.id))?))
        };
        let mut singly = || next_people().try_for_each(|person| keep(users.find(person.id)?));
        let [many, single] =
            race(ROUNDS, [&mut in_hundreds, &mut singly])?.map(|time| time / LOOKUPS as f64);
        print_ratio(&format!("{work}, for each of 100 keys"), many, "`find`", single);
    }
    Ok(())
}

fn keep<T>(row: T) -> Result<()> {
    black_box(row);
    Ok(())
}
