//! Subqueries, relations, cursors and searches over random views, against the same done in memory.

use proptest::prelude::*;

use super::views::*;
use crate::support::*;

fn partner(tasks: &[Task], link: Option<i64>) -> Option<Task> {
    tasks.iter().find(|task| Some(task.id) == link).cloned()
}

fn remarks_on(task: &Task, remarks: &[Remark]) -> Vec<Remark> {
    remarks.iter().filter(|remark| remark.link == Some(task.id)).cloned().collect()
}

fn subtasks(task: &Task, tasks: &[Task]) -> Vec<Task> {
    tasks.iter().filter(|other| other.link == Some(task.id)).cloned().collect()
}

#[test]
fn subqueries_agree_with_a_model_in_memory() {
    let (_db, tasks, remarks) = tables();
    proptest!(seeded(200), |(outer in shape(), inner in shape(), negated: bool)| {
        let (outer, same, other) = (tasks.shaped(&outer), tasks.shaped(&inner), remarks.shaped(&inner));
        let signed = |filter: tablekeep::Filter<Task>| if negated { !filter } else { filter };

        // There are nulls on both sides.
        let links = other.view.select(|r| r.link);
        let linked = outer.keeping(outer.view.filter(|t| signed(t.link.is_among(&links))), |t| {
            negated != (t.link.is_some() && other.rows.iter().any(|r| r.link == t.link))
        });
        let times = same.view.select(|t| t.due);
        let timed = outer.keeping(outer.view.filter(|t| signed(t.due.is_among(&times))), |t| {
            negated != (t.due.is_some() && same.rows.iter().any(|other| other.due == t.due))
        });
        let parents = linked.view.select(|t| t.link);
        let nested = same.keeping(same.view.filter(|t| signed(t.id.is_among(&parents))), |t| {
            negated == subtasks(t, &linked.rows).is_empty()
        });
        for both in [linked, timed, nested] {
            prop_assert_eq!(both.view.len()?, both.rows.len());
            prop_assert_eq!(both.view.to_vec()?, both.rows);
        }
    });
}

#[test]
fn relations_agree_with_a_model_in_memory() {
    let (_db, tasks, remarks) = tables();
    proptest!(seeded(300), |(first in shape(), second in shape(), third in shape())| {
        let (left, same, other) = (tasks.shaped(&first), tasks.shaped(&second), remarks.shaped(&third));

        let pairs = other.rows.iter().filter_map(|r| Some((r.clone(), partner(&left.rows, r.link)?)));
        prop_assert_eq!(other.view.join(&left.view, |r| r.link).to_vec()?, pairs.collect::<Vec<_>>());

        let threads = left.rows.iter().map(|t| (t.clone(), remarks_on(t, &other.rows)));
        let read = left.view.with_children(&other.view, |r| r.link).to_vec()?;
        prop_assert_eq!(read, threads.collect::<Vec<_>>());

        let chain = left.view.left_join(&same.view, |t| t.link).with_count(&other.view, |r| r.link);
        let chain = chain.with_children(&same.view, |t| t.link).with_count(&same.view, |t| t.link);
        let expected = left.rows.iter().map(|t| {
            let (below, replies) = (subtasks(t, &same.rows), remarks_on(t, &other.rows).len());
            (t.clone(), partner(&same.rows, t.link), replies, below.clone(), below.len())
        });
        prop_assert_eq!(chain.to_vec()?, expected.collect::<Vec<_>>());

        let chain = left.view.with_children(&other.view, |r| r.link).join(&same.view, |t| t.link);
        let chain = chain.left_join(&left.view, |t| t.link).with_children(&left.view, |t| t.link);
        let expected = left.rows.iter().filter_map(|t| {
            let (parent, listed) = (partner(&same.rows, t.link)?, partner(&left.rows, t.link));
            Some((t.clone(), remarks_on(t, &other.rows), parent, listed, subtasks(t, &left.rows)))
        });
        prop_assert_eq!(chain.to_vec()?, expected.collect::<Vec<_>>());
    });
}

#[test]
fn cursors_walk_through_every_record_once() {
    let (_db, tasks, _) = tables();
    proptest!(seeded(200), |(shape in shape(), size in 1..8_usize)| {
        // A limit and an offset would give way to those of the walk.
        let all = tasks.shaped(&Shape { page: None, ..shape });
        let pages = all.view.limit(size);
        let mut page = pages.to_vec()?;
        for expected in all.rows.chunks(size) {
            prop_assert_eq!(&page, expected);
            page = pages.after_cursor(&pages.cursor(page.last().unwrap())?).to_vec()?;
        }
        prop_assert_eq!(page, []);
    });
}

#[test]
fn ranked_searches_find_what_a_model_in_memory_does() {
    let (_db, tasks, remarks) = tables();
    proptest!(seeded(200), |(shape in shape(), text in typed_text(), size in 1..6_usize)| {
        let hits = tasks.shaped(&shape).narrowed(&Narrowing::Search(text.clone()));
        let by_key = |mut rows: Vec<Task>| {
            rows.sort_by_key(|task| task.id);
            rows
        };
        let ranked = hits.view.to_vec()?;
        prop_assert_eq!(hits.view.len()?, hits.rows.len());
        prop_assert_eq!(by_key(ranked.clone()), by_key(hits.rows));

        // Whatever the ranks are, pages and relations keep to them.
        for (expected, number) in ranked.chunks(size).zip(0..) {
            let page = hits.view.offset(number * size).limit(size);
            prop_assert_eq!(page.to_vec()?, expected);
            let counted = expected.iter().map(|t| (t.clone(), remarks_on(t, &remarks.rows).len()));
            let read = page.with_count(&remarks.view, |r| r.link).to_vec()?;
            prop_assert_eq!(read, counted.collect::<Vec<_>>());
        }
        let replies = remarks.view.search(&text);
        let best_first = replies.to_vec()?;
        for (task, read) in tasks.view.with_children(&replies, |r| r.link).to_vec()? {
            prop_assert_eq!(read, remarks_on(&task, &best_first));
        }
    });
}

#[test]
fn a_column_that_a_subquery_has_lost_is_not_taken_from_the_outer_table() {
    use tablekeep::{Collection, record};
    record! { struct Member in "members" { #[key] id: i64, team: i64 } }
    record! { struct Issue in "issues" { #[key] id: i64, team: i64 } }
    let db = TestDb::new();
    let (members, issues) = db
        .create_all((Collection::<Member>::define(&db), Collection::<Issue>::define(&db)))
        .unwrap();
    db.sql("INSERT INTO members VALUES (1, 1); INSERT INTO issues VALUES (1, 1), (2, 2)");
    let ours = issues.filter(|i| i.team.is_among(&members.select(|m| m.team)));
    assert_eq!(ours.len().unwrap(), 1);
    db.shell().execute_batch("ALTER TABLE members RENAME team TO side").unwrap();
    assert_contains(format!("{:?}", ours.len().unwrap_err()), "no such column: members.team");
}
