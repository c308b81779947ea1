//! What holds for any records, and for any damage to a file.

use std::time::{Duration, SystemTime};

use proptest::collection::vec;
use proptest::num::f64::{NEGATIVE, NORMAL, POSITIVE, SUBNORMAL};
use proptest::option::of;
use proptest::prelude::*;
use serde_json::json;
use tablekeep::*;

use crate::support::*;

fn export_options() -> impl Strategy<Value = ExportOptions> {
    any::<[bool; 3]>().prop_map(|[lines, pretty, omit_nulls]| {
        let format = if lines { ExportFormat::JsonLines } else { ExportFormat::Json };
        ExportOptions::new().format(format).pretty(pretty).omit_nulls(omit_nulls).with_hashes(true)
    })
}

fn text() -> impl Strategy<Value = String> {
    prop_oneof![vec(any::<char>(), 0..12).prop_map(String::from_iter), " *|null|[0-9]{1,3}"]
}

#[test]
fn elements_survive_export_and_import_to_the_bit() {
    let float = || POSITIVE | NEGATIVE | NORMAL | SUBNORMAL;
    let fields = (
        float(),
        of(float()),
        of(text()),
        of(any::<i64>()),
        of(vec(any::<i64>(), 0..4)),
        of(vec(float(), 0..4)),
    );
    let db = TestDb::new();
    let elements = ElementCollection::new(&db);
    proptest!(seeded(150), |(rows in vec(fields, 1..6), options in export_options())| {
        let element = |((mass, melt, summary, period, shells, energies), number)| {
            serde_json::from_value(json!({
                "number": number, "name": format!("{number}"), "symbol": format!(" {number}"), "atomic_mass": mass,
                "melt": melt, "summary": summary, "period": period, "shells": shells, "ionization_energies": energies,
            }))
        };
        let originals: Vec<Element> = rows.into_iter().zip(1..).map(element).collect::<Result<_, _>>()?;
        db.sql("DELETE FROM elements");
        db.transaction(|tx| originals.iter().try_for_each(|element| elements.within(tx).add(element)))?;
        let json = exported(&elements, options);
        db.sql("DELETE FROM elements");
        elements.import(json.as_bytes(), ImportOptions::new().strict(true))?;
        // Without zeros and NaN, floats are equal only if their bits are.
        prop_assert_eq!(elements.to_vec()?, originals);
    });
}

#[test]
fn users_survive_export_and_import() {
    let fields = (text(), "\\PC{1,8}", any::<bool>(), 0..250_000_000_000_u64, 0..1_000_000_000_u32);
    let (db, empty) = (TestDb::new(), "DELETE FROM users; DELETE FROM tablekeep_deleted_users");
    let users = db.users();
    proptest!(seeded(150), |(rows in vec(fields, 1..6), options in export_options())| {
        let record = |(id, (name, mailbox, active, seconds, nanoseconds))| {
            let time = Timestamp::try_from(SystemTime::UNIX_EPOCH + Duration::new(seconds, nanoseconds)).unwrap();
            json!({"id": id, "name": name, "email": format!("{id}{mailbox}@x"), "password": HASH, "active": active, "created_at": time})
        };
        db.sql(empty);
        import(&users, json!(rows.iter().cloned().enumerate().map(record).collect::<Vec<_>>()))?;
        prop_assert!(users.to_vec()?.iter().map(User::name).eq(rows.iter().map(|row| &row.0)));
        let (before, json) = (dump(&users), exported(&users, options));
        db.sql(empty);
        users.import(json.as_bytes(), ImportOptions::new().strict(true))?;
        prop_assert_eq!(dump(&users), before);
    });
}

#[test]
fn a_damaged_file_imports_whole_or_not_at_all() {
    let mut paths: Vec<_> =
        std::fs::read_dir(input("")).unwrap().map(|file| file.unwrap().path()).collect();
    paths.sort();
    let files = prop::sample::select(
        paths.iter().map(|path| std::fs::read(path).unwrap()).collect::<Vec<_>>(),
    );
    let inserted = prop_oneof![
        vec(any::<u8>(), 0..3),
        r#"[\[\]{}",:\\0-9e.\-\n]{0,3}|null|\\ud800"#.prop_map(String::into_bytes)
    ];
    let edits = vec(
        (any::<prop::sample::Index>(), prop_oneof![9 => 0..3_usize, 1 => 0..200_usize], inserted),
        1..4,
    );
    let conflicts =
        prop::sample::select(&[OnConflict::Fail, OnConflict::Skip, OnConflict::Update][..]);
    let db = TestDb::new();
    import(&db.users(), account(2)).unwrap();
    let before = dump(&db.users());

    proptest!(seeded(rounds(3000) as u32), |(mut file in files, edits in edits, on_conflict in conflicts)| {
        for (place, removed, inserted) in edits {
            let start = place.index(file.len() + 1);
            file.splice(start..(start + removed).min(file.len()), inserted);
        }
        match db.users().import(&file[..], ImportOptions::new().on_conflict(on_conflict)) {
            Ok(report) => {
                prop_assert_eq!(db.users().to_vec()?.len() as u64, 1 + report.added);
                db.sql("DELETE FROM users; DELETE FROM tablekeep_deleted_users");
                import(&db.users(), &before)?;
            }
            Err(Error::Import(error)) => {
                prop_assert!(!error.to_string().contains(char::is_control), "{error:?}");
                prop_assert_eq!(&dump(&db.users()), &before);
            }
            Err(other) => panic!("{other:?}"),
        }
    });
}
