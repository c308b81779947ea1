//! List pages by computed fields, beside the best SQL by hand that gives the same rows.

use std::collections::BTreeMap;
use std::rc::Rc;
use std::time::{Duration, UNIX_EPOCH};

use anyhow::{Context, Result};
use tablekeep::rusqlite::types::Value;
use tablekeep::rusqlite::{self, Connection, Row};
use tablekeep::{Collection, Database, Date, Timestamp, record};

use crate::by_hand;
use crate::data::Data;
use crate::plans::{compare, rows};

const ROWS: i64 = 200_000;
const ITEMS: i64 = 20_000;
const PAGE: usize = 25;

record! { #[derive(PartialEq)] struct Item in "items" { #[key] id: i64, name: String } }
record! { #[derive(PartialEq)] struct Tag in "tags" { #[key] id: i64, name: String } }
record! { struct Tagging in "taggings" { #[key] id: i64, item: i64, tag: i64 } }
record! {
    #[derive(PartialEq)]
    struct Booking in "bookings" { #[key] id: i64, item: i64, made: Timestamp, currency: String, total: i64 }
}

pub fn run(data: &Data) -> Result<()> {
    let path = data.path("computed.db");
    let db = Database::open(&path)?;
    let (items, tags, taggings, bookings) = db.create_all((
        Collection::<Item>::define(&db).index(|i| i.name),
        Collection::<Tag>::define(&db),
        Collection::<Tagging>::define(&db).unique(|t| (t.item, t.tag)),
        Collection::<Booking>::define(&db).index(|b| b.item),
    ))?;
    items
        .add_all((1..=ITEMS).map(|id| Item { id, name: format!("Item {}", id * 7919 % ITEMS) }))?;
    tags.add_all((0..100).map(|id| Tag { id, name: format!("Tag {id}") }))?;
    taggings.add_all((0..ROWS).map(|id| Tagging { id, item: id / 10 + 1, tag: id * 7 % 100 }))?;
    bookings.add_all((1..=ROWS).map(booking_numbered).collect::<Result<Vec<_>>>()?)?;
    let sql = by_hand::connect(&path)?;
    rusqlite::vtab::array::load_module(&sql)?;

    let busiest = items.order_by(|i| i.id.count_in(&bookings, |b| b.item).desc()).limit(PAGE);
    let select = "SELECT * FROM items AS i ORDER BY (SELECT count(*) FROM bookings WHERE item = i.id) DESC, id LIMIT 25";
    compare(
        "items by their number of bookings",
        || busiest.to_vec(),
        || rows(&sql, select, [], item),
    )?;

    let by_name = bookings.order_by(|b| b.item.follow(&items, |i| i.name).asc()).limit(PAGE);
    let select = "SELECT b.* FROM items AS i CROSS JOIN bookings AS b ON b.item = i.id ORDER BY i.name, b.id LIMIT 25";
    compare(
        "bookings by their item's name",
        || by_name.to_vec(),
        || rows(&sql, select, [], booking),
    )?;

    let tagged = items.limit(PAGE).with_linked(&taggings, |t| t.item, &tags, |t| t.tag);
    compare("items with their tags", || tagged.to_vec(), || tagged_by_hand(&sql))?;

    let select = "SELECT substr(made, 1, 7) || '-01', currency, sum(total) FROM bookings GROUP BY substr(made, 1, 7), currency";
    let month = |row: &Row<'_>| {
        Ok(((row.get_ref(0)?.as_str()?.parse::<Date>()?, row.get(1)?), row.get(2)?))
    };
    let months = || bookings.totals_by(|b| (b.made.month(), b.currency), |b| b.total.sum());
    compare("totals by month and currency", months, || rows(&sql, select, [], month))
}

fn booking_numbered(id: i64) -> Result<Booking> {
    let mut random = fastrand::Rng::with_seed(id.cast_unsigned());
    let made = UNIX_EPOCH + Duration::from_secs(1_600_000_000 + random.u64(..100_000_000));
    let currency = ["EUR", "GBP", "USD"][random.usize(..3)].into();
    Ok(Booking {
        id,
        item: random.i64(1..=ITEMS),
        made: made.try_into()?,
        currency,
        total: id % 500,
    })
}

fn item(row: &Row<'_>) -> Result<Item> {
    Ok(Item { id: row.get(0)?, name: row.get(1)? })
}

fn booking(row: &Row<'_>) -> Result<Booking> {
    let made = row.get_ref(2)?.as_str()?.parse()?;
    Ok(Booking {
        id: row.get(0)?,
        item: row.get(1)?,
        made,
        currency: row.get(3)?,
        total: row.get(4)?,
    })
}

fn tagged_by_hand(connection: &Connection) -> Result<Vec<(Item, Vec<Tag>)>> {
    connection.prepare_cached("BEGIN")?.execute([])?;
    let mut page = rows(connection, "SELECT * FROM items ORDER BY id LIMIT 25", [], |row| {
        Ok((item(row)?, Vec::new()))
    })?;
    let places: BTreeMap<i64, usize> = page.iter().map(|(item, _)| item.id).zip(0..).collect();
    let ids: Vec<Value> = places.keys().map(|&id| id.into()).collect();
    let select = "SELECT t.id, t.name, l.item FROM taggings AS l JOIN tags AS t ON t.id = l.tag
                  WHERE l.item IN rarray(+?) ORDER BY l.item, l.tag";
    rows(connection, select, [Rc::new(ids)], |row| {
        let place = places.get(&row.get(2)?).context("no item")?;
        page[*place].1.push(Tag { id: row.get(0)?, name: row.get(1)? });
        Ok(())
    })?;
    connection.prepare_cached("COMMIT")?.execute([])?;
    Ok(page)
}
