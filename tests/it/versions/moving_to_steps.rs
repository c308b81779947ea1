//! The files that the third release has left at each version of its manual's example.

use tablekeep::*;

use crate::support::*;

record! { #[derive(Debug, PartialEq)] struct Issue in "issues" { #[key] id: i64, description: String, points: u32 } }

/// What that release has added to an empty file, as the sqlite3 shell dumps it. Never edit these.
const DUMPS: [&str; 3] = [
    include_str!("../../released/format-3-issues-1.sql"),
    include_str!("../../released/format-3-issues-2.sql"),
    include_str!("../../released/format-3-issues-3.sql"),
];

fn with_steps(db: &Database) -> Definition<Issue> {
    Collection::<Issue>::define(db)
        .step(2, |s| s.rename("body", "description").drop("estimate"))
        .step(3, |s| s.convert("points", |old: String| old.parse::<u32>()))
        .default(|i| i.description, "None yet")
        .index(|i| i.points)
}

#[test]
fn each_version_moves_to_steps() {
    let doubled = |db: &Database| {
        with_steps(db)
            .step(4, |s| s.convert("points", |old: u32| u32::try_from(u64::from(old) * 2)))
    };
    let fresh = TestDb::new();
    doubled(&fresh).create().unwrap();
    for dump in DUMPS {
        let db = TestDb::new();
        db.sql(dump);
        let skipping = db.copy();
        let issue = |points| [Issue { id: 1, description: "None yet".into(), points }];
        assert_eq!(with_steps(&db).create().unwrap().to_vec().unwrap(), issue(3));
        let before_the_move = Collection::<Issue>::define(&db)
            .version(3)
            .converted(|i| i.points, |old: String| old.parse::<u32>());
        before_the_move
            .default(|i| i.description, "None yet")
            .index(|i| i.points)
            .create()
            .unwrap();
        let late = with_steps(&db).step(1, |s| s.drop("colour"));
        assert_contains(late.create().unwrap_err(), "step 1 is new");
        for db in [db, skipping] {
            assert_eq!(doubled(&db).create().unwrap().to_vec().unwrap(), issue(6));
            assert_eq!(db.contents(&[]), fresh.contents(&[]));
        }
    }
}
