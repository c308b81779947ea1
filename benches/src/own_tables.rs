//! A program's own tables, beside the same work by hand.

use std::hint::black_box;
use std::path::Path;

use anyhow::{Result, ensure};
use tablekeep::rusqlite::{self, Connection, Row, params};
use tablekeep::{Collection, Database, OnDelete};

use crate::data::{Data, FEW, MANY};
use crate::measure::{print_figure, print_ratio, race};
use crate::{bulk, by_hand};

const SHELVES: i64 = 1000;

tablekeep::record! {
    struct Shelf in "shelves" { #[key] id: i64, room: String }
}
tablekeep::record! {
    struct Sample in "samples" { #[key] id: i64, barcode: String, shelf: i64, grams: f64 }
}

fn define(path: &Path) -> Result<(Collection<Shelf>, Collection<Sample>)> {
    let db = Database::open(path)?;
    let shelves = Collection::<Shelf>::define(&db).create()?;
    shelves.add_all((0..SHELVES).map(|id| Shelf { id, room: format!("Room {id}") }))?;
    let samples = Collection::<Sample>::define(&db)
        .references(&shelves, |s| s.shelf, OnDelete::Restrict)
        .create()?;
    Ok((shelves, samples))
}

fn sample(id: i64) -> Sample {
    Sample {
        id,
        barcode: format!("S-{id:08}"),
        shelf: id * SHELVES / (MANY + 1),
        grams: (id % 1000) as f64,
    }
}

pub fn add_all(path: &Path, count: i64) -> Result<()> {
    Ok(define(path)?.1.add_all((1..=count).map(sample)).map(drop)?)
}

fn add_all_by_hand(path: &Path) -> Result<()> {
    define(path)?;
    let mut connection = by_hand::connect(path)?;
    let transaction = connection.transaction()?;
    let mut insert = transaction.prepare("INSERT INTO samples VALUES (?, ?, ?, ?)")?;
    for Sample { id, barcode, shelf, grams } in (1..=MANY).map(sample) {
        insert.execute(params![id, barcode, shelf, grams])?;
    }
    drop(insert);
    Ok(transaction.commit()?)
}

fn rows<T>(
    connection: &Connection,
    sql: &str,
    read: fn(&Row<'_>) -> rusqlite::Result<T>,
) -> Result<Vec<T>> {
    Ok(connection.prepare_cached(sql)?.query_map([], read)?.collect::<Result<_, _>>()?)
}

fn expect<T>(count: i64, rows: Vec<T>) -> Result<()> {
    ensure!(black_box(rows).len() == count as usize);
    Ok(())
}

pub fn run(data: &Data) -> Result<()> {
    let compare =
        |work: &str, [ours, theirs]: [f64; 2]| print_ratio(work, ours, "rusqlite by hand", theirs);
    let in_a_new_file =
        |work: &dyn Fn(&Path) -> Result<()>| work(&tempfile::tempdir()?.path().join("new.db"));
    let mut ours = || in_a_new_file(&|path| add_all(path, MANY));
    compare(
        "`add_all` of 1,000,000",
        race(9, [&mut ours, &mut || in_a_new_file(&add_all_by_hand)])?,
    );
    let memory = |count: i64| -> Result<String> {
        let command =
            bulk::own(&count.to_string(), &data.path(&format!("{count}.db")), Path::new("-"))?;
        Ok(format!("{:.0} MiB", bulk::weigh(&command)?.mebibytes))
    };
    print_figure("peak memory", &memory(MANY)?, "for 100,000", &memory(FEW)?);

    let path = data.path("tables.db");
    let (shelves, samples) = define(&path)?;
    samples.add_all((1..=MANY).map(sample))?;
    let (connection, light) = (by_hand::connect(&path)?, samples.filter(|s| s.grams.lt(100.0)));

    let join = "SELECT * FROM samples AS l JOIN shelves AS r ON r.id = l.shelf WHERE grams < 100 ORDER BY l.id";
    let pair = |row: &Row<'_>| <(i64, String, i64, f64, i64, String)>::try_from(row);
    let mut ours = || expect(FEW, light.join(&shelves, |s| s.shelf).to_vec()?);
    compare(
        "`join`, 100,000 pairs",
        race(31, [&mut ours, &mut || expect(FEW, rows(&connection, join, pair)?)])?,
    );

    let group = "SELECT shelf, count(*) FROM samples GROUP BY shelf ORDER BY shelf";
    let mut theirs =
        || expect(SHELVES, rows(&connection, group, |row| <(i64, i64)>::try_from(row))?);
    compare(
        "`count_by`, 1,000 values",
        race(31, [&mut || expect(SHELVES, samples.count_by(|s| s.shelf)?), &mut theirs])?,
    );

    let update = "UPDATE samples SET barcode = ? WHERE grams < 100";
    let barcode = || format!("S-{:08}", fastrand::u16(..));
    let mut ours = || expect(FEW, vec![(); light.update_all(|s| [s.barcode.set(barcode())])?]);
    let mut theirs =
        || expect(FEW, vec![(); connection.prepare_cached(update)?.execute([barcode()])?]);
    compare("`update_all`, 100,000 rows", race(31, [&mut ours, &mut theirs])?);
    Ok(())
}
