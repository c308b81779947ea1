//! What pages and loops cost, in steps of SQLite's virtual machine.

use tablekeep::*;

use crate::support::*;

record! {
    #[derive(Debug, Clone, PartialEq)]
    struct Task in "tasks" {
        #[key] id: i64, team: i64, rank: i64, stage: i64, score: Option<i64>, weight: f32,
        made: Timestamp, due: Option<Timestamp>,
    }
}
record! {
    #[derive(Debug, Clone, PartialEq)]
    struct Word in "words" { #[key] text: String, team: i64, rank: i64 }
}

const ROWS: i64 = 12_000;

fn time(seconds: i64) -> Timestamp {
    (std::time::UNIX_EPOCH + std::time::Duration::from_secs(seconds as u64)).try_into().unwrap()
}

fn tasks(db: &Database, definition: Definition<Task>) -> Collection<Task> {
    let tasks = definition.create().unwrap();
    let task = |id: i64| {
        let rank = id * 7919 % ROWS;
        let (score, due) =
            (Some(rank).filter(|_| id % 3 > 0), Some(time(rank)).filter(|_| id % 3 > 0));
        let (weight, made) = (rank as f32 / 10.0, time(rank / 2));
        Task { id, team: id % 4, rank, stage: id % 5, score, weight, made, due }
    };
    tasks.add_all((1..=ROWS).map(task)).unwrap();
    assert_eq!(db.check().unwrap().problems, [""; 0]);
    tasks
}

fn assert_pages_cost_alike(db: &Database, view: &Collection<Task>, name: &str) {
    let (all, pages) = (view.to_vec().unwrap(), view.limit(25));
    let cost = |page: Collection<Task>| steps(db, |tx| page.within(tx).to_vec());
    let (first, _) = cost(pages.clone());
    assert!(first < 5000, "{name}: the first page takes {first} steps");
    for at in [30, all.len() / 2, all.len() * 2 / 3 - 9, all.len() * 5 / 6, all.len() - 9] {
        let (late, page) = cost(pages.after(&all[at]));
        assert_eq!(page, all[at + 1..all.len().min(at + 26)], "{name}");
        assert!(late <= 3 * first, "{name}: {late} steps after row {at}, and {first} at first");
    }
}

#[test]
fn a_late_page_in_the_order_of_an_index_costs_what_the_first_does() {
    let db = TestDb::new();
    let definition = Collection::<Task>::define(&db).index(|t| t.rank).index(|t| t.score);
    let definition = definition.index(|t| t.made).index(|t| t.due).index(|t| t.weight);
    let tasks = tasks(&db, definition.index(|t| t.stage));
    for field in ["id", "rank", "score", "weight", "made", "due"] {
        for order in [format!("{field}:asc"), format!("{field}:desc")] {
            assert_pages_cost_alike(&db, &tasks.order_by(|_| order.parse().unwrap()), &order);
        }
    }
    assert_pages_cost_alike(&db, &tasks.order_by(|t| t.stage.asc()), "long ties");
    assert_pages_cost_alike(&db, &tasks.filter(|t| t.id.gt(5)), "a range of keys");
    let since = tasks.filter(|t| t.made.ge(time(9))).order_by(|t| t.made.asc());
    assert_pages_cost_alike(&db, &since, "since a time");
    let within = tasks.filter(|t| t.rank.between(9, ROWS - 9)).order_by(|t| t.rank.desc());
    assert_pages_cost_alike(&db, &within, "within a range");
}

#[test]
fn so_does_one_under_a_filter_that_a_composite_index_serves() {
    for field in ["rank", "made", "score", "due"] {
        let db = TestDb::new();
        let definition = Collection::<Task>::define(&db);
        let tasks = tasks(
            &db,
            match field {
                "rank" => definition.index(|t| (t.team, t.rank)),
                "made" => definition.index(|t| (t.team, t.made)),
                "score" => definition.index(|t| (t.team, t.score)),
                _ => definition.index(|t| (t.team, t.due)),
            },
        );
        for order in [format!("{field}:asc"), format!("{field}:desc")] {
            let view = tasks.order_by(|_| order.parse().unwrap());
            assert_pages_cost_alike(&db, &view.filter(|t| t.team.eq(1)), &format!("eq, {order}"));
            let key = if order.ends_with("desc") { "id:desc" } else { "id" };
            let among = view.order_by(|_| key.parse().unwrap()).filter(|t| t.team.is_in([1, 2]));
            assert_pages_cost_alike(&db, &among, &format!("is_in, {order}"));
        }
    }
}

fn assert_loop_is_linear<R: Record + PartialEq + std::fmt::Debug>(
    db: &Database,
    view: Collection<R>,
) {
    let (listing, listed) = steps(db, |tx| view.within(tx).to_vec());
    let (looping, looped) = steps(db, |tx| view.within(tx).iter().collect::<Result<Vec<_>>>());
    assert_eq!(looped, listed);
    assert!(looping <= 3 * listing, "{looping} steps, and {listing} for the list");
}

#[test]
fn a_loop_costs_what_a_list_does() {
    let db = TestDb::new();
    let tasks = tasks(&db, Collection::<Task>::define(&db).index(|t| (t.team, t.rank)));
    let words = Collection::<Word>::define(&db).index(|w| w.team).create().unwrap();
    let word = |rank: i64| Word { text: format!("w{}", rank * 7919 % ROWS), team: rank % 2, rank };
    words.add_all((0..ROWS).map(word)).unwrap();

    assert_loop_is_linear(&db, tasks.filter(|t| t.team.eq(1)));
    assert_loop_is_linear(
        &db,
        tasks.filter(|t| t.team.ge(1).and(t.team.le(2))).offset(7).limit(5000),
    );
    assert_loop_is_linear(&db, tasks.filter(|t| t.id.between(5, ROWS - 5)));
    assert_loop_is_linear(&db, words.filter(|w| w.text.ge("w2")));
    assert_loop_is_linear(&db, words.clone());
    assert_loop_is_linear(&db, words.filter(|w| w.team.eq(1)));
}

#[test]
fn a_loop_over_listed_keys_still_sees_changes_ahead() {
    let db = TestDb::new();
    let tasks = tasks(&db, Collection::<Task>::define(&db).index(|t| (t.team, t.rank)));
    let mut records = tasks.filter(|t| t.team.eq(0)).iter();
    records.next();
    db.sql(
        "DELETE FROM tasks WHERE id = 11996; UPDATE tasks SET team = 1 WHERE id = 11992;
            UPDATE tasks SET rank = -1 WHERE id = 12000",
    );
    let rest: Vec<_> = records.map(|task| task.map(|task| (task.id, task.rank)).unwrap()).collect();
    assert_eq!((rest[rest.len() - 2].0, rest[rest.len() - 1]), (11988, (12000, -1)));
}

#[test]
fn a_hosts_partial_index_is_used() {
    let db = TestDb::new();
    let tasks = tasks(&db, Collection::<Task>::define(&db));
    db.sql("CREATE INDEX urgent ON tasks (rank) WHERE stage = 4");
    let urgent = tasks.filter(|t| t.stage.eq(4)).order_by(|t| t.rank.asc());
    assert_pages_cost_alike(&db, &urgent, "a partial index");
}

#[test]
fn an_index_that_ignores_case_does_not_stand_in_for_one_that_does_not() {
    record! { struct Note in "notes" { #[key] id: i64, title: String } }

    let db = TestDb::new();
    let define =
        || Collection::<Note>::define(&db).unique(|n| n.title.ignoring_case()).index(|n| n.title);
    let notes = define().create().unwrap();
    assert_contains(notes.filter(|n| n.title.eq("a")).plan().unwrap(), "notes_by_title (title=?)");
    assert_eq!(define().sql().unwrap(), "");

    db.sql("DROP TABLE notes; CREATE TABLE notes (id INTEGER PRIMARY KEY, title TEXT NOT NULL COLLATE NOCASE UNIQUE)");
    assert_eq!(define().sql().unwrap(), "");

    db.sql(
        "DROP TABLE notes; CREATE TABLE notes (id INTEGER PRIMARY KEY, title TEXT NOT NULL);
            CREATE INDEX trimmed ON notes (title COLLATE RTRIM)",
    );
    assert_contains(define().sql().unwrap(), "notes_by_title");
}

#[test]
fn a_declared_index_that_an_earlier_release_left_out_comes_at_the_next_start() {
    for version in [None, Some(3)] {
        let db = TestDb::new();
        let define = |db: &Database| {
            let definition =
                Collection::<Task>::define(db).index(|t| t.team).index(|t| (t.team, t.made));
            version.into_iter().fold(definition, Definition::version)
        };
        let newest = tasks(&db, define(&db)).filter(|t| t.team.eq(1)).order_by(|t| t.id.desc());
        db.sql("DROP INDEX tasks_by_team");

        // The table works without it, so a start does not fail for want of the lock.
        let (shell, impatient) =
            (db.shell(), OpenOptions::new().busy_timeout(std::time::Duration::ZERO));
        shell.execute_batch("BEGIN IMMEDIATE").unwrap();
        define(&impatient.open(&db.path).unwrap()).create().unwrap();
        drop(shell);

        define(&db).create().unwrap();
        assert_pages_cost_alike(&db, &newest, "by falling key");
        assert_eq!(define(&db).sql().unwrap(), "");
    }
}

#[test]
fn a_page_under_a_list_follows_the_indexes_that_the_shell_drops_and_makes() {
    let db = TestDb::new();
    let tasks = tasks(&db, Collection::<Task>::define(&db).index(|t| (t.team, t.rank)));
    let page = tasks.filter(|t| t.team.is_in([1, 2])).order_by(|t| t.rank.desc()).limit(25);
    let expected = page.to_vec().unwrap();
    assert_contains(page.sql().unwrap(), "INDEXED BY `tasks_by_team_rank`");
    db.shell().execute_batch("DROP INDEX tasks_by_team_rank").unwrap();
    assert_eq!(page.to_vec().unwrap(), expected);
    db.shell().execute_batch("CREATE INDEX mine ON tasks (team, rank)").unwrap();
    assert_eq!(page.to_vec().unwrap(), expected);
    assert_contains(page.sql().unwrap(), "INDEXED BY `mine`");
}

#[test]
fn finding_a_user_in_a_view_of_a_role_does_not_list_the_role() {
    let db = TestDb::new();
    let users = db.users();
    import(&users, accounts(1..=2000)).unwrap();
    db.sql(
        "INSERT INTO tablekeep_roles (user_id, role) SELECT id, 'member' FROM users WHERE id <> 8",
    );
    for view in [users.with_role("member"), users.unconfirmed()] {
        let (cost, found) = steps(&db, |tx| view.within(tx).find(7));
        assert!(found.is_some() && cost < 200, "{cost} steps");
    }
    assert!(users.with_role("member").find(8).unwrap().is_none());
}

#[test]
fn a_test_that_is_true_of_many_rows_does_not_take_the_plan_from_a_better_one() {
    let db = TestDb::new();
    let definition =
        Collection::<Task>::define(&db).index(|t| t.due).index(|t| t.made).index(|t| t.team);
    let tasks = tasks(&db, definition.index(|t| t.rank).index(|t| (t.stage, t.rank)));
    let cheap = |name: &str, view: Collection<Task>| {
        let (cost, _) = steps(&db, |tx| view.within(tx).limit(25).to_vec());
        assert!(cost < 4000, "{name}: {cost} steps");
    };
    cheap("nulls", tasks.filter(|t| t.due.is_null()).order_by(|t| t.made.desc()));

    let listed = tasks.filter(|t| t.stage.is_in([1, 2])).order_by(|t| t.rank.desc());
    cheap("no index for `or`", listed.filter(|t| t.weight.gt(1.0).or(t.score.is_null())));
    db.sql("CREATE INDEX scored ON tasks (score) WHERE score NOT NULL");
    cheap("a partial index", listed.filter(|t| t.score.eq(7)));
    db.sql("DROP INDEX scored; CREATE INDEX scored ON tasks (score DESC)");
    cheap("a falling index", listed.filter(|t| t.score.eq(7)));

    let few_of_large_teams = tasks.filter(|t| t.rank.gt(ROWS - 40)).select(|t| t.team);
    let view = tasks.filter(|t| t.team.is_among(&few_of_large_teams));
    let (cost, found) = steps(&db, |tx| view.within(tx).find_many(1..=20));
    assert!(found.iter().all(Option::is_some) && cost < 6000, "{cost} steps");
}

#[test]
fn an_index_that_was_rolled_back_is_forgotten() {
    let db = TestDb::new();
    let tasks = tasks(&db, Collection::<Task>::define(&db));
    let page = tasks.filter(|t| t.team.is_in([1, 2])).order_by(|t| t.rank.desc()).limit(5);
    let undone = db.transaction(|tx| {
        tx.connection().execute_batch("CREATE INDEX gone ON tasks (team, rank)")?;
        page.within(tx).to_vec().and(Err::<(), _>(Error::Busy))
    });
    assert_err!(undone, Error::Busy);
    // This gives the schema the same version again.
    db.shell().execute_batch("CREATE TABLE other (a)").unwrap();
    assert_eq!(page.delete_all().unwrap(), 5);
}
