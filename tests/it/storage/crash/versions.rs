//! Two tables that change together, twice.

use tablekeep::*;

use super::{Said, Stage};

pub const STAGE: Stage = Stage { name: "table changes", micros: 30_000, write, check };

const ROWS: i64 = 100;

record! { struct Task1 in "tasks" { #[key] id: i64, body: String, hours: String, spare: i64 } }
record! { struct Task2 in "tasks" { #[key] id: i64, text: String, hours: i64 } }
record! { struct Task3 in "tasks" { #[key] id: i64, text: String, minutes: i64 } }
record! { struct Note1 in "notes" { #[key] id: i64, task: i64 } }
record! { struct Note2 in "notes" { #[key] id: i64, about: i64 } }

fn write(db: &Database) -> Result<()> {
    let tasks = Collection::<Task1>::define(db).version(1).searchable(|t| t.body).create()?;
    let notes = Collection::<Note1>::define(db).version(1);
    let notes = notes.references(&tasks, |n| n.task, OnDelete::Cascade).create()?;
    let task = |id| Task1 { id, body: format!("task {id}"), hours: id.to_string(), spare: 0 };
    tasks.add_all((1..=ROWS).map(task))?;
    notes.add_all((1..=ROWS).map(|id| Note1 { id, task: id }))?;
    eprintln!("version 1 .\ngo");
    second(db)?;
    eprintln!("version 2 .");
    third(db)?;
    eprintln!("version 3 .");
    Ok(())
}

fn notes(db: &Database, version: u32) -> Definition<Note2> {
    Collection::<Note2>::define(db).version(version).renamed(|n| n.about, "task")
}

fn second(db: &Database) -> Result<()> {
    let tasks = Collection::<Task2>::define(db)
        .version(2)
        .renamed(|t| t.text, "body")
        .dropped("spare")
        .converted(|t| t.hours, |old: String| old.parse::<i64>())
        .searchable(|t| t.text);
    let parents = Collection::<Task2>::new(db);
    let notes = notes(db, 2).references(&parents, |n| n.about, OnDelete::Cascade);
    db.create_all((tasks, notes)).map(drop)
}

/// Its conversion keeps the type, so only the values show whether it has run, or run twice.
fn third(db: &Database) -> Result<()> {
    let tasks = Collection::<Task3>::define(db)
        .version(3)
        .renamed(|t| t.text, "body")
        .renamed(|t| t.minutes, "hours")
        .dropped("spare")
        .converted(|t| t.minutes, |old: String| old.parse::<i64>().map(|hours| hours * 60))
        .converted(|t| t.minutes, |hours: i64| Ok::<_, String>(hours * 60))
        .searchable(|t| t.text)
        .index(|t| t.minutes);
    let parents = Collection::<Task3>::new(db);
    let notes = notes(db, 3).references(&parents, |n| n.about, OnDelete::Cascade);
    db.create_all((tasks, notes)).map(drop)
}

/// The version that the file records, once its columns and rows are seen to be of that version.
fn whole_version(db: &Database) -> usize {
    let text =
        |sql: &str| db.read(|c| c.query_row(sql, [], |row| row.get::<_, String>(0))).unwrap();
    let versions = Vec::from_iter(db.tables().unwrap().iter().map(|table| table.version));
    let (version, columns, is_right) = match versions[..] {
        [Some(1), Some(1)] => {
            (1, "id,body,hours,spare id,task", "body = 'task ' || task AND hours = task || ''")
        }
        [Some(2), Some(2)] => {
            (2, "id,text,hours id,about", "text = 'task ' || about AND hours = about")
        }
        [Some(3), Some(3)] => {
            (3, "id,text,minutes id,about", "text = 'task ' || about AND minutes = 60 * about")
        }
        _ => panic!("half a change: {versions:?}"),
    };
    let names =
        |table| text(&format!("SELECT group_concat(name) FROM pragma_table_info('{table}')"));
    assert_eq!(["tasks", "notes"].map(names).join(" "), columns);
    assert_eq!(super::count(db, &format!("tasks JOIN notes USING (id) WHERE {is_right}")), ROWS);
    version
}

fn check(db: &Database, said: &Said) {
    assert!(whole_version(db) >= said.len(), "a change is lost");
    assert_eq!(db.check().unwrap().problems, [""; 0]);
    third(db).unwrap();
    assert_eq!(whole_version(db), 3);
    assert_eq!(Collection::<Task3>::new(db).search("task").len().unwrap(), ROWS as usize);
}
