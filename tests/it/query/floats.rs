//! Floats that another tool has stored, and floats near the limit.

use tablekeep::*;

use crate::support::*;

record! {
    #[derive(Debug, Clone, PartialEq)]
    struct Reading in "readings" { #[key] id: i64, level: f32, total: Option<f64> }
}

/// The odd rows are stored by rusqlite, and the even ones by us.
fn readings(db: &TestDb) -> Collection<Reading> {
    let readings = Collection::<Reading>::define(db).index(|r| r.level).create().unwrap();
    for (id, level) in (1..=12).zip([0.1_f32, 0.7, f32::MAX].into_iter().cycle()) {
        match id % 2 {
            0 => readings.add(Reading { id, level, total: None }).unwrap(),
            _ => {
                _ = db
                    .shell()
                    .execute("INSERT INTO readings VALUES (?, ?, NULL)", (id, level))
                    .unwrap()
            }
        }
    }
    readings
}

#[test]
fn an_f32_compares_as_the_value_that_it_reads_as() {
    let db = TestDb::new();
    let readings = readings(&db);
    let count = |filter: Filter<Reading>| readings.filter(|_| filter).len().unwrap();
    let level = Reading::FIELDS.level;
    for (value, below) in [(0.1, 0), (0.7, 4), (f32::MAX, 8)] {
        let equal =
            [level.eq(value), level.is_in([value]), level.between(value, value), !level.ne(value)];
        assert_eq!(equal.map(count), [4; 4]);
        let sides = [level.lt(value), level.le(value), level.ge(value), level.gt(value)];
        assert_eq!(sides.map(count), [below, below + 4, 12 - below, 8 - below]);
    }
    assert_eq!(readings.r#where("level", 0.1_f32).len().unwrap(), 4);
    assert_eq!(readings.count_by(|r| r.level).unwrap(), [(0.1, 4), (0.7, 4), (f32::MAX, 4)]);
}

#[test]
fn pages_in_the_order_of_an_f32_give_each_row_once() {
    let db = TestDb::new();
    let readings = readings(&db);
    for view in [readings.order_by(|r| r.level.asc()), readings.order_by(|r| r.level.desc())] {
        let all = view.to_vec().unwrap();
        assert!(all.is_sorted_by(|a, b| a.level != b.level || a.id < b.id));
        for (at, row) in all.iter().enumerate() {
            assert_eq!(view.after(row).to_vec().unwrap(), all[at + 1..]);
            readings.delete(row.id).unwrap();
            assert_eq!(view.after(row).to_vec().unwrap(), all[at + 1..]);
            readings.add(row).unwrap();
            assert_eq!(view.after(row).to_vec().unwrap(), all[at + 1..]);
        }
    }
}

#[test]
fn any_stored_number_equals_the_f32_that_it_reads_as() {
    let db = TestDb::new();
    let readings = Collection::<Reading>::define(&db).create().unwrap();
    db.sql("INSERT INTO readings (level) VALUES (0.100000001490116), (16777217), (16777219), (1.3e-45), (-2.1e-38)");
    for row in readings.to_vec().unwrap() {
        assert_eq!(readings.filter(|r| r.level.is_in([row.level])).to_vec().unwrap(), [row]);
    }
}

#[test]
fn a_mean_is_finite_where_the_sum_is_not() {
    let db = TestDb::new();
    let readings = Collection::<Reading>::define(&db).create().unwrap();
    for (totals, mean) in
        [([1e308, 1e308], 1e308), ([-1e308, -1.5e308], -1.25e308), ([1e-310, 3e-310], 2e-310)]
    {
        readings.delete_all().unwrap();
        readings
            .add_all((1..).zip(totals).map(|(id, total)| Reading {
                id,
                level: 0.0,
                total: Some(total),
            }))
            .unwrap();
        assert_eq!(readings.average(|r| r.total).unwrap(), Some(mean));
    }
}
