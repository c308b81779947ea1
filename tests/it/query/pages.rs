//! What a list page and a dashboard rely on: one state, work in step with the page, and exact sums.

use tablekeep::*;

use crate::support::*;

record! { #[derive(Debug)] struct Issue in "issues" { #[key] id: i64, team: i64, votes: u8, size: i64 } }
record! { #[derive(Debug)] struct Comment in "comments" { #[key] id: i64, issue: i64 } }

fn filled(db: &Database, count: i64) -> (Collection<Issue>, Collection<Comment>) {
    let issues = Collection::<Issue>::define(db).create().unwrap();
    let comments = Collection::<Comment>::define(db)
        .references(&issues, |c| c.issue, OnDelete::Cascade)
        .create()
        .unwrap();
    issues
        .add_all((0..count).map(|id| Issue { id, team: id % 2, votes: 0, size: i64::MAX }))
        .unwrap();
    comments.add_all((0..3 * count).map(|id| Comment { id, issue: id % count })).unwrap();
    (issues, comments)
}

#[test]
fn a_snapshot_sees_one_state_and_takes_no_lock() {
    let db = TestDb::new();
    let (issues, comments) = filled(&db, 4);
    let seen = db.snapshot(|tx| {
        issues.delete(0)?;
        assert_err!(issues.within(tx).delete(1), Error::ReadOnly);
        Ok((issues.within(tx).len()?, comments.within(tx).len()?))
    });
    assert_eq!((seen.unwrap(), issues.len().unwrap()), ((4, 12), 3));
}

#[test]
fn increases_from_many_threads_all_count_and_stop_at_the_range() {
    let db = TestDb::new();
    let (issues, _) = filled(&db, 2);
    let vote = || issues.filter(|i| i.id.eq(1)).update_all(|i| [i.votes.increase_by(10)]).is_ok();
    let counted = at_once(4, |_| (0..8).filter(|_| vote()).count());
    assert_eq!(counted.iter().sum::<usize>(), 25);
    let refusal = issues.update_all(|i| [i.votes.increase_by(6)]).unwrap_err();
    assert_contains(refusal, "`votes` is out of range after the increase, in the record 1");
    assert_err!(
        issues.update_all(|i| [i.size.increase_by(1)]),
        Error::InvalidValue { field: "size", .. }
    );
    assert_err!(
        issues.update_all(|i| [i.votes.set(0), i.votes.increase_by(1)]),
        Error::InvalidQuery { .. }
    );
    assert_eq!(issues.sum(|i| i.votes).unwrap(), 250);
}

#[test]
fn the_sum_that_overflows_is_named() {
    let db = TestDb::new();
    let totals = filled(&db, 4).0.totals_by(|i| i.team, |i| (i.votes.sum(), i.size.sum()));
    assert_err!(totals, Error::InvalidValue { field: "size", .. });
}

#[test]
fn a_view_of_another_database_is_refused() {
    let (here, there) = (TestDb::new(), TestDb::new());
    let ((issues, _), (_, comments)) = (filled(&here, 1), filled(&there, 1));
    let discussed = issues.filter(|i| i.id.is_among(&comments.select(|c| c.issue)));
    assert_contains(discussed.delete_all().unwrap_err(), "different databases");
    assert_err!(issues.with_children(&comments, |c| c.issue).to_vec(), Error::InvalidQuery { .. });
}

#[cfg(feature = "bundled")]
#[test]
fn a_page_costs_the_same_in_a_larger_table() {
    let cost = |count: i64| {
        let db = TestDb::new();
        let (issues, comments) = filled(&db, count);
        let (steps, rows) = steps(&db, |tx| {
            let page = issues.within(tx).order_by(|i| i.id.desc()).limit(25);
            page.left_join(&issues, |i| i.team)
                .with_count(&comments, |c| c.issue)
                .with_children(&comments, |c| c.issue)
                .to_vec()
        });
        assert_eq!((rows.len(), rows[24].2, rows[24].3.len()), (25, 3, 3));
        steps
    };
    assert_eq!(cost(100), cost(2000));
}
