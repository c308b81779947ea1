//! What must hold for any input to each parser. `cargo test` runs a short round of these too.

mod long_json;
mod queries;
mod secrets;
mod tables;

pub use long_json::long_json;
pub use queries::{cursors, search};
pub use secrets::secrets;
pub use tables::tables;

use serde::de::IgnoredAny;
use tablekeep::{
    Collection, Database, Element, ElementCollection, ElementCollectionInitializer, Error,
    ExportFormat, ExportOptions, Filter, ImportOptions, Order, Record, Source, Timestamp,
    Transaction, UserCollection,
};

tablekeep::record! {
    struct Event in "events" { #[key] id: i64, at: Timestamp }
}

thread_local! {
    static EMPTY: Database = Database::in_memory().unwrap();
    static EVENTS: Collection<Event> =
        EMPTY.with(|db| Collection::<Event>::define(db).index(|event| event.at).create()).unwrap();
    static ELEMENTS: ElementCollection =
        ElementCollectionInitializer::generate(&Database::in_memory().unwrap()).unwrap();
}

/// What the scanner lets through, serde_json reads too.
pub fn json(input: &[u8]) {
    // A long file is slow, so only some inputs get one.
    if input.iter().map(|&byte| usize::from(byte)).sum::<usize>() % 64 == 0 {
        long_json(input);
    }
    let imports = [import_users(input), import_elements(input)];
    if let Ok(text) = str::from_utf8(input)
        && imports.iter().any(Option::is_some)
        // A CSV file may have a title in brackets, but has no row that ends in one.
        && text.trim().starts_with(['[', '{'])
        && text.trim().ends_with([']', '}'])
        && !text.contains(['\0', '\u{feff}'])
    {
        let mut values = serde_json::Deserializer::from_str(text).into_iter::<IgnoredAny>();
        assert!(values.all(|value| value.is_ok()));
    }
}

/// Whatever imports also comes back equal from our own CSV.
pub fn csv(input: &[u8]) {
    for import in [import_users, import_elements] {
        if let Some(Exports { json, csv }) = import(input) {
            assert_eq!(import(csv.as_bytes()).map(|again| again.json), Some(json));
        }
    }
}

/// No hash gets past the importer that the table or a login would refuse, and no error shows one.
pub fn hashes(input: &[u8]) {
    let hash = String::from_utf8_lossy(input);
    let record = serde_json::json!({"email": "ada@example.com", "password": hash}).to_string();
    undone(|db, tx| {
        let users = UserCollection::new(db).within(tx);
        match users.import(record.as_bytes(), ImportOptions::new()) {
            Ok(_) => assert_eq!(users.check().unwrap(), [""; 0]),
            Err(error) => {
                let end = hash.get(hash.len().saturating_sub(24)..).filter(|_| hash.contains('$'));
                assert!(end.is_none_or(|end| end.len() < 24 || !error.to_string().contains(end)));
                assert_is_refusal(&error);
            }
        }
    });
}

/// A time prints as it reads, and SQL takes its spelling for the same instant as Rust does.
pub fn times(input: &[u8]) {
    let text = String::from_utf8_lossy(input);
    let events = EVENTS.with(Clone::clone);
    undone(|_, tx| {
        let events = events.within(tx);
        for json in [&*text, &serde_json::Value::from(&*text).to_string()] {
            let record = format!(r#"{{"id": 1, "at": {json}}}"#);
            if let Err(error) = events.import(record.as_bytes(), ImportOptions::new()) {
                assert_is_refusal(&error);
            }
            assert_eq!(events.check().unwrap(), [""; 0]);
            events.delete_all().unwrap();
        }
        let Ok(time) = text.parse::<Timestamp>() else { return };
        assert_eq!(time.to_string().parse().ok(), Some(time));
        tx.connection().execute("INSERT INTO events VALUES (1, ?)", [&text]).unwrap();
        if events.check().unwrap().is_empty() {
            assert_eq!(events.filter(|event| event.at.eq(time)).len().unwrap(), 1, "{text:?}");
        } else {
            assert!(
                text.contains(|c: char| c == '\0' || c != ' ' && c.is_whitespace()),
                "{text:?}"
            );
        }
    });
}

/// A filter and its negation share the rows between them, and an order keeps them all.
pub fn filters(input: &[u8]) {
    let (text, elements) = (String::from_utf8_lossy(input), ELEMENTS.with(Clone::clone));
    if let Ok(filter) = text.parse::<Filter<Element>>() {
        let count = |filter: Filter<Element>| elements.filter(|_| filter).len().unwrap();
        assert_eq!(count(filter.clone()) + count(!filter), 118);
    }
    if let Ok(order) = text.parse::<Order<Element>>() {
        assert_eq!(elements.order_by(|_| order).to_vec().unwrap().len(), 118);
    }
}

struct Exports {
    json: String,
    csv: String,
}

fn import_users(input: &[u8]) -> Option<Exports> {
    undone(|db, tx| {
        let users = UserCollection::new(db).within(tx);
        let outcome = users.import(input, ImportOptions::new().with_roles(true));
        outcome.inspect_err(assert_is_refusal).ok().map(|_| exports(&users))
    })
}

fn import_elements(input: &[u8]) -> Option<Exports> {
    undone(|db, tx| {
        let elements = ElementCollection::new(db).within(tx);
        let outcome = elements.import(input, ImportOptions::new());
        outcome.inspect_err(assert_is_refusal).ok().map(|_| exports(&elements))
    })
}

fn exports<R: Record>(view: &Collection<R, impl Source>) -> Exports {
    assert_eq!(view.check().unwrap(), [""; 0]);
    let [json, csv] = [ExportFormat::Json, ExportFormat::Csv].map(|format| {
        let mut output = Vec::new();
        view.export(&mut output, ExportOptions::new().format(format).with_hashes(true)).unwrap();
        String::from_utf8(output).unwrap()
    });
    Exports { json, csv }
}

/// A large import of accounts skips the table's CHECKs, so none of them may ever be the one to refuse.
fn assert_is_refusal(error: &Error) {
    let is_from_a_check = ["email_is", "password_hash_is", "active_is", "created_at_is"]
        .iter()
        .any(|name| error.to_string().contains(&format!("CHECK constraint failed: {name}")));
    assert!(matches!(error, Error::Import(_)) && !is_from_a_check, "{error}");
}

/// Runs the work on empty tables, and rolls it back.
fn undone<T>(work: impl FnOnce(&Database, &Transaction<'_>) -> T) -> T {
    let mut outcome = None;
    let _rolled_back = EMPTY.with(|db| {
        db.transaction(|tx| {
            outcome = Some(work(db, tx));
            Err::<(), _>(Error::Busy)
        })
    });
    outcome.unwrap()
}
