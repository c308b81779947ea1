//! Totals, increases and upserts over random views, against the same done in memory.

use proptest::collection::vec;
use proptest::option::{of, weighted};
use proptest::prelude::*;
use tablekeep::*;

use super::views::*;
use crate::support::*;

/// Each value in order, with null last, beside the figures of the records that have it.
fn grouped<K: PartialOrd, V>(
    rows: &[Task],
    field: impl Fn(&Task) -> Option<K>,
    figures: impl Fn(&[Task]) -> V,
) -> Vec<(Option<K>, V)> {
    let mut rows = rows.to_vec();
    rows.sort_by(|left, right| nulls_last(field(left), field(right), false));
    let groups = rows.chunk_by(|left, right| field(left) == field(right));
    groups.map(|group| (field(&group[0]), figures(group))).collect()
}

#[test]
fn totals_agree_with_a_model_in_memory() {
    let (_db, tasks, _) = tables();
    proptest!(seeded(200), |(shape in shape())| {
        let Both { view, rows } = tasks.shaped(&shape);

        let read = view.totals_by(|t| t.due, |t| {
            (t.id.count(), t.size.count(), t.size.sum(), t.size.min(), t.size.max(), t.size.average())
        })?;
        prop_assert_eq!(read, grouped(&rows, |t| t.due, |group| {
            let sizes = || group.iter().filter_map(|t| t.size);
            let (count, sum) = (sizes().count(), sizes().map(i64::from).sum::<i64>());
            let mean = (count > 0).then(|| sum as f64 / count as f64);
            (group.len(), count, sum, sizes().min(), sizes().max(), mean)
        }));

        let read = view.totals_by(|t| t.size, |t| {
            (t.due.min(), t.due.max(), t.body.min(), t.weight.sum(), t.weight.max())
        })?;
        prop_assert_eq!(read, grouped(&rows, |t| t.size, |group| {
            let times = || group.iter().filter_map(|t| t.due);
            let weights = || group.iter().map(|t| t.weight);
            let body = group.iter().filter_map(|t| t.body.clone()).min();
            (times().min(), times().max(), body, weights().sum(), weights().reduce(f64::max))
        }));

        let read = view.totals_by(|t| t.body, |t| t.due.max())?;
        let latest = |group: &[Task]| group.iter().filter_map(|t| t.due).max();
        prop_assert_eq!(read, grouped(&rows, |t| t.body.clone(), latest));
    });
}

#[test]
fn increases_agree_with_a_model_in_memory() {
    let (db, tasks, _) = tables();
    let amount = prop_oneof![-3..4_i64, 125..130_i64, -131..-126_i64];
    proptest!(seeded(200), |(shape in shape(), amount in amount)| {
        let chosen = tasks.shaped(&shape);
        let increased = |task: &Task| {
            if !chosen.rows.contains(task) {
                return Some(task.clone());
            }
            let size = task.size.map(|size| i8::try_from(i64::from(size) + amount)).transpose().ok()?;
            Some(Task { size, weight: task.weight + 0.5, ..task.clone() })
        };
        let expected: Option<Vec<_>> = tasks.rows.iter().map(increased).collect();

        let undone = db.transaction(|tx| {
            let view = chosen.view.within(tx);
            let outcome = view.update_all(|t| [t.weight.increase_by(0.5), t.size.increase_by(amount)]);
            match expected {
                Some(_) => assert_eq!(outcome?, chosen.rows.len()),
                None => assert_err!(outcome, Error::InvalidValue { .. }),
            }
            assert_eq!(&tasks.view.within(tx).to_vec()?, expected.as_ref().unwrap_or(&tasks.rows));
            Err::<(), _>(Error::Busy)
        });
        assert_err!(undone, Error::Busy);
    });
}

record! {
    #[derive(Debug, Clone, PartialEq)]
    struct Seat in "seats" { #[key] id: i64, team: i64, user: Option<i64>, level: i64 }
}

#[test]
fn upserts_agree_with_a_model_in_memory() {
    let db = TestDb::new();
    let seats = Collection::<Seat>::define(&db).unique(|s| (s.team, s.user)).create().unwrap();
    let step = (0..2_i64, weighted(0.8, 0..3_i64), 0..4_i64, of(0..5_i64));
    proptest!(seeded(60), |(steps in vec(step, 1..20))| {
        let undone = db.transaction(|tx| {
            let (seats, mut model) = (seats.within(tx), Vec::<Seat>::new());
            for &(team, user, level, ceiling) in &steps {
                let view = ceiling.map_or(seats.clone(), |top| seats.filter(|s| s.level.lt(top)));
                let outcome = view.upsert_by(|s| (s.team, s.user), |id| Seat { id, team, user, level });
                match model.iter_mut().find(|s| user.is_some() && (s.team, s.user) == (team, user)) {
                    Some(stored) if ceiling.is_some_and(|top| stored.level >= top) => {
                        assert_eq!(outcome.unwrap_err().fields(), ["team", "user"]);
                    }
                    Some(stored) => {
                        assert_eq!(outcome?, stored.id);
                        stored.level = level;
                    }
                    None => {
                        let id = model.len() as i64 + 1;
                        assert_eq!(outcome?, id);
                        model.push(Seat { id, team, user, level });
                    }
                }
                assert_eq!(seats.to_vec()?, model);
            }
            Err::<(), _>(Error::Busy)
        });
        assert_err!(undone, Error::Busy);
    });
}
