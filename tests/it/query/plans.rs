//! Random views under random sets of indexes, against the same done in memory. Where an index
//! serves a view, it must cost no more steps in a large table than in a small one.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::fmt::Debug;

use proptest::collection::vec;
use proptest::option::weighted;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::{Config, TestCaseResult};
use tablekeep::*;

use super::coded::Column::*;
use super::coded::*;
use super::random_pages::*;
use crate::support::*;

coded!(Parent in "parents");
coded!(Child in "children");

const SIZES: [i64; 2] = [400, 6400];
/// The two pages hold different records, so their costs differ a little. A plan that reads all the
/// rows under a filter costs sixteen times as much.
const SLACK: u64 = 600;

#[derive(Debug, Clone)]
enum Read {
    Page,
    Join(Page),
    LeftJoin(Page),
    WithCount(Page),
    WithChildren(Page),
    /// In the parents whose column is among the same column of these children.
    Find(Column, Page, Vec<i64>),
}

/// Declared indexes, in their order.
#[derive(Debug, Clone, Default)]
struct Indexes {
    parents: Vec<Vec<Column>>,
    children: Vec<Vec<Column>>,
}

#[derive(Debug, Clone)]
struct Case {
    page: Page,
    read: Read,
    /// Those that were made with this case in mind. It also meets those of the others.
    indexes: Indexes,
}

impl Case {
    fn kind(&self) -> &'static str {
        let has = |test: fn(&Check) -> bool| self.page.checks.iter().any(|(_, check)| test(check));
        match &self.read {
            Read::Page if has(|check| matches!(check, Check::IsAmong(_))) => "is_among",
            Read::Page if has(|check| matches!(check, Check::IsIn(_))) => "is_in",
            Read::Page if has(|check| matches!(check, Check::IsNull)) => "is_null",
            Read::Page => "page",
            Read::Join(_) | Read::LeftJoin(_) => "joins",
            Read::WithCount(_) => "with_count",
            Read::WithChildren(_) => "with_children",
            Read::Find(.., keys) if keys.len() == 1 => "find",
            Read::Find(..) => "find_many",
        }
    }

    fn is_served_by(&self, indexes: &Indexes) -> bool {
        let page = self.page.is_served_by(&indexes.parents);
        match &self.read {
            Read::Page => page,
            Read::Join(other) | Read::LeftJoin(other) => page && other.limit.is_none(),
            Read::WithCount(other) | Read::WithChildren(other) => {
                let leads_to_link = |index: &Vec<Column>| {
                    index.iter().find(|&&column| column == Link || !other.is_equal_on(column))
                        == Some(&Link)
                };
                page && other.limit.is_none() && indexes.children.iter().any(leads_to_link)
            }
            Read::Find(column, other, _) => {
                let is_indexed = indexes.children.iter().any(|index| index[0] == *column);
                other.limit.is_none() && column.values().is_none() && (*column == Id || is_indexed)
            }
        }
    }
}

struct Tables<'a> {
    db: TestDb,
    parents: Collection<Parent>,
    children: Collection<Child>,
    rows: &'a [Codes],
}

impl<'a> Tables<'a> {
    fn filled(rows: &'a [Codes]) -> Self {
        let tables = Self::declared(TestDb::new(), rows, &Indexes::default());
        tables.parents.add_all(records::<Parent>(rows)).unwrap();
        tables.children.add_all(records::<Child>(rows)).unwrap();
        tables
    }

    fn declared(db: TestDb, rows: &'a [Codes], indexes: &Indexes) -> Self {
        fn define<R: Coded>(db: &Database, indexes: &[Vec<Column>]) -> Definition<R> {
            indexes.iter().fold(Collection::define(db), |table, index| indexed(table, index))
        }
        let both = (define(&db, &indexes.parents), define(&db, &indexes.children));
        let (parents, children) = db.create_all(both).unwrap();
        Self { db, parents, children, rows }
    }

    /// Requires the right records. Gives how many were asked about, and the steps.
    fn run(&self, case: &Case) -> Result<(usize, u64), TestCaseError> {
        let (page, rows) = case.page.of(&self.parents, &self.children, self.rows);
        let other = |other: &Page| other.of(&self.children, &self.parents, self.rows);
        let beside =
            |others: &[Codes], ours: Column, theirs: Column| -> Vec<(Parent, Vec<Child>)> {
                let related = |row: &Codes| {
                    let value = row.get(ours);
                    let others =
                        others.iter().filter(|it| value.is_some() && it.get(theirs) == value);
                    (Parent::from_codes(row), others.map(Child::from_codes).collect())
                };
                rows.iter().map(related).collect()
            };
        let steps = match &case.read {
            Read::Page => self.cost(records(&rows), |tx| page.within(tx).to_vec()),
            Read::Join(view) => {
                let (view, others) = other(view);
                let pairs = beside(&others, Link, Id).into_iter();
                let pairs = pairs.filter_map(|(parent, mut found)| Some((parent, found.pop()?)));
                self.cost(pairs.collect(), |tx| page.within(tx).join(&view, |p| p.link).to_vec())
            }
            Read::LeftJoin(view) => {
                let (view, others) = other(view);
                let pairs = beside(&others, Link, Id).into_iter();
                self.cost(pairs.map(|(parent, mut found)| (parent, found.pop())).collect(), |tx| {
                    page.within(tx).left_join(&view, |p| p.link).to_vec()
                })
            }
            Read::WithCount(view) => {
                let (view, others) = other(view);
                let families = beside(&others, Id, Link).into_iter();
                self.cost(families.map(|(parent, found)| (parent, found.len())).collect(), |tx| {
                    page.within(tx).with_count(&view, |c| c.link).to_vec()
                })
            }
            Read::WithChildren(view) => {
                let (view, others) = other(view);
                self.cost(beside(&others, Id, Link), |tx| {
                    page.within(tx).with_children(&view, |c| c.link).to_vec()
                })
            }
            Read::Find(column, view, keys) => {
                let (view, others) = other(view);
                let among =
                    page.filter(|_| column.field().is_among(&view.select(|_| column.field())));
                let found = keys.iter().map(|&key| {
                    let row = rows.iter().find(|row| row.id() == key)?;
                    let value = Some(row.get(*column)?);
                    others
                        .iter()
                        .any(|it| it.get(*column) == value)
                        .then(|| Parent::from_codes(row))
                });
                let steps = self.cost(found.collect(), |tx| match keys[..] {
                    [key] => Ok(vec![among.within(tx).find(key)?]),
                    _ => among.within(tx).find_many(keys),
                });
                return Ok((keys.len(), steps?));
            }
        };
        Ok((rows.len(), steps?))
    }

    fn cost<T: PartialEq + Debug>(
        &self,
        expected: Vec<T>,
        read: impl Fn(&Transaction<'_>) -> Result<Vec<T>>,
    ) -> Result<u64, TestCaseError> {
        let (steps, given) = steps(&self.db, read);
        prop_assert_eq!(given, expected, "among {} rows", self.rows.len());
        Ok(steps)
    }
}

/// For each kind of case, how many ran, and how many of those had their steps compared.
type Tally = RefCell<BTreeMap<&'static str, (usize, usize)>>;

fn check_together(cases: &[Case], bare: &[Tables<'_>; 2], tally: &Tally) -> TestCaseResult {
    let mut indexes = Indexes::default();
    for case in cases {
        for (all, its) in [
            (&mut indexes.parents, &case.indexes.parents),
            (&mut indexes.children, &case.indexes.children),
        ] {
            for index in its {
                if !index.is_empty() && !all.contains(index) {
                    all.push(index.clone());
                }
            }
        }
    }
    let [small, large] =
        bare.each_ref().map(|it| Tables::declared(it.db.copy(), it.rows, &indexes));
    for case in cases {
        let (records, few) = small.run(case)?;
        let mut tally = tally.borrow_mut();
        let (run, compared) = tally.entry(case.kind()).or_default();
        *run += 1;
        if case.is_served_by(&indexes) {
            let (more_records, many) = large.run(case)?;
            // The small table may run out before the page is full.
            if more_records <= records {
                *compared += 1;
                prop_assert!(many <= 2 * few + SLACK, "{few} steps grow to {many}: {case:?}");
            }
        }
    }
    Ok(())
}

fn check_all(usual: usize, case: impl Strategy<Value = Case>) {
    let rows = SIZES.map(Codes::table);
    let (bare, tally) = (rows.each_ref().map(|rows| Tables::filled(rows)), Tally::default());
    let config = Config { max_shrink_iters: 200, ..seeded(rounds(usual) as u32) };
    proptest!(config, |(cases in vec(case, 1..8))| check_together(&cases, &bare, &tally)?);
    for (kind, (run, compared)) in tally.into_inner() {
        assert!(compared * 4 >= run, "{kind}: only {compared} of {run} cases are served");
    }
}

/// How to make indexes around the one that a case wants.
#[derive(Debug, Clone)]
struct Neighbours {
    /// Where the wanted one comes among them, if it is there at all.
    place: Option<usize>,
    /// Each keeps so many of the wanted one's columns, and goes on with others.
    rivals: Vec<(usize, Vec<Column>)>,
    reversed: bool,
}

impl Neighbours {
    fn around(&self, mut pinned: Vec<Column>, rest: &[Column]) -> Vec<Vec<Column>> {
        if self.reversed {
            pinned.reverse();
        }
        let wanted = [&pinned, rest].concat();
        let rival = |(kept, more): &(usize, Vec<Column>)| {
            let start = &wanted[..wanted.len().min(*kept)];
            let more = more.iter().filter(|column| !start.contains(column));
            start.iter().chain(more).copied().take(5).collect()
        };
        let mut indexes: Vec<_> = self.rivals.iter().map(rival).collect();
        if let Some(place) = self.place {
            indexes.insert(place.min(indexes.len()), wanted);
        }
        indexes
    }
}

fn neighbours() -> impl Strategy<Value = Neighbours> {
    (weighted(0.9, 0..3_usize), vec((0..4_usize, columns(0..=2)), 0..3), any::<bool>())
        .prop_map(|(place, rivals, reversed)| Neighbours { place, rivals, reversed })
}

fn paged() -> impl Strategy<Value = Case> {
    (page(), neighbours()).prop_map(|(page, neighbours)| {
        let parents = neighbours.around(page.pinned(), &page.sorted());
        Case { page, read: Read::Page, indexes: Indexes { parents, children: Vec::new() } }
    })
}

/// A view of the children, with indexes that tempt a plan to start from its filter or its order.
fn other_view() -> impl Strategy<Value = (Page, Vec<Vec<Column>>)> {
    (page(), prop::bool::weighted(0.9), neighbours()).prop_map(|(page, is_whole, neighbours)| {
        let mut indexes = neighbours.around(page.pinned(), &page.sorted());
        indexes.truncate(2);
        (if is_whole { page.unpaged() } else { page }, indexes)
    })
}

#[test]
fn a_page_that_an_index_serves_costs_the_same_in_a_larger_table() {
    check_all(40, paged());
}

#[test]
fn so_do_its_relations() {
    let kinds: [fn(Page) -> Read; 6] = [
        Read::WithCount,
        Read::WithCount,
        Read::WithChildren,
        Read::WithChildren,
        Read::Join,
        Read::LeftJoin,
    ];
    let parts = (paged(), select(kinds.to_vec()), other_view(), neighbours(), 0..3_usize);
    check_all(
        24,
        parts.prop_map(|(mut case, kind, (other, tempting), neighbours, before_link)| {
            let mut start = other.pinned();
            start.retain(|&column| column != Link && other.is_equal_on(column));
            start.truncate(before_link);
            case.indexes.children = [tempting, neighbours.around(start, &[Link])].concat();
            Case { read: kind(other), ..case }
        }),
    );
}

#[test]
fn so_does_a_look_up_in_a_view_with_a_subquery() {
    let column = select(&[Id, Link, Rank, Score, Due, Weight, Team][..]);
    let keys = prop_oneof![vec(0..SIZES[0], 1), vec(0..SIZES[0], 2..6)];
    let parts = (paged(), column, other_view(), neighbours(), keys);
    check_all(
        16,
        parts.prop_map(|(mut case, column, (other, tempting), neighbours, keys)| {
            let wanted = if column == Id { Vec::new() } else { vec![column] };
            case.indexes.parents.push(wanted.clone());
            case.indexes.children = [tempting, neighbours.around(wanted, &[])].concat();
            Case { page: case.page.unpaged(), read: Read::Find(column, other, keys), ..case }
        }),
    );
}
