//! Keys, bulk changes, joins, checks and pruning.

use tablekeep::*;

use crate::support::*;

record! {
    #[derive(Debug, Clone, PartialEq)]
    struct Lot in "lots" { #[key] id: i64, code: String, owner: Option<i64>, count: i64 }
}

fn lots(db: &Database) -> Collection<Lot> {
    let users = UserCollection::new(db);
    Collection::<Lot>::define(db)
        .unique(|l| l.code)
        .references(&users, |l| l.owner, OnDelete::SetNull)
        .create()
        .unwrap()
}

fn lot(id: i64) -> Lot {
    Lot { id, code: format!("L{id}"), owner: None, count: 1 }
}

#[test]
fn a_key_is_never_given_out_twice() {
    for by_hand in [
        "",
        "CREATE TABLE lots (id INTEGER PRIMARY KEY, code TEXT NOT NULL, count INTEGER NOT NULL)",
    ] {
        let db = TestDb::new();
        db.sql(by_hand);
        let lots = lots(&db);
        let mut keys = at_once(4, |_| lots.add_new(lot).unwrap());
        keys.sort();
        assert_eq!(keys, [1, 2, 3, 4]);
        lots.add(lot(9)).unwrap();
        lots.delete_all().unwrap();
        assert_eq!(lots.add_new(lot).unwrap(), 10);
        db.sql("DELETE FROM lots");
        assert_eq!(lots.add_new(lot).unwrap(), 11);
        assert_err!(lots.add_new(|_| lot(1)), Error::InvalidValue { field: "id", .. });
    }
}

#[test]
fn a_bulk_change_is_all_or_nothing_also_within_a_transaction() {
    let db = TestDb::new();
    let lots = lots(&db);
    db.transaction(|tx| {
        let lots = lots.within(tx);
        assert_eq!(lots.add_all((1..=3).map(lot))?, 3);
        assert_err!(lots.add_all([4, 5, 1].map(lot)), Error::Duplicate(_));
        assert_err!(lots.update_all(|l| [l.code.set("same")]), error if error.fields() == ["code"]);
        assert_eq!(lots.sum(|l| l.count)?, 3);
        Ok::<_, Error>(())
    })
    .unwrap();
    assert_eq!(lots.to_vec().unwrap(), [1, 2, 3].map(lot));
}

#[test]
fn an_upsert_updates_in_place_and_replaces_no_other_row() {
    let db = TestDb::new();
    let lots = lots(&db);
    [1, 2].map(lot).iter().for_each(|lot| lots.upsert(lot).unwrap());
    db.sql(
        "CREATE TABLE uses (lot REFERENCES lots ON DELETE CASCADE); INSERT INTO uses VALUES (1)",
    );
    lots.upsert(Lot { count: 5, ..lot(1) }).unwrap();
    assert_err!(lots.upsert(Lot { id: 3, ..lot(2) }), Error::Duplicate(_));
    assert_eq!(
        (lots.sum(|l| l.count).unwrap(), db.value::<i64>("SELECT count(*) FROM uses")),
        (6, 1)
    );
}

#[test]
fn a_total_that_does_not_fit_is_an_error() {
    let db = TestDb::new();
    let lots = lots(&db);
    assert_eq!((lots.sum(|l| l.count).unwrap(), lots.max(|l| l.count).unwrap()), (0, None));
    lots.add_all([lot(1), Lot { count: i64::MAX, ..lot(2) }]).unwrap();
    assert_err!(lots.sum(|l| l.count), Error::InvalidValue { field: "count", .. });
}

#[test]
fn reads_work_on_users() {
    let (db, users) = TestDb::with_ada();
    let lots = lots(&db);
    lots.add_all([Lot { owner: Some(1), ..lot(1) }, lot(2)]).unwrap();
    let pairs = lots.join(&users, |l| l.owner).to_vec().unwrap();
    assert_eq!(
        pairs.iter().map(|(lot, user)| (lot.id, user.email())).collect::<Vec<_>>(),
        [(1, ADA)]
    );
    assert_eq!(lots.join(&users.with_role("admin"), |l| l.owner).to_vec().unwrap(), []);
    assert_eq!(users.count_by(|u| u.active).unwrap(), [(true, 1)]);
    assert_err!(
        lots.join(&TestDb::new().users(), |l| l.owner).to_vec(),
        Error::InvalidQuery { .. }
    );
}

#[test]
fn a_collection_checks_its_own_rows() {
    let db = TestDb::new();
    let lots = lots(&db);
    lots.add_all([1, 2].map(lot)).unwrap();
    assert_eq!(lots.check().unwrap(), [""; 0]);
    db.sql("PRAGMA foreign_keys = OFF; UPDATE lots SET code = CAST(x'ff' AS TEXT) WHERE id = 1; UPDATE lots SET owner = 9 WHERE id = 2");
    let problems = lots.check().unwrap();
    assert_contains(&problems[0], "row 1 of `lots` cannot be read: `code`");
    assert_contains(&problems[1], "row 2 of `lots` refers to a missing row of `users`");
}

#[test]
fn pruning_removes_only_what_a_seed_has_added() {
    let db = TestDb::new();
    let lots = lots(&db);
    let json = |ids: &[i64]| {
        ids.iter()
            .map(|id| format!(r#"{{"id": {id}, "code": "L{id}", "count": 1}}"#))
            .collect::<String>()
    };
    lots.add_all([8, 9].map(lot)).unwrap();
    lots.seed(json(&[1, 2, 3, 8])).unwrap();
    lots.seed(json(&[1, 2])).unwrap();
    assert_eq!(lots.len().unwrap(), 5);
    assert_eq!(lots.seed_and_prune(json(&[1])).unwrap().removed, 2);
    assert_eq!(lots.to_vec().unwrap(), [1, 8, 9].map(lot));
}
