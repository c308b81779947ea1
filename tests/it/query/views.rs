//! Two related tables, and random views of them with the records that each should give.

use std::cmp::Ordering;

use proptest::collection::vec;
use proptest::option::weighted;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use tablekeep::*;

use crate::support::*;

/// Both tables have the same fields, so that one description of a view serves either.
macro_rules! table {
    ($name:ident in $table:literal) => {
        record! {
            #[derive(Debug, Clone, PartialEq)]
            pub struct $name in $table {
                #[key]
                pub id: i64,
                /// A key of either table, or of no record.
                pub link: Option<i64>,
                pub size: Option<i8>,
                pub weight: f64,
                pub due: Option<Timestamp>,
                pub title: String,
                pub body: Option<String>,
            }
        }

        impl $name {
            pub fn numbered(id: i64, stride: i64) -> Self {
                let n = id * stride;
                Self {
                    id,
                    link: (n % 6 != 0).then_some(n % 13 * 2),
                    size: (n % 5 != 0).then_some((n % 4 - 1) as i8),
                    weight: (n % 9 - 3) as f64 / 2.0,
                    due: TIMES.get(n as usize % 5).map(|time| time.parse().unwrap()),
                    title: TEXTS[n as usize % 8].into(),
                    body: TEXTS.get(n as usize % 11).map(|&text| text.into()),
                }
            }

            fn has_words(&self, text: &str) -> bool {
                let held = words(&format!("{} {}", self.title, self.body.as_deref().unwrap_or("")));
                !words(text).is_empty() && words(text).iter().all(|word| held.contains(word))
            }

            fn compare(&self, other: &Self, orders: &[(&str, bool)]) -> Ordering {
                let by = |&(field, descending): &(&str, bool)| match field {
                    "link" => nulls_last(self.link, other.link, descending),
                    "size" => nulls_last(self.size, other.size, descending),
                    "weight" => nulls_last(Some(self.weight), Some(other.weight), descending),
                    "due" => nulls_last(self.due, other.due, descending),
                    "body" => nulls_last(self.body.as_ref(), other.body.as_ref(), descending),
                    _ => nulls_last(Some(self.id), Some(other.id), descending),
                };
                orders
                    .iter()
                    .map(by)
                    .fold(Ordering::Equal, Ordering::then)
                    .then(self.id.cmp(&other.id))
            }
        }

        impl Both<$name> {
            pub fn shaped(&self, shape: &Shape) -> Self {
                let mut both = self.narrowed(&shape.first);
                for (field, descending) in &shape.orders {
                    let order = format!("{field}:{}", if *descending { "desc" } else { "asc" });
                    both.view = both.view.order_by(|_| order.parse().unwrap());
                }
                both.rows.sort_by(|left, right| left.compare(right, &shape.orders));
                if let Some(last) = shape.after.map(|index| index.get(&self.rows)) {
                    both.view = both.view.after(last);
                    both.rows.retain(|row| row.compare(last, &shape.orders).is_gt());
                }
                if let Some((offset, limit)) = shape.page {
                    both.view = both.view.offset(offset).limit(limit);
                    both.rows = both.rows.into_iter().skip(offset).take(limit).collect();
                }
                both.narrowed(&shape.last)
            }

            pub fn narrowed(&self, narrowing: &Narrowing) -> Self {
                let view = &self.view;
                match *narrowing {
                    Narrowing::All => self.keeping(view.clone(), |_| true),
                    Narrowing::Nothing => self.keeping(view.filter(|r| r.id.lt(0)), |_| false),
                    Narrowing::SizeIsNot(size) => {
                        self.keeping(view.filter(|r| r.size.ne(size)), |r| r.size != Some(size))
                    }
                    Narrowing::UnlinkedOrOver(id) => self
                        .keeping(view.filter(|r| r.link.is_null().or(r.id.gt(id))), |r| {
                            r.link.is_none() || r.id > id
                        }),
                    Narrowing::Search(ref text) => {
                        self.keeping(view.search(text), |r| r.has_words(text))
                    }
                }
            }
        }
    };
}

table!(Task in "tasks");
table!(Remark in "remarks");

/// As text, the first two would sort the other way round.
const TIMES: [&str; 4] = [
    "2026-03-04T05:06:07Z",
    "2026-03-04T05:06:07.25Z",
    "1969-12-31T23:59:59.999999999Z",
    "2026-03-04T05:06:08Z",
];
const TEXTS: [&str; 8] =
    ["red", "Red, or green", "", "green-blue", "BLUE über red", "redder", "not \"blue\"", "uber"];
const TYPED: [&str; 10] =
    ["red", "RED*", "green", "-blue", "\"blue", "Über", "OR", "NOT", "re", "()"];

fn words(text: &str) -> Vec<String> {
    let plain = text.to_lowercase().replace('ü', "u");
    let words = plain.split(|character: char| !character.is_alphanumeric());
    words.filter(|word| !word.is_empty()).map(String::from).collect()
}

pub fn nulls_last<T: PartialOrd>(left: Option<T>, right: Option<T>, descending: bool) -> Ordering {
    match (&left, &right) {
        (Some(left), Some(right)) if descending => right.partial_cmp(left).unwrap(),
        (Some(left), Some(right)) => left.partial_cmp(right).unwrap(),
        _ => left.is_none().cmp(&right.is_none()),
    }
}

/// A view, and the records that it should give.
pub struct Both<R: Record> {
    pub view: Collection<R>,
    pub rows: Vec<R>,
}

impl<R: Record + Clone> Both<R> {
    pub fn keeping(&self, view: Collection<R>, keep: impl Fn(&R) -> bool) -> Self {
        Self { view, rows: self.rows.iter().filter(|row| keep(row)).cloned().collect() }
    }
}

/// Only `tasks` has indexes, so that both kinds of plan are run.
pub fn tables() -> (TestDb, Both<Task>, Both<Remark>) {
    let db = TestDb::new();
    let tasks = Collection::<Task>::define(&db).index(|t| t.link).index(|t| (t.size, t.due));
    let tasks = Both {
        view: tasks.searchable(|t| (t.title, t.body)).create().unwrap(),
        rows: (1..=22).map(|id| Task::numbered(id, 7)).collect(),
    };
    let remarks = Both {
        view: Collection::<Remark>::define(&db).searchable(|r| (r.title, r.body)).create().unwrap(),
        rows: (1..=45).map(|id| Remark::numbered(id, 17)).collect(),
    };
    tasks.view.add_all(&tasks.rows).unwrap();
    remarks.view.add_all(&remarks.rows).unwrap();
    (db, tasks, remarks)
}

#[derive(Debug, Clone)]
pub enum Narrowing {
    All,
    Nothing,
    SizeIsNot(i8),
    UnlinkedOrOver(i64),
    Search(String),
}

/// The calls that make a view, in their order.
#[derive(Debug, Clone)]
pub struct Shape {
    pub first: Narrowing,
    pub orders: Vec<(&'static str, bool)>,
    pub after: Option<Index>,
    /// An offset and a limit.
    pub page: Option<(usize, usize)>,
    pub last: Narrowing,
}

pub fn typed_text() -> impl Strategy<Value = String> {
    vec(select(&TYPED[..]), 1..3).prop_map(|words| words.join(" "))
}

fn narrowing() -> impl Strategy<Value = Narrowing> {
    prop_oneof![
        12 => Just(Narrowing::All),
        1 => Just(Narrowing::Nothing),
        4 => (-1..3_i8).prop_map(Narrowing::SizeIsNot),
        4 => (0..15_i64).prop_map(Narrowing::UnlinkedOrOver),
        3 => typed_text().prop_map(Narrowing::Search),
    ]
}

pub fn shape() -> impl Strategy<Value = Shape> {
    let field = select(&["id", "link", "size", "weight", "due", "body"][..]);
    let page = (weighted(0.25, any::<Index>()), weighted(0.4, (0..3_usize, 0..25_usize)));
    (narrowing(), vec((field, any::<bool>()), 0..3), page, narrowing()).prop_map(
        |(first, mut orders, (after, page), last)| {
            // The model knows no ranks.
            if orders.is_empty()
                && [&first, &last].iter().any(|it| matches!(it, Narrowing::Search(_)))
            {
                orders.push(("id", false));
            }
            Shape { first, orders, after, page, last }
        },
    )
}
