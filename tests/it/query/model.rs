//! Random filter trees, orders and pages, against the same done in memory.

use std::cmp::Ordering;

use proptest::collection::vec;
use proptest::option::of;
use proptest::prelude::*;
use proptest::sample::select;
use serde_json::{Value, json};
use tablekeep::*;

use crate::support::*;

record! {
    #[derive(Debug, Clone, PartialEq, serde::Serialize)]
    struct Row in "rows" {
        #[key]
        key: i64,
        count: Option<i64>,
        weight: Option<f64>,
        label: Option<String>,
        flag: bool,
    }
}

const FIELDS: [&str; 5] = ["key", "count", "weight", "label", "flag"];
const LABELS: [&str; 10] = ["", "a", "A", "ab", "a%", "a_b", "%", "é", "1", "b'\\"];

#[derive(Debug, Clone)]
enum Tree {
    Test(&'static str, Test<Value>),
    And(Box<Tree>, Box<Tree>),
    Or(Box<Tree>, Box<Tree>),
    Not(Box<Tree>),
}

fn tree() -> impl Strategy<Value = Tree> {
    let leaf = select(&FIELDS[..]).prop_flat_map(|field| {
        let value = select(match field {
            "weight" => (-2..5).map(|n| json!(f64::from(n) / 2.0)).collect(),
            "label" => LABELS.map(|label| json!(label)).to_vec(),
            "flag" => vec![json!(true), json!(false)],
            _ => (-1..6).map(|n| json!(n)).collect(),
        });
        let kinds = 0_usize..if field == "label" { 12 } else { 10 };
        (kinds, value.clone(), value.clone(), vec(value, 0..3)).prop_map(
            move |(kind, a, b, list)| {
                let simple = [
                    Test::Eq,
                    Test::Ne,
                    Test::Lt,
                    Test::Le,
                    Test::Gt,
                    Test::Ge,
                    Test::Contains,
                    Test::StartsWith,
                ];
                let test = match kind {
                    0 => Test::IsNull,
                    1 => Test::IsNotNull,
                    2 => Test::IsIn(list),
                    3 => Test::Between(a, b),
                    _ => simple[kind - 4](a),
                };
                Tree::Test(field, test)
            },
        )
    });
    leaf.prop_recursive(4, 12, 2, |inner| {
        let inner = inner.prop_map(Box::new).boxed();
        prop_oneof![
            (inner.clone(), inner.clone()).prop_map(|(a, b)| Tree::And(a, b)),
            (inner.clone(), inner.clone()).prop_map(|(a, b)| Tree::Or(a, b)),
            inner.prop_map(Tree::Not),
        ]
    })
}

/// `None` if either is null.
fn compare(left: &Value, right: &Value) -> Option<Ordering> {
    match (left, right) {
        (Value::String(left), Value::String(right)) => Some(left.cmp(right)),
        (Value::Bool(left), Value::Bool(right)) => Some(left.cmp(right)),
        _ => left.as_f64()?.partial_cmp(&right.as_f64()?),
    }
}

impl Tree {
    fn holds(&self, row: &Value) -> bool {
        let (stored, test) = match self {
            Self::And(left, right) => return left.holds(row) && right.holds(row),
            Self::Or(left, right) => return left.holds(row) || right.holds(row),
            Self::Not(inner) => return !inner.holds(row),
            Self::Test(field, test) => (&row[field], test),
        };
        let is = |value, wanted: fn(Ordering) -> bool| compare(stored, value).is_some_and(wanted);
        let lower = |value: &Value| value.as_str().map(str::to_ascii_lowercase);
        let place = |part| lower(stored)?.find(&lower(part)?);
        match test {
            Test::Eq(value) => is(value, Ordering::is_eq),
            Test::Ne(value) => !is(value, Ordering::is_eq),
            Test::Lt(value) => is(value, Ordering::is_lt),
            Test::Le(value) => is(value, Ordering::is_le),
            Test::Gt(value) => is(value, Ordering::is_gt),
            Test::Ge(value) => is(value, Ordering::is_ge),
            Test::Between(low, high) => is(low, Ordering::is_ge) && is(high, Ordering::is_le),
            Test::IsIn(values) => values.contains(stored),
            Test::IsNull => stored.is_null(),
            Test::IsNotNull => !stored.is_null(),
            Test::Contains(part) => place(part).is_some(),
            Test::StartsWith(part) => place(part) == Some(0),
            _ => unreachable!(),
        }
    }

    /// Tests of `label` go the typed way, and the others by name.
    fn filter(&self) -> Filter<Row> {
        let (field, test) = match self {
            Self::And(left, right) => return left.filter().and(right.filter()),
            Self::Or(left, right) => return left.filter().or(right.filter()),
            Self::Not(inner) => return !inner.filter(),
            Self::Test(field, test) => (*field, test),
        };
        let text = |value: &Value| &*value.as_str().map_or(value.to_string(), String::from).leak();
        let label = Row::FIELDS.label;
        let (typed, test) = match test {
            Test::Eq(value) => (label.eq(text(value)), Test::Eq(text(value))),
            Test::Ne(value) => (label.ne(text(value)), Test::Ne(text(value))),
            Test::Lt(value) => (label.lt(text(value)), Test::Lt(text(value))),
            Test::Le(value) => (label.le(text(value)), Test::Le(text(value))),
            Test::Gt(value) => (label.gt(text(value)), Test::Gt(text(value))),
            Test::Ge(value) => (label.ge(text(value)), Test::Ge(text(value))),
            Test::Between(a, b) => {
                (label.between(text(a), text(b)), Test::Between(text(a), text(b)))
            }
            Test::IsIn(all) => {
                (label.is_in(all.iter().map(text)), Test::IsIn(all.iter().map(text).collect()))
            }
            Test::IsNull => (label.is_null(), Test::IsNull),
            Test::IsNotNull => (label.is_not_null(), Test::IsNotNull),
            Test::Contains(part) => (label.contains(text(part)), Test::Contains(text(part))),
            Test::StartsWith(part) => (label.starts_with(text(part)), Test::StartsWith(text(part))),
            _ => unreachable!(),
        };
        if field == "label" { typed } else { Filter::by_name(field, test).unwrap() }
    }
}

fn sort_order(orders: &[(&str, bool)], left: &Row, right: &Row) -> Ordering {
    let (left, right) = (json!(left), json!(right));
    orders.iter().chain(&[("key", false)]).fold(Ordering::Equal, |so_far, &(field, descending)| {
        so_far.then(match compare(&left[field], &right[field]) {
            Some(order) if descending => order.reverse(),
            Some(order) => order,
            None => left[field].is_null().cmp(&right[field].is_null()),
        })
    })
}

#[test]
fn queries_agree_with_a_model_in_memory() {
    let db = TestDb::new();
    db.sql("CREATE TABLE rows (key INTEGER PRIMARY KEY, count INTEGER, weight REAL, label TEXT, flag INTEGER NOT NULL)");
    let row = |key: i64| Row {
        key,
        count: Some(key % 5).filter(|&count| count != 4),
        weight: (key % 3 != 0).then_some((key % 7 - 2) as f64 / 2.0),
        label: LABELS.get(key as usize % 12).map(|&label| label.into()),
        flag: key % 4 == 1,
    };
    let (all, rows) = (Collection::<Row>::new(&db), (0..40).map(row).collect::<Vec<_>>());
    db.transaction(|tx| rows.iter().try_for_each(|row| all.within(tx).add(row))).unwrap();

    let orders = vec((select(&FIELDS[..]), any::<bool>()), 0..4);
    let page = (of(select(rows.clone())), 0..4_usize, of(0..30_usize));
    proptest!(seeded(600), |(first in tree(), orders in orders, (after, offset, limit) in page, second in of(tree()))| {
        let mut view = all.filter(|_| first.filter()).offset(offset);
        for (field, descending) in &orders {
            view = view.order_by(|_| format!("{field}:{}", if *descending { "desc" } else { "asc" }).parse().unwrap());
        }
        view = after.iter().fold(view, |view, row| view.after(row));
        view = limit.iter().fold(view, |view, &limit| view.limit(limit));
        view = second.iter().fold(view, |view, tree| view.filter(|_| tree.filter()));

        let mut expected: Vec<_> = rows.iter().filter(|row| first.holds(&json!(row))).cloned().collect();
        expected.sort_by(|left, right| sort_order(&orders, left, right));
        expected.retain(|row| after.as_ref().is_none_or(|last| sort_order(&orders, row, last).is_gt()));
        expected = expected.into_iter().skip(offset).take(limit.unwrap_or(usize::MAX)).collect();
        expected.retain(|row| second.as_ref().is_none_or(|tree| tree.holds(&json!(row))));

        prop_assert_eq!(&view.to_vec()?, &expected);
        prop_assert_eq!(&view.iter().collect::<Result<Vec<_>>>()?, &expected);
        prop_assert_eq!((view.len()?, view.is_empty()?), (expected.len(), expected.is_empty()));
        prop_assert_eq!(view.get(2)?, expected.get(2).cloned());
        prop_assert_eq!(view.find(7)?, expected.iter().find(|row| row.key == 7).cloned());
        totals_agree(&view, &expected);
        joins_agree(&all, &view, &rows, &expected);
        changes_agree(&db, &view, &rows, &expected);
    });
}

fn totals_agree(view: &Collection<Row>, expected: &[Row]) {
    let counts = || expected.iter().filter_map(|row| row.count);
    let weights: Vec<f64> = expected.iter().filter_map(|row| row.weight).collect();
    let total: f64 = weights.iter().sum();
    assert_eq!(
        (view.sum(|r| r.count).unwrap(), view.sum(|r| r.weight).unwrap()),
        (counts().sum(), total)
    );
    assert_eq!(
        view.average(|r| r.weight).unwrap(),
        (!weights.is_empty()).then(|| total / weights.len() as f64)
    );
    assert_eq!(view.max(|r| r.count).unwrap(), counts().max());
    assert_eq!(
        view.min(|r| r.label).unwrap(),
        expected.iter().filter_map(|row| row.label.clone()).min()
    );

    let tally = |count| (count, expected.iter().filter(|row| row.count == count).count());
    let mut tallies = [Some(0), Some(1), Some(2), Some(3), None].map(tally).to_vec();
    tallies.retain(|&(_, rows)| rows > 0);
    assert_eq!(view.count_by(|r| r.count).unwrap(), tallies);

    let keys = [9, 3, 99, 3];
    assert_eq!(
        view.find_many(keys).unwrap(),
        keys.map(|key| expected.iter().find(|row| row.key == key).cloned())
    );
}

fn joins_agree(all: &Collection<Row>, view: &Collection<Row>, rows: &[Row], expected: &[Row]) {
    for ((left, lefts), (right, rights)) in
        [((view, expected), (all, rows)), ((all, rows), (view, expected))]
    {
        let pair = |row: &Row| {
            Some((row.clone(), rights.iter().find(|other| Some(other.key) == row.count)?.clone()))
        };
        assert_eq!(
            left.join(right, |r| r.count).to_vec().unwrap(),
            lefts.iter().filter_map(pair).collect::<Vec<_>>()
        );
    }
}

/// Each change is rolled back.
fn changes_agree(db: &Database, view: &Collection<Row>, rows: &[Row], expected: &[Row]) {
    let edited = |row: &Row| {
        if expected.contains(row) {
            Row { count: Some(9), label: None, ..row.clone() }
        } else {
            row.clone()
        }
    };
    for deletes in [false, true] {
        let outcome = db.transaction(|tx| {
            let (count, left): (_, Vec<_>) = if deletes {
                (
                    view.within(tx).delete_all()?,
                    rows.iter().filter(|row| !expected.contains(row)).cloned().collect(),
                )
            } else {
                let count = view
                    .within(tx)
                    .update_all(|r| [r.count.set(9), r.label.set(None::<String>)])?;
                (count, rows.iter().map(edited).collect())
            };
            assert_eq!(
                (count, Collection::<Row>::new(db).within(tx).to_vec()?),
                (expected.len(), left)
            );
            Err::<(), _>(Error::Busy)
        });
        assert_err!(outcome, Error::Busy);
    }
}
