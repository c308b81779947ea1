//! Random histories of seeds, prunes and a user's own writes, against a fresh file.

use std::collections::BTreeMap;

use proptest::collection::vec;
use proptest::option::of;
use proptest::prelude::*;
use proptest::sample::{Index, select, subsequence};
use tablekeep::*;

use super::fixture::*;
use crate::support::*;

/// Seeds use the ids, names and places below this, and the user those from it on.
const OWN: i64 = 6;

#[derive(Debug, Clone)]
enum Step {
    Seed { rows: Vec<Folder>, prunes: bool },
    Add { parent: Option<Index> },
    Annotate(Index),
    Delete(Index),
}

/// A forest that loads into a fresh file, in which a child may come before its parent.
fn forest() -> impl Strategy<Value = Vec<Folder>> {
    let all = || Vec::from_iter(0..OWN);
    let shuffled = || Just(all()).prop_shuffle();
    let ids = subsequence(all(), 0..=OWN as usize).prop_shuffle();
    let details = vec((of(any::<Index>()), any::<[bool; 3]>()), OWN as usize);
    let rows = (ids, shuffled(), shuffled(), details).prop_map(|(ids, names, places, details)| {
        let row = |at: usize| {
            let (parent, [is_upper, has_note, is_red]) = details[at];
            Folder {
                id: ids[at],
                name: format!("{}{}", if is_upper { 'F' } else { 'f' }, names[at]),
                place: places[at],
                parent: parent.filter(|_| at > 0).map(|parent| *parent.get(&ids[..at])),
                note: has_note.then(|| "seeded".into()),
                colour: if is_red { "red" } else { "grey" }.into(),
            }
        };
        (0..ids.len()).map(row).collect::<Vec<_>>()
    });
    rows.prop_shuffle()
}

fn step() -> impl Strategy<Value = Step> {
    prop_oneof![
        5 => (forest(), prop::bool::weighted(0.7)).prop_map(|(rows, prunes)| Step::Seed { rows, prunes }),
        2 => of(any::<Index>()).prop_map(|parent| Step::Add { parent }),
        1 => any::<Index>().prop_map(Step::Annotate),
        1 => any::<Index>().prop_map(Step::Delete),
    ]
}

/// The rows after a seed that gives a fresh file these, unless it has to be refused.
fn expected(stored: &[Folder], fresh: Vec<Folder>, prunes: bool) -> Option<Vec<Folder>> {
    let staying = stored.iter().filter(|row| !prunes || row.id >= OWN).cloned();
    let rows: BTreeMap<_, _> = staying.chain(fresh).map(|row| (row.id, row)).collect();
    let clash = |a: &Folder, b: &Folder| {
        a.name.eq_ignore_ascii_case(&b.name)
            || (a.parent.is_some() && (a.parent, a.place) == (b.parent, b.place))
    };
    let is_sound = |row: &Folder| {
        row.parent.is_none_or(|parent| rows.contains_key(&parent))
            && rows.values().all(|other| other.id == row.id || !clash(row, other))
    };
    rows.values().all(is_sound).then(|| rows.values().cloned().collect())
}

#[test]
fn seeded_rows_equal_a_fresh_files_and_the_users_stay_whole() {
    let actions = select(vec![OnDelete::Cascade, OnDelete::SetNull, OnDelete::Restrict]);
    let fresh = Database::in_memory().unwrap();
    proptest!(seeded(rounds(40) as u32), |(on_delete in actions, steps in vec(step(), 4..12))| {
        let db = TestDb::new();
        let (folders, mut latest) = (define(&db, on_delete), None);
        for (step, id) in steps.into_iter().zip(OWN..) {
            let stored = folders.to_vec().unwrap();
            let pick = |index: Index| (!stored.is_empty()).then(|| index.get(&stored).id);
            match step {
                Step::Seed { rows, prunes } => {
                    let seed = json(&rows);
                    let outcome = if prunes { folders.seed_and_prune(&seed) } else { folders.seed(&seed) };
                    fresh.migrate(|c| c.execute_batch("DROP TABLE IF EXISTS folders")).unwrap();
                    let new = define(&fresh, on_delete);
                    new.import(seed.as_bytes(), ImportOptions::new()).unwrap();

                    let this = Some((seed, prunes));
                    let wanted = if latest == this { Some(stored.clone()) } else { expected(&stored, new.to_vec().unwrap(), prunes) };
                    prop_assert_eq!(outcome.is_ok(), wanted.is_some(), "{:?}", outcome);
                    prop_assert_eq!(folders.to_vec().unwrap(), wanted.unwrap_or(stored));
                    latest = if outcome.is_ok() { this } else { latest };
                }
                Step::Add { parent } => _ = folders.add_all([folder(id, parent.and_then(pick))]).unwrap(),
                Step::Annotate(row) => if let Some(id) = pick(row) {
                    db.sql(&format!("UPDATE folders SET note = 'mine', colour = 'blue' WHERE id = {id}"));
                },
                Step::Delete(row) => if let Some(id) = pick(row) {
                    prop_assert!(matches!(folders.delete(id), Ok(_) | Err(Error::Constraint(_))));
                },
            }
        }
    });
}
