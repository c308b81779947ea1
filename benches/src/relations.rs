//! An issue tracker's pages, among a million issues and three million comments.

use std::hint::black_box;

use anyhow::{Context, Result, ensure};
use diesel::Connection as _;
use diesel::prelude::*;
use tablekeep::rusqlite::{self, Connection, Params, Row};
use tablekeep::{Collection, Database, OnDelete, UserCollection, record};

use crate::by_hand::{self, UserRow};
use crate::data::{Data, MANY};
use crate::measure::{Contestant, print_ratio, race};

const TEAMS: i64 = 1000;
const PAGE: usize = 25;
/// Each turn asks for this many users or words.
const CALLS: i64 = 20;

record! { struct Member in "members" { #[key] id: i64, team: i64, user: i64 } }
record! {
    struct Issue in "issues" { #[key] id: i64, team: i64, title: String, assignee: Option<i64>, votes: i64, created: i64 }
}
record! { struct Comment in "comments" { #[key] id: i64, issue: i64, text: String } }

mod schema {
    pub use crate::lookup::users;

    diesel::table! { members { id -> BigInt, team -> BigInt, user -> BigInt } }
    diesel::table! {
        issues { id -> BigInt, team -> BigInt, title -> Text, assignee -> Nullable<BigInt>, votes -> BigInt, created -> BigInt }
    }
    diesel::table! { comments { id -> BigInt, issue -> BigInt } }
    diesel::allow_tables_to_appear_in_same_query!(members, issues, comments, users);
}

type IssueRow = (i64, i64, String, Option<i64>, i64, i64);
type ListRow = (IssueRow, Option<UserRow>, Option<i64>);

const VISIBLE: &str = "team IN (SELECT team FROM members WHERE user = ?1)";
const NEWEST: &str = "ORDER BY created DESC, i.id DESC LIMIT 25";

struct Tracker {
    users: UserCollection,
    members: Collection<Member>,
    issues: Collection<Issue>,
    comments: Collection<Comment>,
}

impl Tracker {
    /// Each of the first users is in three teams, and each word is in a thousand titles.
    fn filled(db: &Database) -> Result<Self> {
        let (members, issues, comments) = db.create_all((
            Collection::<Member>::define(db).unique(|m| (m.user, m.team)),
            Collection::<Issue>::define(db).index(|i| (i.team, i.created)),
            Collection::<Comment>::define(db).references(
                &Collection::<Issue>::new(db),
                |c| c.issue,
                OnDelete::Cascade,
            ),
        ))?;
        members.add_all((0..3 * TEAMS).map(|id| Member {
            id,
            team: id * 7 % TEAMS,
            user: id / 3,
        }))?;
        issues.add_all((1..=MANY).map(|id| Issue {
            id,
            team: id % TEAMS,
            title: format!("The window w{} crashes in w{}x", id % 997, id % 89),
            assignee: (id % 3 > 0).then_some(id * 7919 % MANY + 1),
            votes: id % 13,
            created: id,
        }))?;
        comments.add_all((0..3 * MANY).map(|id| Comment {
            id,
            issue: id / 3 + 1,
            text: format!("Comment {id}"),
        }))?;
        Collection::<Issue>::define(db).searchable(|i| i.title).create()?;
        Ok(Self { users: UserCollection::new(db), members, issues, comments })
    }

    fn visible(&self, user: i64) -> Collection<Issue> {
        let teams = self.members.filter(|m| m.user.eq(user)).select(|m| m.team);
        self.issues.filter(|i| i.team.is_among(&teams))
    }

    fn page(&self, user: i64) -> Collection<Issue> {
        self.visible(user).order_by(|i| i.created.desc()).order_by(|i| i.id.desc()).limit(PAGE)
    }
}

pub fn run(data: &Data) -> Result<()> {
    let path = data.path("tracker.db");
    Database::open(data.users_database()?)?.backup(&path)?;
    let (ours, sql) = (Tracker::filled(&Database::open(&path)?)?, by_hand::connect(&path)?);
    rusqlite::vtab::array::load_module(&sql)?;
    let mut diesel = SqliteConnection::establish(path.to_str().context("the path is not UTF-8")?)?;

    let list_sql = format!(
        "SELECT i.*, u.*, (SELECT count(*) FROM comments WHERE issue = i.id)
         FROM (SELECT * FROM issues AS i WHERE {VISIBLE} {NEWEST}) AS i LEFT JOIN users AS u ON u.id = assignee"
    );
    let mut list = each(PAGE, |user| {
        let page = ours.page(user).left_join(&ours.users, |i| i.assignee);
        Ok(page.with_count(&ours.comments, |c| c.issue).to_vec()?)
    });
    let [listed, by_hand, with_diesel] = timed([
        &mut list,
        &mut each(PAGE, |user| {
            rows(&sql, &list_sql, [user], |row| {
                Ok((issue(row)?, assignee(row)?, row.get::<_, i64>(12)?))
            })
        }),
        &mut each(PAGE, |user| list_with_diesel(&mut diesel, user)),
    ])?;
    print_ratio("the list page", listed, "SQL by hand", by_hand);
    print_ratio("the list page", listed, "Diesel", with_diesel);

    let totals_sql = format!(
        "SELECT team, count(*), sum(votes) FROM issues WHERE {VISIBLE} GROUP BY team ORDER BY team"
    );
    let [totals, by_hand] = timed([
        &mut each(3, |user| {
            Ok(ours.visible(user).totals_by(|i| i.team, |i| (i.id.count(), i.votes.sum()))?)
        }),
        &mut each(3, |user| {
            rows::<(i64, i64, i64)>(&sql, &totals_sql, [user], |row| row.try_into())
        }),
    ])?;
    print_ratio("`totals_by`, 3,000 rows", totals, "SQL by hand", by_hand);

    let [threads, by_hand] = timed([
        &mut each(PAGE, |user| {
            Ok(ours.page(user).with_children(&ours.comments, |c| c.issue).to_vec()?)
        }),
        &mut each(PAGE, |user| threads_by_hand(&sql, user)),
    ])?;
    print_ratio("`with_children`, 25 with 75", threads, "SQL by hand", by_hand);

    let search_sql = "SELECT i.* FROM tablekeep_search_issues_index(?1) AS hit JOIN issues AS i ON i.id = hit.rowid ORDER BY rank LIMIT 25";
    let [found, by_hand] = timed([
        &mut each(PAGE, |word| Ok(ours.issues.search(&format!("w{word}")).limit(PAGE).to_vec()?)),
        &mut each(PAGE, |word| rows(&sql, search_sql, [format!("w{word}")], issue)),
    ])?;
    print_ratio("`search`, the best 25 of 1,000", found, "SQL by hand", by_hand);

    let page = ours.page(1);
    let cursor = page.cursor(&page.offset(2700).get(0)?.context("the view is too short")?)?;
    let [late, first] = timed([
        &mut each(PAGE, |_| Ok(page.after_cursor(&cursor).to_vec()?)),
        &mut each(PAGE, |_| Ok(page.to_vec()?)),
    ])?;
    print_ratio("a late page by cursor", late, "the first page", first);
    Ok(())
}

fn each<T>(
    count: usize,
    mut read: impl FnMut(i64) -> Result<Vec<T>>,
) -> impl FnMut() -> Result<()> {
    move || {
        (0..CALLS).try_for_each(|number| {
            ensure!(black_box(read(number)?).len() == count);
            Ok(())
        })
    }
}

fn timed<const N: usize>(contestants: [Contestant<'_>; N]) -> Result<[f64; N]> {
    Ok(race(51, contestants)?.map(|seconds| seconds / CALLS as f64))
}

fn rows<T>(
    connection: &Connection,
    sql: &str,
    values: impl Params,
    read: impl FnMut(&Row<'_>) -> rusqlite::Result<T>,
) -> Result<Vec<T>> {
    Ok(connection.prepare_cached(sql)?.query_map(values, read)?.collect::<Result<_, _>>()?)
}

fn issue(row: &Row<'_>) -> rusqlite::Result<IssueRow> {
    row.try_into()
}

fn assignee(row: &Row<'_>) -> rusqlite::Result<Option<UserRow>> {
    let user =
        |id: i64| Ok((id, row.get(7)?, row.get(8)?, row.get(9)?, row.get(10)?, row.get(11)?));
    row.get::<_, Option<i64>>(6)?.map(user).transpose()
}

fn threads_by_hand(connection: &Connection, user: i64) -> Result<Vec<impl Sized + use<>>> {
    connection.prepare_cached("BEGIN")?.execute([])?;
    let page = format!("SELECT * FROM issues AS i WHERE {VISIBLE} {NEWEST}");
    let mut threads = rows(connection, &page, [user], |row| Ok((issue(row)?, Vec::new())))?;
    let ids: Vec<rusqlite::types::Value> =
        threads.iter().map(|(issue, _)| issue.0.into()).collect();
    let children = "SELECT * FROM comments WHERE issue IN rarray(+?) ORDER BY issue, id";
    for comment in
        rows::<(i64, i64, String)>(connection, children, [std::rc::Rc::new(ids)], |row| {
            row.try_into()
        })?
    {
        threads
            .iter_mut()
            .find(|(issue, _)| issue.0 == comment.1)
            .context("no parent")?
            .1
            .push(comment);
    }
    connection.prepare_cached("COMMIT")?.execute([])?;
    Ok(threads)
}

fn list_with_diesel(connection: &mut SqliteConnection, user: i64) -> Result<Vec<ListRow>> {
    use schema::{comments, issues, members, users};

    let teams = members::table.filter(members::user.eq(user)).select(members::team);
    // The page is cut first, or the comments of every visible issue would be counted.
    let inner = diesel::alias!(issues as visible);
    let (id, team, created) = inner.fields((issues::id, issues::team, issues::created));
    let page =
        inner.filter(team.eq_any(teams)).order((created.desc(), id.desc())).limit(25).select(id);
    let count = comments::table.filter(comments::issue.eq(issues::id)).count().single_value();
    Ok(issues::table
        .left_join(users::table.on(users::id.nullable().eq(issues::assignee)))
        .filter(issues::id.eq_any(page))
        .order((issues::created.desc(), issues::id.desc()))
        .select((issues::all_columns, users::all_columns.nullable(), count))
        .load(connection)?)
}
