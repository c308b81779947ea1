//! Filters as rules of a table: `unique_where` and `check`.

use tablekeep::*;

use crate::support::*;

record! {
    #[derive(Debug, Clone, PartialEq)]
    struct Item in "items" { #[key] id: i64, org: i64, name: String, rate: i64, deleted_at: Option<Timestamp> }
}

fn item(id: i64, name: &str, is_deleted: bool) -> Item {
    Item {
        id,
        org: 1,
        name: name.into(),
        rate: 5,
        deleted_at: is_deleted.then(|| "2024-05-06".parse().unwrap()),
    }
}

fn plain(db: &Database) -> Definition<Item> {
    Collection::<Item>::define(db)
}

fn ruled(db: &Database) -> Definition<Item> {
    plain(db)
        .unique_where(|i| (i.org, i.name.ignoring_case()), |i| i.deleted_at.is_null())
        .check("costs something", |i| i.rate.gt(0))
}

#[test]
fn the_library_and_the_shell_obey_both() {
    let db = TestDb::new();
    let items = ruled(&db).create().unwrap();
    items.add_all([item(1, "Saw", true), item(2, "Saw", true), item(3, "Saw", false)]).unwrap();
    assert_err!(items.add(item(4, "SAW", false)), error @ Error::Duplicate(_) if error.fields() == ["org", "name"]);
    let free = items.update_all(|i| [i.rate.set(0)]).unwrap_err();
    assert_eq!(free.to_string(), "the change breaks a constraint in `rate`: `costs something`");
    for sql in ["UPDATE items SET rate = 0", "UPDATE items SET deleted_at = NULL"] {
        assert_contains(db.shell().execute_batch(sql).unwrap_err(), "constraint failed");
    }
    assert_eq!(ruled(&db).sql().unwrap(), "");
}

#[test]
fn a_check_passes_exactly_the_records_that_its_filter_does() {
    const ODD: &str = "it's \"a\" `name`); DROP TABLE items; -- ?";
    type Rule = fn(&<Item as Record>::Fields) -> Filter<Item>;
    let filters: [Rule; 5] = [
        |i| i.name.is_in([ODD, "Saw"]).and(!i.rate.between(i.id, 5)),
        |i| i.name.contains("'S \"").or(i.name.is_in([""; 0])),
        |i| i.deleted_at.lt("2030-01-01".parse::<Timestamp>().unwrap()),
        |i| i.deleted_at.month().ne(Date::new(2024, 5, 1).unwrap()),
        |i| i.name.ignoring_case().eq("SAW").or(i.id.eq(i.org)),
    ];
    let records =
        [item(1, ODD, true), item(2, "saw", false), item(9, ODD, false), item(10, "Saw", true)];
    let all = plain(&Database::in_memory().unwrap()).create().unwrap();
    all.add_all(&records).unwrap();
    for filter in filters {
        let db = TestDb::new();
        let checked = plain(&db).check(ODD, filter).create().unwrap();
        for error in records.iter().filter_map(|record| checked.add(record).err()) {
            assert_contains(error, ODD);
        }
        assert_eq!(checked.to_vec().unwrap(), all.filter(filter).to_vec().unwrap());
        assert_eq!(plain(&db).check(ODD, filter).sql().unwrap(), "");
    }
}

#[test]
fn a_rule_that_the_schema_cannot_hold_is_refused() {
    let db = TestDb::new();
    let all = Collection::<Item>::new(&db);
    assert_contains(
        plain(&db).check("a", |i| i.org.is_among(&all.select(|i| i.id))).create().unwrap_err(),
        "`org`",
    );
    assert_contains(
        plain(&db)
            .unique_where(|i| i.name, |i| i.org.follow(&all, |i| i.rate).gt(0))
            .create()
            .unwrap_err(),
        "`org.follow(",
    );
    assert_contains(plain(&db).check("a", |i| i.name.ne("\0")).create().unwrap_err(), "NUL");
    assert_contains(
        ruled(&db).check("Costs something", |i| i.id.gt(0)).create().unwrap_err(),
        "name of its own",
    );
}

#[test]
fn rules_change_by_version_and_a_row_in_the_way_is_named() {
    let db = TestDb::new();
    let items = plain(&db).create().unwrap();
    items
        .add_all([
            item(1, "Saw", true),
            item(2, "Saw", false),
            Item { rate: 0, ..item(3, "saw", false) },
        ])
        .unwrap();
    assert_contains(ruled(&db).create().unwrap_err(), "add `.version(2)`");
    assert_contains(ruled(&db).version(2).create().unwrap_err(), "row 3 breaks `costs something`");
    items.update_all(|i| [i.rate.set(5)]).unwrap();
    assert_contains(ruled(&db).version(2).create().unwrap_err(), "rows 2 and 3 share it");
    items.delete(3).unwrap();
    ruled(&db).version(2).create().unwrap();

    let looser = |db| {
        plain(db)
            .unique_where(|i| i.name, |i| i.rate.gt(9))
            .check("costs something", |i| i.rate.ge(0))
    };
    assert_contains(looser(&db).version(2).create().unwrap_err(), "raise it");
    looser(&db)
        .version(3)
        .create()
        .unwrap()
        .add(Item { rate: 0, ..item(3, "saw", false) })
        .unwrap();
    assert_contains(ruled(&db).version(2).create().unwrap_err(), "the file is newer");
    let fresh = TestDb::new();
    looser(&fresh).version(3).create().unwrap().add_all(items.to_vec().unwrap()).unwrap();
    assert_eq!(db.contents(&["items"]), fresh.contents(&["items"]));

    record! { struct Short in "items" { #[key] id: i64, org: i64, title: String, deleted_at: Option<Timestamp> } }
    let short = || {
        Collection::<Short>::define(&db)
            .step(4, |s| s.drop("rate").rename("name", "title"))
            .check("named", |i| i.title.ne(""))
    };
    assert_eq!(short().create().unwrap().len().unwrap(), 3);
    assert_eq!(short().sql().unwrap(), "");
}

#[test]
fn upserts_imports_and_seeds_match_only_the_rows_that_the_rule_covers() {
    let db = TestDb::new();
    let items = ruled(&db).create().unwrap();
    let upsert = |rate, is_deleted| {
        items.upsert_by(|i| (i.org, i.name), |id| Item { rate, ..item(id, "Saw", is_deleted) })
    };
    assert_eq!(
        [upsert(1, true), upsert(2, false), upsert(3, false), upsert(4, true)].map(Result::unwrap),
        [1, 2, 2, 3]
    );
    assert_err!(upsert(0, false), Error::Constraint(_));

    let import = |rows: &str, on_conflict| {
        let options = ImportOptions::new().new_keys(true).fix("org", 1).on_conflict(on_conflict);
        items.import(format!("name,rate,deleted_at\n{rows}").as_bytes(), options)
    };
    assert_eq!(
        counts(&import("SAW,7,\nSaw,8,2024-01-01\n", OnConflict::Update).unwrap()),
        [1, 1, 0]
    );
    assert_eq!(items.find(2).unwrap().unwrap().rate, 7);
    assert_eq!(counts(&import("saw,9,\n", OnConflict::Skip).unwrap()), [0, 0, 1]);
    assert_contains(
        import("Axe,1,\naxe,2,\n", OnConflict::Update).unwrap_err(),
        "repeats that of record 1",
    );
    assert_contains(import("Axe,0,\n", OnConflict::Fail).unwrap_err(), "costs something");
    items.import("id,rate\n1,6\n".as_bytes(), updating()).unwrap();

    let seed = |first: &str, second: &str| {
        items.seed(serde_json::json!([{"id": 8, "org": 2, "name": first, "rate": 1}, {"id": 9, "org": 2, "name": second, "rate": 1}]).to_string())
    };
    seed("a", "b").and(seed("b", "a")).unwrap();
    assert!(seed("c", "c").is_err());
    assert_eq!(ruled(&db).sql().unwrap(), "");
}

#[test]
fn neither_a_new_variant_nor_the_order_of_a_list_changes_a_rule() {
    field_type! { enum Old in declared order { Open, Closed } }
    field_type! { enum New in declared order { Open, Closed, Lost } }
    record! { struct Before in "jobs" { #[key] id: i64, state: Old, size: i64 } }
    record! { struct After in "jobs" { #[key] id: i64, state: New, size: i64 } }
    let db = TestDb::new();
    let before =
        Collection::<Before>::define(&db).unique_where(|j| j.size, |j| j.state.eq(Old::Open));
    before
        .check("known", |j| j.size.is_in([2, 1]).or(j.state.is_in([Old::Closed])))
        .create()
        .unwrap();
    let after =
        Collection::<After>::define(&db).unique_where(|j| j.size, |j| j.state.eq(New::Open));
    let jobs = after
        .check("known", |j| j.size.is_in([1, 2, 1]).or(j.state.is_in([New::Closed])))
        .create()
        .unwrap();
    let add = |(state, size)| jobs.add_new(|id| After { id, state, size }).is_ok();
    let tried = [(New::Open, 1), (New::Open, 1), (New::Lost, 1), (New::Lost, 3), (New::Closed, 3)];
    assert_eq!(tried.map(add), [true, false, true, false, true]);
}

#[test]
fn a_record_is_identified_by_whichever_rule_on_its_field_has_its_row() {
    let db = TestDb::new();
    let of_org = |org| move |i: &<Item as Record>::Fields| i.org.eq(org).and(i.rate.gt(0));
    let items = plain(&db)
        .unique_where(|i| i.name, of_org(1))
        .unique_where(|i| i.name, of_org(2))
        .create()
        .unwrap();
    items.add_all([item(1, "Saw", false), Item { org: 2, ..item(2, "Saw", false) }]).unwrap();
    for (org, rate) in [(1, 7), (2, 8)] {
        items
            .import(
                format!("name,org,rate\nSaw,{org},{rate}\n").as_bytes(),
                updating().identify_by("name"),
            )
            .unwrap();
    }
    assert_eq!(Vec::from_iter(items.to_vec().unwrap().iter().map(|item| item.rate)), [7, 8]);
}
