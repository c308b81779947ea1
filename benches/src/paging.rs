//! A late page beside the first, and a loop beside a list.

use std::time::{Duration, UNIX_EPOCH};

use anyhow::{Result, ensure};
use tablekeep::{Collection, Database, Definition, Record, Timestamp};

use crate::data::{Data, FEW};
use crate::measure::{print_ratio, race};

const ROWS: i64 = 200_000;
const PAGE: usize = 25;
const PAGES_A_TURN: usize = 20;

tablekeep::record! {
    struct Task in "tasks" {
        #[key] id: i64, team: i64, title: String, rank: i64, score: Option<i64>, made: Timestamp,
    }
}
tablekeep::record! {
    struct Word in "words" { #[key] text: String, team: i64, rank: i64 }
}

pub fn run(data: &Data) -> Result<()> {
    let define = |name: &str| -> Result<Definition<Task>> {
        Ok(Collection::<Task>::define(&Database::open(data.path(name))?))
    };
    let single =
        filled(define("single.db")?.index(|t| t.rank).index(|t| t.score).index(|t| t.made))?;
    for order in ["rank", "rank:desc", "score", "score:desc", "made", "made:desc"] {
        let parsed = order.parse()?;
        pages(&format!("by `{order}`"), &single.order_by(|_| parsed))?;
    }
    let composite = filled(define("composite.db")?.index(|t| (t.team, t.made)))?;
    let newest = composite.order_by(|t| t.made.desc());
    pages("under `eq`", &newest.filter(|t| t.team.eq(1)))?;
    let among = newest.filter(|t| t.team.is_in([0, 1]));
    pages("under `is_in`", &among.order_by(|t| t.id.desc()))?;

    whole_loop("under a composite index", &composite.filter(|t| t.team.eq(1)))?;
    let words = Collection::<Word>::define(&Database::open(data.path("words.db"))?);
    let words = words.index(|w| w.team).create()?;
    words.add_all((0..ROWS).map(|id| Word {
        text: format!("w{}", scattered(id)),
        team: id % 2,
        rank: id,
    }))?;
    whole_loop("with a text key", &words.filter(|w| w.team.eq(1)))
}

fn scattered(id: i64) -> i64 {
    id * 7919 % ROWS
}

fn filled(definition: Definition<Task>) -> Result<Collection<Task>> {
    let tasks = definition.create()?;
    let task = |id: i64| -> Result<Task> {
        let rank = scattered(id);
        let made = (UNIX_EPOCH + Duration::from_secs(rank.cast_unsigned())).try_into()?;
        let (title, score) = (format!("Task {id}"), (id % 3 > 0).then_some(rank));
        Ok(Task { id, team: id % 2, title, rank, score, made })
    };
    tasks.add_all((0..ROWS).map(task).collect::<Result<Vec<_>>>()?)?;
    Ok(tasks)
}

/// Reports the dearest of the pages at a half, two thirds and nine tenths of the view.
fn pages(name: &str, view: &Collection<Task>) -> Result<()> {
    let (all, first) = (view.to_vec()?, view.limit(PAGE));
    let read = |page: &Collection<Task>| -> Result<()> {
        (0..PAGES_A_TURN).try_for_each(|_| {
            ensure!(page.to_vec()?.len() == PAGE);
            Ok(())
        })
    };
    let after = |at: usize| read(&first.after(&all[at]));
    let [first, late @ ..] = race(
        101,
        [
            &mut || read(&first),
            &mut || after(all.len() / 2),
            &mut || after(all.len() * 2 / 3 - 9),
            &mut || after(all.len() * 9 / 10),
        ],
    )?
    .map(|seconds| seconds / PAGES_A_TURN as f64);
    let dearest = late.into_iter().fold(0.0, f64::max);
    print_ratio(&format!("a late page {name}"), dearest, "the first page", first);
    Ok(())
}

fn whole_loop<R: Record>(name: &str, view: &Collection<R>) -> Result<()> {
    let expect = |count: usize| {
        ensure!(count == FEW as usize);
        Ok(())
    };
    let mut looped = || expect(view.iter().try_fold(0, |count, row| row.map(|_| count + 1))?);
    let [looped, listed] = race(11, [&mut looped, &mut || expect(view.to_vec()?.len())])?;
    print_ratio(&format!("`iter` {name}"), looped, "`to_vec`", listed);
    Ok(())
}
