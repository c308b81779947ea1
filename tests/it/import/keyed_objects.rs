//! Objects whose entries are the records.

use tablekeep::*;

use super::misreadings::read;
use crate::support::*;

record! { struct Land in "lands" { #[key] id: i64, name: String, capital: Option<String>, code: Option<String> } }
record! { struct Unit in "units" { #[key] sign: String, factor: f64 } }

#[test]
fn a_name_from_an_entrys_key_is_checked_like_any_other() {
    field_type! { enum Suit { Hearts, Spades } }
    record! { struct Card in "cards" { #[key] id: i64, name: Suit } }
    assert_eq!(read::<Card>(r#"{"hearts": {"id": 1}}"#).unwrap(), "1,Hearts");
    assert_contains(
        read::<Card>(r#"{"Hearts": {"id": 1}, "Cups": {"id": 2}}"#).unwrap_err(),
        "record 2, line 1: `name` comes from the entry's key, which is not one of Hearts, Spades",
    );
}

#[test]
fn a_name_may_equal_another_field_unless_that_is_an_identifier() {
    let monaco = read::<Land>(r#"{"Monaco": {"id": 1, "capital": "Monaco"}}"#);
    assert_eq!(monaco.unwrap(), "1,Monaco,Monaco,");
    let by_code = read::<Land>(r#"{"MC": {"id": 1, "code": "MC"}}"#);
    assert_contains(by_code.unwrap_err(), "`name` is missing");
}

#[test]
fn an_object_may_be_keyed_by_the_records_own_key() {
    let lands = read::<Land>(r#"{"9": {"name": "Peru"}, "10": {"id": 10, "name": "Chad"}}"#);
    assert_eq!(lands.unwrap(), "9,Peru,, 10,Chad,,");
    assert_eq!(read::<Unit>(r#"{"km": {"factor": 1000}}"#).unwrap(), "km,1000.0");
}

#[test]
fn an_entrys_key_does_not_stand_in_for_a_mistyped_one() {
    for json in [
        r#"{"Mile": {"sing": "mi", "factor": 1609}}"#,
        r#"{"Mile": {"short": "mi", "factor": 1609}, "Metre": {"sign": "m", "factor": 1}}"#,
        r#"{"Metre": {"sign": "m", "factor": 1}, "Mile": {"short": "mi", "factor": 1609}}"#,
    ] {
        assert_contains(read::<Unit>(json).unwrap_err(), "`sign` is missing");
    }
}

#[test]
fn a_mistyped_entry_refuses_the_seed_and_prunes_nothing() {
    let db = TestDb::new();
    let lands = Collection::<Land>::define(&db).create().unwrap();
    let json =
        r#"{"Peru": {"id": 1}, "Chad": {"id": 2, "code": "TD"}, "_meta": {"version": 1}, "v": 2}"#;
    assert_eq!(lands.seed_and_prune(json).unwrap().ignored_keys, ["_meta", "v"]);
    for (id, entry) in [(1, "Peru"), (2, "Chad")] {
        let mistyped = json.replace(&format!(r#""id": {id}"#), &format!(r#""ld": {id}"#));
        let error = refusal(lands.seed_and_prune(mistyped));
        assert_contains(error, &format!("`{entry}` stands among records, but is none"));
        assert_eq!(lands.len().unwrap(), 2);
    }
}

#[test]
fn neither_an_empty_list_nor_a_notes_name_hides_a_mistyped_entry() {
    for json in
        [r#"{"Peru": {"ld": 1}, "tags": []}"#, r#"{"Peru": {"id": 1}, "comment": {"ld": 2}}"#]
    {
        assert_contains(read::<Land>(json).unwrap_err(), "stands among records");
    }
    assert_eq!(read::<Land>(r#"{"paging": {"next": null}, "data": []}"#).unwrap(), "");
}
