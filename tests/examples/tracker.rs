//! The tests of `examples/tracker.rs`, which has them as a module.

use std::time::{Duration, SystemTime};

use tempfile::TempDir;

use super::*;

const ADA: i64 = 1;
const BO: i64 = 2;
const ENGINE: i64 = 1;
const DESIGN: i64 = 2;

/// Ada leads Engine, with the issues 1 and 2. Bo leads Design, with 3.
fn two_teams() -> Result<(TempDir, Tracker)> {
    let folder = tempfile::tempdir().unwrap();
    let db = Database::open(folder.path().join("tracker.db"))?;
    let tracker = Tracker::open(db, Policy::recommended().bcrypt_cost(4))?;
    for (name, team, file) in [
        ("Ada", "Engine", "title,body\nCrash on start,The log is empty\nSlow export,\n"),
        ("Bo", "Design", "title,body\nCrash in the Übersicht,A crash and another crash\n"),
    ] {
        let email = format!("{name}@example.com");
        let user = tracker.users.create_user(name, &email, "plums on a slate roof")?;
        let team = tracker.add_team(team)?;
        tracker.enrol(team, user, Role::Lead)?;
        tracker.upload(user, team, file.as_bytes())?;
    }
    Ok((folder, tracker))
}

fn ids(page: &Page) -> Vec<i64> {
    page.rows.iter().map(|(issue, ..)| issue.id).collect()
}

#[test]
fn the_program_runs() {
    main().unwrap();
}

#[test]
fn the_list_the_thread_and_the_dashboard_show_what_was_done() -> Result<()> {
    let (_folder, tracker) = two_teams()?;
    tracker.enrol(ENGINE, BO, Role::Developer)?;
    assert!(tracker.take(BO, 1)? && tracker.vote(ADA, 1)? && tracker.vote(BO, 1)?);
    assert!(tracker.comment(ADA, 1, "When?")? && tracker.comment(BO, 1, "On Mondays")?);

    let Page { rows, next } = tracker.list(ADA, None)?;
    let shown = rows.iter().map(|(issue, user, n)| (issue.id, user.as_ref().map(User::name), *n));
    assert_eq!((shown.collect(), next), (vec![(2, None, 0), (1, Some("Bo"), 2)], None));

    let (issue, comments) = tracker.thread(ADA, 1)?.unwrap();
    let texts: Vec<_> = comments.iter().map(|comment| comment.text.as_str()).collect();
    assert_eq!((issue.votes, texts), (2, vec!["When?", "On Mondays"]));

    let Dashboard { teams, unassigned, .. } = tracker.dashboard(BO)?;
    assert_eq!((teams, unassigned), (vec![(ENGINE, (2, 2)), (DESIGN, (1, 0))], 2));
    Ok(())
}

#[test]
fn another_teams_issues_are_out_of_reach_until_one_joins_it() -> Result<()> {
    let (_folder, tracker) = two_teams()?;
    let found = |words| -> Result<Vec<_>> {
        Ok(tracker.search(ADA, words)?.into_iter().map(|(i, team)| (i.id, team.name)).collect())
    };
    assert_eq!(ids(&tracker.list(ADA, None)?), [2, 1]);
    assert_eq!(found("crash")?, [(1, "Engine".into())]);
    assert_eq!(tracker.dashboard(ADA)?.teams, [(ENGINE, (2, 0))]);
    assert!(tracker.thread(ADA, 3)?.is_none());
    assert!(!tracker.vote(ADA, 3)? && !tracker.take(ADA, 3)? && !tracker.comment(ADA, 3, "Hi")?);

    tracker.enrol(DESIGN, ADA, Role::Developer)?;
    assert_eq!(found("crash")?, [(3, "Design".into()), (1, "Engine".into())]);
    assert_eq!(found("ubersicht CRASH")?, [(3, "Design".into())]);
    let (issue, comments) = tracker.thread(ADA, 3)?.unwrap();
    assert_eq!((issue.votes, issue.assignee, comments.len()), (0, None, 0));
    Ok(())
}

#[test]
fn the_next_page_stays_right_while_issues_arrive() -> Result<()> {
    let (_folder, tracker) = two_teams()?;
    let file = format!("title,body\n{}", "Another,\n".repeat(25));
    assert_eq!(tracker.upload(ADA, ENGINE, file.as_bytes())?, Some(25));
    let first = tracker.list(ADA, None)?;
    assert_eq!(ids(&first), (4..=28).rev().collect::<Vec<_>>());

    tracker.upload(ADA, ENGINE, file.as_bytes())?;
    let second = tracker.list(ADA, first.next.as_deref())?;
    assert_eq!((ids(&second), second.next), (vec![2, 1], None));
    assert!(tracker.list(ADA, Some("page-2")).is_err());
    Ok(())
}

#[test]
fn only_a_lead_uploads_and_only_to_that_team() -> Result<()> {
    let (_folder, tracker) = two_teams()?;
    let file = br#"[{"id": 3, "team": 2, "title": "Mine now", "votes": 99, "assignee": 2}]"#;
    assert_eq!(tracker.upload(ADA, DESIGN, file)?, None);

    tracker.db.advance_clock(Duration::from_secs(24 * 60 * 60));
    assert_eq!(tracker.upload(ADA, ENGINE, file)?, Some(1));
    let (added, _) = tracker.thread(ADA, 4)?.unwrap();
    assert_eq!((&*added.title, added.team, added.votes), ("Mine now", ENGINE, 0));
    assert!(added.assignee.is_none() && SystemTime::from(added.created) > SystemTime::now());
    assert_eq!(tracker.thread(BO, 3)?.unwrap().0.title, "Crash in the Übersicht");

    tracker.enrol(ENGINE, ADA, Role::Developer)?;
    assert_eq!(tracker.upload(ADA, ENGINE, file)?, None);
    Ok(())
}

#[test]
fn the_most_discussed_come_first_with_their_labels_and_months_count_only_ones_own() -> Result<()> {
    let (_folder, tracker) = two_teams()?;
    tracker.comment(ADA, 2, "How slow?")?;
    for name in ["Speed", "export", "speed"] {
        tracker.label(ADA, 2, name)?;
    }
    assert!(matches!(tracker.label(ADA, 3, "theirs"), Err(tablekeep::Error::OutsideView { .. })));
    let shown = tracker.most_discussed(ADA)?.into_iter().map(|(issue, labels)| {
        (issue.id, labels.into_iter().map(|label| label.name).collect::<Vec<_>>().join(" "))
    });
    assert_eq!(shown.collect::<Vec<_>>(), [(2, "export speed".into()), (1, String::new())]);

    tracker
        .issue(ADA, 1)
        .update_all(|i| [i.created.set("2020-02-29".parse::<Timestamp>().unwrap())])?;
    let months = tracker.dashboard(ADA)?.months;
    assert_eq!((months[0], months[1].1, months.len()), ((Date::new(2020, 2, 1)?, 1), 1, 2));
    Ok(())
}
