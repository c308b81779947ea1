//! What the file has for a seeded table, which a change to that table must look after.

use crate::database::{literal_text, quoted};

/// The source, in `tablekeep_seeds`, of a table's latest `Collection::seed`.
pub(crate) const LATEST_SEED: &str = "latest";

pub(crate) fn seed_trigger(table: &str) -> String {
    format!("tablekeep_seeded_{table}")
}

/// The trigger takes the seed's mark off a key when anything else adds a row with it.
pub(crate) fn create_seed_trigger(table: &str, key: &str) -> String {
    let name = quoted(&seed_trigger(table));
    format!(
        "DROP TRIGGER IF EXISTS {name};\nCREATE TRIGGER {name} AFTER INSERT ON {} BEGIN \
         DELETE FROM tablekeep_seeded_rows WHERE table_name = {} AND row_key = +new.{}; END",
        quoted(table),
        literal_text(table),
        quoted(key),
    )
}

/// The statement that makes the next seed run, though its JSON has not changed.
pub(crate) fn expire_seed(table: &str) -> String {
    format!(
        "DELETE FROM tablekeep_seeds WHERE table_name = {} AND source = '{LATEST_SEED}'",
        literal_text(table)
    )
}
