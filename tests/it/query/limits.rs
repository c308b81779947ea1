//! Filters that reach the stated limits give the right answer, and never an error of SQLite's.

use std::fmt::Debug;

use proptest::collection::vec;
use proptest::option::weighted;
use proptest::prelude::*;
use proptest::sample::{select, subsequence};
use proptest::test_runner::TestCaseResult;
use tablekeep::*;

use super::coded::Column::*;
use super::coded::*;
use crate::support::*;

coded!(Task in "tasks");

const ROWS: i64 = 48;
const MOST_TESTS: usize = 500;
const MOST_LEVELS: usize = 24;
const SUBQUERY: usize = 5;

/// What the limits count.
#[derive(Debug, Clone, Copy, Default)]
struct Size {
    tests: usize,
    levels: usize,
    /// Whether the outermost level is an `or` or an `and`. More of the same adds no level.
    is_or: Option<bool>,
}

impl Size {
    const ONE: Self = Self { tests: 1, levels: 0, is_or: None };

    fn joined(self, other: Self, is_or: bool) -> Self {
        if self.tests == 0 {
            return other;
        }
        let levels = |side: Self| side.levels + usize::from(side.is_or != Some(is_or));
        let levels = levels(self).max(levels(other));
        Self { tests: self.tests + other.tests, levels, is_or: Some(is_or) }
    }

    fn as_subquery(self) -> Self {
        Self { tests: self.tests + 1, levels: self.levels + SUBQUERY, is_or: None }
    }

    fn fits(self) -> bool {
        self.tests <= MOST_TESTS && self.levels <= MOST_LEVELS
    }
}

/// A filter, with a bit for each key that passes it.
#[derive(Clone)]
struct Known {
    filter: Filter<Task>,
    keys: u64,
    size: Size,
}

impl Known {
    fn new(filter: Filter<Task>, all: &[Codes], holds: impl Fn(&Codes) -> bool) -> Self {
        let keys = all.iter().filter(|row| holds(row)).map(|row| 1 << row.id()).sum();
        Self { filter, keys, size: Size::ONE }
    }

    fn joined(self, other: Self, is_or: bool) -> Self {
        let size = self.size.joined(other.size, is_or);
        match is_or {
            true => {
                Self { filter: self.filter.or(other.filter), keys: self.keys | other.keys, size }
            }
            false => {
                Self { filter: self.filter.and(other.filter), keys: self.keys & other.keys, size }
            }
        }
    }

    fn negated(self) -> Self {
        let size = Size { levels: self.size.levels + 1, is_or: None, ..self.size };
        Self { filter: !self.filter, keys: !self.keys, size }
    }
}

#[derive(Debug, Clone, Copy)]
enum Leaf {
    Between(Column),
    Later,
    NoTime,
}

impl Leaf {
    /// Few rows pass one for an `or` and most pass one for an `and`, so a long chain leaves some.
    fn numbered(self, number: usize, is_or: bool, all: &[Codes]) -> Known {
        let step = number as i64 % 7;
        let (column, low, high) = match (self, is_or) {
            (Self::NoTime, _) => {
                let filter = Filter::by_name("due", Test::IsNull).unwrap();
                return Known::new(filter, all, |row| row.get(Due).is_none());
            }
            (Self::Later, true) => (Due, ROWS - 2 * step, None),
            (Self::Later, false) => (Due, step, None),
            (Self::Between(column), true) => (column, 6 * step, Some(6 * step + 1)),
            (Self::Between(column), false) => (column, step, Some(ROWS - step)),
        };
        let filter = match high {
            Some(high) => {
                Filter::by_name(column.name(), Test::Between(&column.text(low), &column.text(high)))
            }
            None => Filter::by_name(column.name(), Test::Ge(&column.text(low))),
        };
        let range = low..=high.unwrap_or(i64::MAX);
        Known::new(filter.unwrap(), all, |row| {
            row.get(column).is_some_and(|it| range.contains(&it))
        })
    }
}

/// One way to make a view larger.
#[derive(Debug, Clone)]
enum Layer {
    Chain {
        leaf: Leaf,
        count: usize,
        is_or: bool,
        to_left: bool,
    },
    /// `and` and `or` by turns, so that each adds a level.
    Nest {
        leaf: Leaf,
        count: usize,
        negating: bool,
        to_left: bool,
    },
    /// The view so far becomes a subquery.
    Among(Column),
    /// The view so far is paged, and later filters pick among that page.
    Page {
        orders: Vec<(Column, bool)>,
        after: Option<usize>,
        limit: usize,
    },
}

#[derive(Clone)]
struct Model {
    view: Collection<Task>,
    rows: Vec<Codes>,
    orders: Vec<(Column, bool)>,
    /// Of the view, as it would count under a further filter.
    size: Size,
    is_page: bool,
    /// The filter that is still being built.
    pending: Option<Known>,
}

impl Model {
    fn whole(table: &Collection<Task>, all: &[Codes]) -> Self {
        let (view, rows, size) = (table.clone(), all.to_vec(), Size::default());
        Self { view, rows, orders: Vec::new(), size, is_page: false, pending: None }
    }

    fn size_with(&self, pending: Option<&Known>) -> Size {
        let under = if self.is_page { self.size.as_subquery() } else { self.size };
        pending.map_or(self.size, |known| under.joined(known.size, false))
    }

    fn filtered(mut self) -> Self {
        self.size = self.size_with(self.pending.as_ref());
        if let Some(known) = self.pending.take() {
            self.view = self.view.filter(|_| known.filter);
            self.rows.retain(|row| known.keys >> row.id() & 1 == 1);
            self.is_page = false;
        }
        self
    }

    /// Adds a test, unless that is `careful`ly avoided for passing a limit.
    fn add(&mut self, leaf: Known, is_or: bool, to_left: bool, negating: bool, careful: bool) {
        let grown = match self.pending.clone() {
            Some(old) if to_left => old.joined(leaf, is_or),
            Some(old) => leaf.joined(old, is_or),
            None => leaf,
        };
        let grown = if negating { grown.negated() } else { grown };
        if !careful || self.size_with(Some(&grown)).fits() {
            self.pending = Some(grown);
        }
    }

    fn under(mut self, layer: &Layer, whole: &Self, careful: bool) -> Self {
        let all = &whole.rows;
        match *layer {
            Layer::Chain { leaf, count, is_or, to_left } => {
                let leaves: Vec<_> = (0..7).map(|at| leaf.numbered(at, is_or, all)).collect();
                for leaf in leaves.iter().cycle().take(count) {
                    self.add(leaf.clone(), is_or, to_left, false, careful);
                }
                self
            }
            Layer::Nest { leaf, count, negating, to_left } => {
                for at in 0..count {
                    let is_or = at % 2 == 0;
                    self.add(leaf.numbered(at, is_or, all), is_or, to_left, negating, careful);
                }
                self
            }
            Layer::Among(column) => {
                let inner = self.clone().filtered();
                let size = inner.size.as_subquery();
                if careful && !size.fits() {
                    return self;
                }
                let filter = column.field().is_among(&inner.view.select(|_| column.field()));
                let known = Known::new(filter, all, |row| {
                    let value = row.get(column);
                    value.is_some() && inner.rows.iter().any(|it| it.get(column) == value)
                });
                Self { pending: Some(Known { size, ..known }), ..whole.clone() }
            }
            Layer::Page { ref orders, after, limit } => {
                let mut page = self.filtered();
                // A second limit would replace the first.
                if page.is_page {
                    return page;
                }
                page.orders.extend(orders);
                page.view = ordered(&page.view, orders).limit(limit);
                page.rows.sort_by(|left, right| left.compare(right, &page.orders));
                if let Some(last) = after.and_then(|at| page.rows.get(at).copied()) {
                    page.view = page.view.after(&Task::from_codes(&last));
                    page.rows.retain(|row| row.compare(&last, &page.orders).is_gt());
                }
                page.rows.truncate(limit);
                Self { is_page: true, ..page }
            }
        }
    }
}

fn layer() -> impl Strategy<Value = Layer> {
    let leaves = [Rank, Score, Due, Weight].map(Leaf::Between);
    let leaf = || select([&leaves[..], &[Leaf::Later, Leaf::NoTime]].concat());
    let count = prop_oneof![1..5_usize, 1..=MOST_TESTS, MOST_TESTS - 9..MOST_TESTS + 9];
    let orders = subsequence(&[Stage, Score, Due, Link][..], 1..=4).prop_shuffle();
    let page = (orders, any::<[bool; 4]>(), weighted(0.8, 0..6_usize), 20..48_usize);
    prop_oneof![
        (leaf(), count, any::<[bool; 2]>()).prop_map(|(leaf, count, [is_or, to_left])| {
            Layer::Chain { leaf, count, is_or, to_left }
        }),
        (leaf(), 1..28_usize, any::<[bool; 2]>()).prop_map(|(leaf, count, [negating, to_left])| {
            Layer::Nest { leaf, count, negating, to_left }
        }),
        select(&[Id, Link, Due, Weight][..]).prop_map(Layer::Among),
        page.prop_map(|(columns, falls, after, limit)| {
            Layer::Page { orders: columns.into_iter().zip(falls).collect(), after, limit }
        }),
    ]
}

fn agree<T: PartialEq + Debug>(
    call: &str,
    size: Size,
    given: Result<T>,
    right: T,
) -> TestCaseResult {
    match given {
        Ok(given) => prop_assert_eq!(given, right, "{}", call),
        Err(Error::InvalidQuery { .. }) if !size.fits() => {}
        // SQLite's errors may quote the whole statement.
        Err(error) => prop_assert!(false, "{call}, {size:?}: {:.200}", format!("{error:?}")),
    }
    Ok(())
}

/// What a write gives and what it leaves in the table. It is then undone.
fn tried(
    db: &Database,
    table: &Collection<Task>,
    write: impl Fn(&Transaction<'_>) -> Result<usize>,
) -> Result<(usize, Vec<Task>)> {
    let mut outcome = None;
    let undone: Result<()> = db.transaction(|tx| {
        outcome = Some(write(tx).and_then(|count| Ok((count, table.within(tx).to_vec()?))));
        Err(Error::Busy)
    });
    assert_err!(undone, Error::Busy);
    outcome.unwrap()
}

/// One call of ten, since SQLite may take a second to compile each.
fn check_call(call: usize, db: &Database, whole: &Model, model: &Model) -> TestCaseResult {
    let (table, view, size) = (&whole.view, &model.view, model.size);
    let (all, rows) = (records::<Task>(&whole.rows), records::<Task>(&model.rows));
    let find = |id: Option<i64>| rows.iter().find(|row| Some(row.id) == id).cloned();
    let below = |task: &Task, among: &[Task]| -> Vec<Task> {
        among.iter().filter(|row| row.link == Some(task.id)).cloned().collect()
    };
    // To pick among a page, a relation makes a subquery of it, as a filter does.
    let related = if model.is_page { size.as_subquery().joined(Size::ONE, false) } else { size };
    match call {
        0 => agree("to_vec", size, view.to_vec(), rows),
        1 => agree("len", size, view.len(), rows.len()),
        2 => agree("sum", size, view.sum(|t| t.rank), rows.iter().map(|row| row.rank).sum()),
        3 => {
            let key = rows.last().map_or(1, |row| row.id);
            agree("find", size, view.find(key), find(Some(key)))
        }
        4 => {
            let raised =
                |t: &Task| Task { team: t.team + i64::from(rows.contains(t)), ..t.clone() };
            let updated =
                tried(db, table, |tx| view.within(tx).update_all(|t| [t.team.increase_by(1)]));
            agree("update_all", size, updated, (rows.len(), all.iter().map(raised).collect()))
        }
        5 => {
            let left = all.iter().filter(|task| !rows.contains(task)).cloned().collect();
            let deleted = tried(db, table, |tx| view.within(tx).delete_all());
            agree("delete_all", size, deleted, (rows.len(), left))
        }
        6 => {
            let counted = rows.iter().map(|t| (t.clone(), below(t, &all).len())).collect();
            agree("its with_count", size, view.with_count(table, |t| t.link).to_vec(), counted)
        }
        7 => {
            let pairs = all.iter().map(|t| (t.clone(), find(t.link))).collect();
            agree("left_join", related, table.left_join(view, |t| t.link).to_vec(), pairs)
        }
        8 => {
            let counted = all.iter().map(|t| (t.clone(), below(t, &rows).len())).collect();
            agree("with_count", related, table.with_count(view, |t| t.link).to_vec(), counted)
        }
        _ => {
            let families = all.iter().map(|t| (t.clone(), below(t, &rows))).collect();
            agree(
                "with_children",
                related,
                table.with_children(view, |t| t.link).to_vec(),
                families,
            )
        }
    }
}

#[test]
fn large_filters_agree_with_a_model_in_memory() {
    let all = Codes::table(ROWS);
    let indexes: &[&[Column]] =
        &[&[Rank], &[Score], &[Due], &[Weight], &[Link], &[Stage, Score, Due], &[Due, Link]];
    let tables = [&[], indexes].map(|indexes| {
        let db = TestDb::new();
        let table = indexes.iter().fold(Collection::define(&db), |it, index| indexed(it, index));
        let table = table.create().unwrap();
        table.add_all(records::<Task>(&all)).unwrap();
        (db, Model::whole(&table, &all))
    });
    let (config, careful) = (seeded(rounds(80) as u32), prop::bool::weighted(0.9));
    let (layers, call) = (vec(layer(), 1..8), 0..10_usize);
    proptest!(config, |(layers in layers, call in call, careful in careful, has_indexes: bool)| {
        let (db, whole) = &tables[usize::from(has_indexes)];
        let model = layers.iter().fold(whole.clone(), |it, layer| it.under(layer, whole, careful));
        check_call(call, db, whole, &model.filtered())?;
    });
}
