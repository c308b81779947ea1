//! Writes through a confined view, against the same done in memory.

use proptest::collection::vec;
use proptest::prelude::*;
use tablekeep::*;

use crate::support::*;

record! { #[derive(Debug, Clone, PartialEq)] struct Shelf in "shelves" { #[key] id: i64, org: i64 } }
record! {
    #[derive(Debug, Clone, PartialEq, serde::Serialize)]
    struct Item in "items" { #[key] id: i64, shelf: Option<i64>, code: i64 }
}

#[test]
fn no_write_leaves_the_view_and_every_other_is_as_without_confinement() {
    let db = Database::in_memory().unwrap();
    let shelves = Collection::<Shelf>::define(&db).create().unwrap();
    let items = Collection::<Item>::define(&db).unique(|i| i.code).create().unwrap();
    shelves.add_all((1..=4).map(|id| Shelf { id, org: id % 2 })).unwrap();
    let our_shelves = shelves.filter(|s| s.org.eq(1)).select(|s| s.id);
    let views = [
        items.filter(|i| i.shelf.is_in([1, 3])),
        items.filter(|i| i.shelf.is_among(&our_shelves)),
        items.filter(|i| i.shelf.follow(&shelves, |s| s.org).eq(1)),
    ];
    let is_ours = |item: &Item| matches!(item.shelf, Some(1 | 3));
    let item = || {
        (1..9_i64, prop::option::weighted(0.9, 1..5_i64), 1..12_i64)
            .prop_map(|(id, shelf, code)| Item { id, shelf, code })
    };

    proptest!(seeded(rounds(400) as u32), |(stored in vec(item(), 0..6), (new, second) in (item(), item()), view in 0..3_usize, call in 0..9)| {
        // Gives the outcome and the table, and undoes the write.
        let tried = |view: &Collection<Item>| {
            let mut after = None;
            let _ = db.transaction(|tx| {
                let (all, view) = (items.within(tx), view.within(tx));
                stored.iter().for_each(|item| _ = all.add(item));
                let (before, json) = (all.to_vec()?, serde_json::to_vec(&[&new, &second]).unwrap());
                let outcome = match call {
                    0 => view.add(&new),
                    1 => view.add_all([&new, &second]).map(drop),
                    2 => view.add_new(|id| Item { id, ..new.clone() }).map(drop),
                    3 => view.update(&new),
                    4 => view.upsert(&new),
                    5 => view.upsert_by(|i| i.code, |id| Item { id, ..new.clone() }).map(drop),
                    6 => view.filter(|i| i.code.lt(new.code)).update_all(|i| [i.shelf.set(new.shelf), i.code.increase_by(20)]).map(drop),
                    7 => view.limit(1).update_all(|i| [i.id.set(20), i.shelf.set(new.shelf)]).map(drop),
                    _ => view.import(&json[..], ImportOptions::new()).map(drop),
                };
                after = Some((outcome, before, all.to_vec()?));
                Err::<(), _>(Error::Busy)
            });
            after.unwrap()
        };
        let ((free, before, freely), (confined, _, after)) = (tried(&views[view]), tried(&views[view].confined()));
        if freely.iter().any(|item| !before.contains(item) && !is_ours(item)) {
            prop_assert!(matches!(confined, Err(Error::OutsideView { .. } | Error::Import(_))), "{confined:?}");
            prop_assert_eq!(after, before);
        } else {
            prop_assert_eq!((confined.is_ok(), after), (free.is_ok(), freely));
        }
    });
}

#[test]
fn neither_an_import_nor_a_seed_reaches_a_row_outside_it() {
    let db = TestDb::new();
    let shelves = Collection::<Shelf>::define(&db).create().unwrap();
    shelves.add(Shelf { id: 1, org: 2 }).unwrap();
    let (ours, theft) = (shelves.filter(|s| s.org.eq(1)).confined(), r#"[{"id": 1, "org": 1}]"#);
    for outcome in
        [ours.import(theft.as_bytes(), updating()), ours.seed(theft), ours.seed_and_prune(theft)]
    {
        assert_contains(outcome.unwrap_err(), "outside the view");
    }
    assert_eq!(shelves.to_vec().unwrap(), [Shelf { id: 1, org: 2 }]);
}

#[test]
fn a_view_that_a_write_could_widen_is_refused() {
    let shelves = Collection::<Shelf>::define(&Database::in_memory().unwrap()).create().unwrap();
    let like_mine =
        shelves.filter(|s| s.org.is_among(&shelves.filter(|s| s.id.eq(7)).select(|s| s.org)));
    assert_err!(like_mine.confined().add(Shelf { id: 7, org: 2 }), Error::InvalidQuery { .. });
    for page in [shelves.limit(1), shelves.limit(1).filter(|s| s.org.eq(2))] {
        assert_err!(page.confined().add(Shelf { id: 7, org: 2 }), Error::InvalidQuery { .. });
    }
    assert!(shelves.is_empty().unwrap());
}
