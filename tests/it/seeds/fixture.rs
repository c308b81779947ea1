//! The table that the tests of seeds share.

use serde_json::{Value, json};
use tablekeep::*;

use crate::support::*;

record! {
    #[derive(Debug, Clone, PartialEq)]
    pub struct Folder in "folders" {
        #[key] pub id: i64,
        pub name: String,
        pub place: i64,
        pub parent: Option<i64>,
        pub note: Option<String>,
        pub colour: String,
    }
}

pub fn define(db: &Database, on_delete: OnDelete) -> Collection<Folder> {
    Collection::<Folder>::define(db)
        .unique(|f| f.name.ignoring_case())
        .unique(|f| (f.parent, f.place))
        .default(|f| f.colour, "grey")
        .references(&Collection::<Folder>::new(db), |f| f.parent, on_delete)
        .create()
        .unwrap()
}

pub fn folder(id: i64, parent: Option<i64>) -> Folder {
    Folder { id, name: format!("f{id}"), place: id, parent, note: None, colour: "grey".into() }
}

/// Leaves out what is null or the default.
pub fn json(folders: &[Folder]) -> String {
    let record = |Folder { id, name, place, parent, note, colour }: &Folder| {
        let mut record = json!({
            "id": id, "name": name, "place": place, "parent": parent, "note": note, "colour": colour
        });
        record.as_object_mut().unwrap().retain(|_, value| !value.is_null() && value != "grey");
        record
    };
    folders.iter().map(record).collect::<Value>().to_string()
}

/// The table as a host has written it, with its own SQL for the columns `name` and `place`.
pub fn hosted(columns: &str, further: &str) -> (TestDb, Collection<Folder>) {
    let db = TestDb::new();
    db.sql(&format!(
        "CREATE TABLE folders (id INTEGER PRIMARY KEY, parent INTEGER, note TEXT,
         colour TEXT NOT NULL DEFAULT 'grey', {columns}); {further}"
    ));
    let folders = Collection::new(&db);
    (db, folders)
}
