//! JSON that comes late in a long file.

use tablekeep::{ImportOptions, UserCollection};

use super::{assert_is_refusal, undone};

/// Records mean the same after 2,000 others as after a few.
pub fn long_json(input: &[u8]) {
    assert_eq!(imported_after(2001, input), imported_after(50, input));
}

/// The input's own accounts, or the refusal without its numbers.
fn imported_after(records: i64, input: &[u8]) -> Result<Vec<String>, String> {
    let (start, separator, rest) = match input.trim_ascii_start() {
        [b'[', rest @ ..] => ("[", ",\n", rest),
        lines => ("", "\n", lines),
    };
    let record = |at: i64| {
        let id = 7_000_000_000 + at;
        format!(r#"{{"id":{id},"email":"{id}@padding.example","password":"!"}}{separator}"#)
    };
    let padding: String = (0..records).map(record).collect();
    let file = [start.as_bytes(), padding.as_bytes(), rest].concat();
    undone(|db, tx| {
        let users = UserCollection::new(db).within(tx);
        let outcome = users.import(&file[..], ImportOptions::new().allow_no_password(true));
        let report = outcome.inspect_err(assert_is_refusal).map_err(|error| {
            error.to_string().replace(|c: char| c.is_ascii_digit() || c == ',', "")
        })?;
        let mut own = users.to_vec().unwrap();
        own.retain(|user| !user.email().ends_with("@padding.example"));
        assert_eq!(report.added, own.len() as u64 + records as u64);
        let line = |user: &tablekeep::User| {
            format!("{:?}", (user.email(), user.name(), user.active(), user.has_password()))
        };
        Ok(own.iter().map(line).chain(report.ignored_keys).collect())
    })
}
