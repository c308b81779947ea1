//! Random pages of coded tables: the records that each should give, and the indexes that serve it.

use std::collections::BTreeSet;

use proptest::collection::vec;
use proptest::option::weighted;
use proptest::prelude::*;
use proptest::sample::{select, subsequence};
use tablekeep::{Collection, Filter, Test};

use super::coded::Column::*;
use super::coded::*;

pub const COLUMNS: &[Column] = &[Team, Open, Kind, Stage, Rank, Score, Due, Weight, Link];

#[derive(Debug, Clone)]
pub enum Check {
    Eq(i64),
    IsNull,
    IsIn(Vec<i64>),
    /// Among the same column's values in the rows of the other table that have these keys.
    IsAmong(Vec<i64>),
    /// From one percentage of the column's values, and perhaps up to another.
    Range(i64, Option<i64>),
}

#[derive(Debug, Clone)]
pub struct Page {
    pub checks: Vec<(Column, Check)>,
    /// Each is a column, and whether it falls. Only the last may be the key.
    pub orders: Vec<(Column, bool)>,
    /// How far through the view the record before the page is, as a percentage.
    pub after: Option<usize>,
    pub offset: usize,
    pub limit: Option<usize>,
}

impl Page {
    /// The view, and its rows. Both tables have the rows `all`.
    pub fn of<R: Coded, O: Coded>(
        &self,
        table: &Collection<R>,
        other: &Collection<O>,
        all: &[Codes],
    ) -> (Collection<R>, Vec<Codes>) {
        let (mut view, mut rows) = (ordered(table, &self.orders), all.to_vec());
        for (column, check) in &self.checks {
            let (filter, holds) = check.on(*column, other, all);
            view = view.filter(|_| filter);
            rows.retain(|row| holds(row.get(*column)));
        }
        rows.sort_by(|left, right| left.compare(right, &self.orders));
        if let Some(at) = self.after.filter(|_| !rows.is_empty()).map(|at| at * rows.len() / 100) {
            view = view.after(&R::from_codes(&rows[at]));
            rows.drain(..=at);
        }
        if let Some(limit) = self.limit {
            view = view.offset(self.offset).limit(limit);
            rows = rows.into_iter().skip(self.offset).take(limit).collect();
        }
        (view, rows)
    }

    pub fn unpaged(self) -> Self {
        Self { after: None, offset: 0, limit: None, ..self }
    }

    /// The columns that are tested for one value or a few.
    pub fn pinned(&self) -> Vec<Column> {
        let pins = self.checks.iter().filter(|(_, check)| !matches!(check, Check::Range(..)));
        pins.map(|&(column, _)| column).collect()
    }

    pub fn is_equal_on(&self, column: Column) -> bool {
        self.checks.iter().any(|(its, check)| *its == column && matches!(check, Check::Eq(_)))
    }

    /// The order's columns before the key.
    pub fn sorted(&self) -> Vec<Column> {
        self.orders.iter().map(|&(column, _)| column).filter(|&column| column != Id).collect()
    }

    pub fn is_served_by(&self, indexes: &[Vec<Column>]) -> bool {
        let (pinned, sorted) = (self.pinned(), self.sorted());
        let first = sorted.first().copied().unwrap_or(Id);
        let is_list = |check: &Check| matches!(check, Check::IsIn(_) | Check::IsAmong(_));
        let lists = self.checks.iter().filter(|(_, check)| is_list(check)).count();
        let has_stray_range = (self.checks.iter())
            .any(|(column, check)| matches!(check, Check::Range(..)) && *column != first);

        // What the index does not have in order is sorted, one run of the first column at a time.
        let key_falls = self.orders.contains(&(Id, true));
        let sorts_runs = self.orders.iter().any(|&(_, falls)| falls != key_falls)
            || sorted.get(1).is_some_and(|second| second.is_optional());
        let runs_grow = first.values().is_some() || (first.is_optional() && sorted.len() > 1);

        let fits = |index: &Vec<Column>| {
            index.len() == pinned.len() + sorted.len()
                && index.ends_with(&sorted)
                && pinned.iter().all(|column| index.contains(column))
        };
        self.limit.is_some()
            && lists <= 1
            && !has_stray_range
            && !(sorts_runs && runs_grow)
            && (fits(&Vec::new()) || indexes.iter().any(fits))
    }
}

type Holds = Box<dyn Fn(Option<i64>) -> bool>;

impl Check {
    fn on<R: Coded, O: Coded>(
        &self,
        column: Column,
        other: &Collection<O>,
        all: &[Codes],
    ) -> (Filter<R>, Holds) {
        let named = |test: Test<&str>| Filter::by_name(column.name(), test).unwrap();
        let one_of = |codes: BTreeSet<i64>| -> Holds {
            Box::new(move |code| code.is_some_and(|code| codes.contains(&code)))
        };
        let fitted = |code: i64| column.values().map_or(code | 1, |values| code % values);
        match self {
            &Self::Eq(code) => {
                (named(Test::Eq(&column.text(fitted(code)))), one_of([fitted(code)].into()))
            }
            Self::IsNull => (named(Test::IsNull), Box::new(|code| code.is_none())),
            Self::IsIn(codes) => {
                let codes = codes.iter().map(|&code| fitted(code));
                let texts: Vec<_> = codes.clone().map(|code| column.text(code)).collect();
                let test = Test::IsIn(texts.iter().map(String::as_str).collect());
                (named(test), one_of(codes.collect()))
            }
            Self::IsAmong(keys) => {
                let values = other.filter(|_| Id.field().is_in(keys)).select(|_| column.field());
                let codes = keys.iter().filter_map(|&key| all[key as usize - 1].get(column));
                (column.field().is_among(&values), one_of(codes.collect()))
            }
            &Self::Range(from, to) => {
                let code = |share: i64| column.values().unwrap_or(all.len() as i64) * share / 100;
                let (from, to) = (code(from), to.map(code));
                let filter = match to {
                    Some(to) => named(Test::Between(&column.text(from), &column.text(to))),
                    None => named(Test::Ge(&column.text(from))),
                };
                let range = from..=to.unwrap_or(i64::MAX);
                (filter, Box::new(move |code| code.is_some_and(|code| range.contains(&code))))
            }
        }
    }
}

fn range() -> impl Strategy<Value = Check> {
    (0..45_i64, weighted(0.5, 55..100_i64)).prop_map(|(from, to)| Check::Range(from, to))
}

fn check() -> impl Strategy<Value = (Column, Check)> {
    let column = || prop_oneof![5 => select(&COLUMNS[..4]), 1 => select(COLUMNS)];
    prop_oneof![
        5 => (column(), (0..12_i64).prop_map(Check::Eq)),
        2 => (select(&[Stage, Score, Due][..]), Just(Check::IsNull)),
        3 => (column(), vec(0..12_i64, 1..4).prop_map(Check::IsIn)),
        2 => (column(), vec(1..40_i64, 1..4).prop_map(Check::IsAmong)),
        1 => (column(), range()),
    ]
}

pub fn columns(count: std::ops::RangeInclusive<usize>) -> impl Strategy<Value = Vec<Column>> {
    subsequence(COLUMNS, count).prop_shuffle()
}

pub fn page() -> impl Strategy<Value = Page> {
    let orders = (columns(0..=2), any::<[bool; 2]>(), weighted(0.6, any::<bool>()));
    let paging = (weighted(0.5, 0..90_usize), prop_oneof![Just(0), 0..4_usize], 1..9_usize);
    (vec(check(), 0..3), orders, weighted(0.25, range()), paging).prop_map(
        |(mut checks, (mut sorted, falls, key), range, (after, offset, limit))| {
            checks.dedup_by_key(|(column, _)| *column);
            sorted.retain(|column| checks.iter().all(|(tested, _)| tested != column));
            checks.extend(range.map(|range| (sorted.first().copied().unwrap_or(Id), range)));
            let orders = sorted.into_iter().zip(falls).chain(key.map(|falls| (Id, falls)));
            Page { checks, orders: orders.collect(), after, offset, limit: Some(limit) }
        },
    )
}
