//! Queries for which SQLite may choose a bad plan, beside SQL that is written to get the best one.

use std::hint::black_box;
use std::rc::Rc;
use std::time::{Duration, Instant, UNIX_EPOCH};

use anyhow::{Context, Result, ensure};
use tablekeep::rusqlite::types::Value;
use tablekeep::rusqlite::{self, Connection, Params, Row};
use tablekeep::{Collection, Database, Timestamp, record};

use crate::by_hand;
use crate::data::{Data, FEW};
use crate::measure::{print_ratio, race};

const TEAMS: i64 = 5;
const PARENTS: usize = 50;
const PAGE: usize = 25;

record! {
    #[derive(PartialEq)]
    struct Issue in "issues" {
        #[key] id: i64, team: i64, title: String, votes: i64, created: i64, closed: Option<Timestamp>,
    }
}
record! {
    #[derive(PartialEq)]
    struct Comment in "comments" { #[key] id: i64, issue: i64, visible: bool, text: String }
}

/// The SQL by hand has a file of its own, so that it does not depend on what `define` makes.
/// It says `+?`, since SQLite compiles a statement anew for each value that its planner can see.
const INDEXES_BY_HAND: &str = "
    CREATE INDEX of_team ON issues (team);
    CREATE INDEX of_team_by_age ON issues (team, created);
    CREATE INDEX by_closing ON issues (closed);
    CREATE INDEX of_issue ON comments (issue)";

pub fn run(data: &Data) -> Result<()> {
    let (db, path) = (Database::open(data.path("plans.db"))?, data.path("plans-by-hand.db"));
    fill(&db)?;
    db.backup(&path)?;
    let sql = by_hand::connect(&path)?;
    sql.execute_batch(INDEXES_BY_HAND)?;
    rusqlite::vtab::array::load_module(&sql)?;
    let issues = Collection::<Issue>::define(&db).index(|i| (i.team, i.created));
    let (issues, comments) = db.create_all((
        issues.index(|i| (i.team, i.votes)).index(|i| i.team).index(|i| i.closed),
        Collection::<Comment>::define(&db).index(|c| c.issue).index(|c| c.visible),
    ))?;

    let (parents, visible) = (issues.limit(PARENTS), comments.filter(|c| c.visible.eq(true)));
    let counts = format!(
        "SELECT *, (SELECT count(*) FROM comments WHERE issue = i.id AND visible = +?)
         FROM issues AS i ORDER BY id LIMIT {PARENTS}"
    );
    compare(
        "`with_count` of 50, under an indexed flag",
        || parents.with_count(&visible, |c| c.issue).to_vec(),
        || rows(&sql, &counts, [true], |row| Ok((issue(row)?, row.get::<_, u32>(6)? as usize))),
    )?;
    compare(
        "`with_children`, the same",
        || parents.with_children(&visible, |c| c.issue).to_vec(),
        || threads_by_hand(&sql),
    )?;

    let newest = issues.filter(|i| i.team.eq(1)).order_by(|i| i.id.desc()).limit(PAGE);
    let select = format!(
        "SELECT * FROM issues INDEXED BY of_team WHERE team = +? ORDER BY id DESC LIMIT {PAGE}"
    );
    compare(
        "`eq` by falling key, beside wider indexes",
        || newest.to_vec(),
        || rows(&sql, &select, [1], issue),
    )?;

    let listed = issues.filter(|i| i.team.is_in([1, 2, 3])).limit(PAGE);
    for (name, page, order) in [
        ("rising", listed.order_by(|i| i.created.asc()), "created, id"),
        ("falling, ties by rising key", listed.order_by(|i| i.created.desc()), "created DESC, id"),
    ] {
        // SQLite merges the parts, and reads no more of each than the page takes.
        let parts = ["SELECT * FROM issues WHERE team = +?"; 3].join(" UNION ALL ");
        let select = format!("{parts} ORDER BY {order} LIMIT {PAGE}");
        compare(
            &format!("a first page under `is_in`, {name}"),
            || page.to_vec(),
            || rows(&sql, &select, [1, 2, 3], issue),
        )?;
    }

    let open = issues.filter(|i| i.closed.is_null()).limit(PAGE);
    let select = format!("SELECT * FROM issues WHERE closed IS NULL ORDER BY id LIMIT {PAGE}");
    compare("`is_null` on a time", || open.to_vec(), || rows(&sql, &select, [], issue))?;

    let discussed = issues.filter(|i| i.id.is_among(&visible.select(|c| c.issue)));
    let select = "SELECT * FROM issues AS i
        WHERE id = +? AND EXISTS (SELECT 1 FROM comments WHERE issue = i.id AND visible = +?)";
    compare(
        "`find` under `is_among`",
        || Ok(Vec::from_iter(discussed.find(FEW / 4)?)),
        || rows(&sql, select, (FEW / 4, true), issue),
    )
}

fn fill(db: &Database) -> Result<()> {
    let (issues, comments) =
        db.create_all((Collection::<Issue>::define(db), Collection::<Comment>::define(db)))?;
    let issue = |id: i64| -> Result<Issue> {
        let time = (UNIX_EPOCH + Duration::from_secs(id.cast_unsigned())).try_into()?;
        // So few are open that a scan for a page of them reads most of the table.
        let closed = (id % 3999 > 0).then_some(time);
        let (title, created) = (format!("Issue {id}"), id * 7919 % FEW / 10);
        Ok(Issue { id, team: id % TEAMS, title, votes: id % 13, created, closed })
    };
    issues.add_all((1..=FEW).map(issue).collect::<Result<Vec<_>>>()?)?;
    comments.add_all((0..FEW).map(|id| Comment {
        id,
        issue: id / 3 + 1,
        visible: id % 10 > 0,
        text: format!("Comment {id}"),
    }))?;
    Ok(())
}

pub fn compare<T: PartialEq>(
    work: &str,
    ours: impl Fn() -> tablekeep::Result<Vec<T>>,
    by_hand: impl Fn() -> Result<Vec<T>>,
) -> Result<()> {
    let records = ours()?;
    ensure!(!records.is_empty() && records == by_hand()?, "{work}: the records differ");
    // Twenty calls a turn of a bad plan would take many minutes.
    let started = Instant::now();
    ours()?;
    let calls = if started.elapsed() < Duration::from_millis(2) { 20 } else { 1 };
    let turn = |read: &dyn Fn() -> Result<Vec<T>>| {
        (0..calls).try_for_each(|_| black_box(read()).map(drop))
    };
    let [ours, by_hand] = race(51, [&mut || turn(&|| Ok(ours()?)), &mut || turn(&by_hand)])?
        .map(|seconds| seconds / f64::from(calls));
    print_ratio(work, ours, "SQL by hand", by_hand);
    Ok(())
}

pub fn rows<T>(
    connection: &Connection,
    sql: &str,
    values: impl Params,
    read: impl FnMut(&Row<'_>) -> Result<T>,
) -> Result<Vec<T>> {
    connection.prepare_cached(sql)?.query_and_then(values, read)?.collect()
}

fn issue(row: &Row<'_>) -> Result<Issue> {
    let closed = row.get_ref(5)?.as_str_or_null()?.map(str::parse).transpose()?;
    let (id, team, title, votes, created) = row.try_into()?;
    Ok(Issue { id, team, title, votes, created, closed })
}

fn threads_by_hand(connection: &Connection) -> Result<Vec<(Issue, Vec<Comment>)>> {
    connection.prepare_cached("BEGIN")?.execute([])?;
    let page = format!("SELECT * FROM issues ORDER BY id LIMIT {PARENTS}");
    let mut threads = rows(connection, &page, [], |row| Ok((issue(row)?, Vec::new())))?;
    let ids: Vec<Value> = threads.iter().map(|(issue, _)| issue.id.into()).collect();
    let children =
        "SELECT * FROM comments WHERE issue IN rarray(+?) AND visible = +? ORDER BY issue, id";
    rows(connection, children, (Rc::new(ids), true), |row| {
        let (id, issue, visible, text) = row.try_into()?;
        let at = threads.binary_search_by_key(&issue, |(parent, _)| parent.id);
        threads[at.ok().context("no parent")?].1.push(Comment { id, issue, visible, text });
        Ok(())
    })?;
    connection.prepare_cached("COMMIT")?.execute([])?;
    Ok(threads)
}
