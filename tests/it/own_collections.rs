//! A record type of the host's own.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use tablekeep::*;

use crate::support::*;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
enum Kind {
    Tool,
    Food { days: u8 },
}

record! {
    #[derive(Debug, Clone, PartialEq)]
    struct Product in "order" {
        #[key]
        code: String | "sku",
        r#type: Json<Kind>,
        stock: u16,
        price: Option<f64>,
        listed: bool,
        tags: Vec<String>,
        sizes: Option<Json<BTreeMap<String, f64>>>,
    }
}

const TABLE: &str = r#"CREATE TABLE "order" (
    code TEXT PRIMARY KEY, type TEXT NOT NULL, stock INTEGER NOT NULL, price REAL,
    listed INTEGER NOT NULL, tags TEXT NOT NULL, sizes TEXT, note TEXT)"#;
const SEED: &str = r#"[
    {"sku": "saw", "type": "Tool", "stock": 3, "price": 9.5, "listed": 1, "tags": "steel", "sizes": {"w": 2, "h": 1}},
    {"sku": "jam", "type": {"Food": {"days": 30}}, "stock": "0", "listed": "no", "tags": []}
]"#;

fn products() -> (TestDb, Collection<Product>) {
    let db = TestDb::new();
    db.migrate(|c| c.execute_batch(TABLE)).unwrap();
    let products = Collection::new(&db);
    assert_eq!(counts(&products.seed(SEED).unwrap()), [2, 0, 0]);
    (db, products)
}

#[test]
fn every_field_type_is_stored_and_queried() {
    let (db, products) = products();
    let saw = Product {
        code: "saw".into(),
        r#type: Json(Kind::Tool),
        stock: 3,
        price: Some(9.5),
        listed: true,
        tags: vec!["steel".into()],
        sizes: Some(Json([("h".into(), 1.0), ("w".into(), 2.0)].into())),
    };
    for view in [
        products.r#where("type", "Tool"),
        products.r#where("tags", ["steel"]),
        products.r#where("sizes", saw.sizes.clone()),
        products.filter(|p| p.r#type.ne(Kind::Food { days: 30 })),
        products.filter(|p| p.listed.eq(true).and(p.stock.ge(1))),
        products.filter(|_| "type=Tool".parse().unwrap()),
    ] {
        assert_eq!(view.to_vec().unwrap(), std::slice::from_ref(&saw));
    }
    assert_eq!(
        db.value::<i64>("SELECT type ->> '$.Food.days' FROM \"order\" WHERE code = 'jam'"),
        30
    );
}

#[test]
fn records_are_added_updated_deleted_and_exported() {
    let (db, products) = products();
    let mut axe = Product { code: "axe".into(), ..products.find("saw").unwrap().unwrap() };
    assert_err!(products.update(&axe), Error::NotFound { .. });
    products.add(&axe).unwrap();
    assert_err!(products.add(&axe), Error::Duplicate(_));
    axe.stock = 9;
    db.transaction(|tx| products.within(tx).update(&axe).and(products.within(tx).delete("saw")))
        .unwrap();

    let (all, json) = (products.to_vec().unwrap(), exported(&products, ExportOptions::new()));
    assert_eq!((all.len(), &all[0]), (2, &axe));
    db.sql("DELETE FROM \"order\"");
    products.import(json.as_bytes(), ImportOptions::new()).unwrap();
    assert_eq!(products.to_vec().unwrap(), all);
}

#[test]
fn a_value_that_could_not_be_read_back_is_not_stored() {
    let (_db, products) = products();
    let mut saw = products.find("saw").unwrap().unwrap();
    saw.sizes = Some(Json([("w".into(), f64::NAN)].into()));
    assert_err!(products.update(saw), Error::InvalidValue { field: "sizes", .. });
    assert_contains(
        refusal(products.seed(SEED.replace("\"0\"", "70000"))),
        "`stock` is out of range",
    );
    assert_contains(refusal(products.seed(SEED.replace("\"h\"", "\"w\""))), "twice");
}

#[test]
fn seeding_is_a_no_op_until_the_content_changes() {
    let (db, products) = products();
    db.sql("UPDATE \"order\" SET stock = 7, note = 'mine'");
    assert_eq!(db.transaction(|_| products.seed(SEED)).unwrap(), ImportReport::default());
    assert_eq!(products.find("saw").unwrap().unwrap().stock, 7);

    for (json, price) in [(SEED.replace("9.5", "11"), 11.0), (SEED.into(), 9.5)] {
        assert_eq!(counts(&products.seed(json).unwrap()), [0, 2, 0]);
        assert_eq!(products.find("saw").unwrap().unwrap().price, Some(price));
    }
    assert_eq!(db.value::<i64>("SELECT count(note) FROM \"order\""), 2);
}

#[test]
fn a_declaration_that_disagrees_names_the_column() {
    for (from, to, message) in [
        ("price REAL,", "", "`price` is missing"),
        ("price REAL", "price TEXT", "`price` is TEXT, and the field needs REAL"),
        ("price REAL", "price REAL NOT NULL", "`price` is NOT NULL"),
        ("stock INTEGER NOT NULL", "stock INTEGER", "`stock` may be null"),
        ("code TEXT PRIMARY KEY", "code TEXT", "`code` is the key"),
        ("note TEXT", "note TEXT NOT NULL", "`note` is NOT NULL with no default"),
        ("\"order\"", "other", "no such table"),
    ] {
        let db = TestDb::new();
        db.sql(&TABLE.replace(from, to));
        let products = Collection::<Product>::new(&db);
        assert_contains(products.len().unwrap_err(), message);
        assert_err!(products.seed(SEED), Error::Declaration { .. });
    }
}

#[test]
fn a_declaration_cannot_reach_tablekeeps_own_tables() {
    record! { #[derive(Debug)] struct Spy in "USERS" { #[key] id: i64, email: String, password_hash: String } }
    record! { #[derive(Debug)] struct Retired in "tablekeep_deleted_users" { #[key] id: i64 } }

    let (db, users) = TestDb::with_ada();
    let spies = Collection::<Spy>::new(&db);
    let spy = Spy { id: 1, email: ADA.into(), password_hash: HASH.into() };
    assert_err!(spies.to_vec(), Error::Declaration { .. });
    for outcome in [
        spies.update(&spy),
        spies.add(&spy),
        spies.delete(1),
        Collection::<Retired>::new(&db).delete(1),
    ] {
        assert_err!(outcome, Error::Declaration { .. });
    }
    assert_err!(
        spies.import(
            accounts([2]).as_bytes(),
            ImportOptions::new().map("password_hash", "password")
        ),
        Error::Declaration { .. }
    );
    assert_eq!(ids(&users), [1]);
}
