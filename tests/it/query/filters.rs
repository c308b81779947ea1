//! Typed filters, filters by name, and their limits.

use serde_json::json;
use tablekeep::*;

use crate::support::*;

#[test]
fn typed_and_named_queries_compile_to_the_same_sql() {
    let (_db, elements) = TestDb::with_elements();
    let typed = elements.filter(|e| e.melt.gt(3000.0)).order_by(|e| e.density.desc()).limit(3);
    let (filter, order) = ("melt > 3000".parse().unwrap(), "density:desc".parse().unwrap());
    let named = elements.filter(|_| filter).order_by(|_| order).limit(3);
    assert_eq!((symbols(&typed), symbols(&named)), ("Os Re W".into(), "Os Re W".into()));
    assert_eq!(typed.sql().unwrap(), named.sql().unwrap());
    assert!(!typed.sql().unwrap().contains("3000"));
}

#[test]
fn every_operator_can_be_written_as_text() {
    let (_db, elements) = TestDb::with_elements();
    for (text, expected) in [
        ("number=2", "He"),
        ("number!=2", "H Li"),
        ("number<2", "H"),
        ("number<=2", "H He"),
        ("number>2", "Li"),
        ("number>=2", "He Li"),
        ("name~IUM", "He Li"),
        ("melt=null", "He"),
        ("melt!=null", "H Li"),
        ("shells=[2, 1]", "Li"),
        ("name=a=b<c", ""),
    ] {
        assert_eq!(
            symbols(&elements.limit(3).filter(|_| text.parse().unwrap())),
            expected,
            "{text}"
        );
    }
}

#[test]
fn a_bad_name_or_value_is_an_error_that_helps() {
    let parse = str::parse::<Filter<Element>>;
    let unknown = parse("densty>1").unwrap_err();
    assert_contains(&unknown, "did you mean `density`?");
    assert_contains(&unknown, "the fields are number, name, symbol");
    assert_err!(parse("zzzz=1"), Error::UnknownField { nearest: None, .. });
    assert_err!(parse("melt>hot"), Error::InvalidValue { field: "melt", .. });
    for text in ["", "melt", "melt!", "melt~1", "shells>1"] {
        assert_err!(parse(text), Error::InvalidQuery { .. });
    }
    assert_err!("melt:down".parse::<Order<Element>>(), Error::InvalidQuery { .. });

    let (_db, elements) = TestDb::with_elements();
    assert_err!(elements.filter(|e| !e.melt.gt(f64::NAN)).len(), Error::InvalidQuery { .. });
}

#[test]
fn the_hash_cannot_be_filtered_or_sorted_on() {
    let (_db, users) = TestDb::with_ada();
    let hash = users.find_by_id(1).unwrap().unwrap().password().hash().to_owned();
    assert_eq!(users.field_names(), ["id", "name", "email", "active", "created_at"]);
    for field in ["password_hash", "password", "PASSWORD_HASH", "hash"] {
        assert!(users.r#where(field, &hash).is_empty().unwrap());
        assert_err!(
            Filter::<User>::by_name(field, Test::StartsWith("$")),
            Error::UnknownField { .. }
        );
        assert_err!(field.parse::<Order<User>>(), Error::UnknownField { .. });
    }
}

#[test]
fn membership_takes_40000_values() {
    let (_db, elements) = TestDb::with_elements();
    assert_eq!(elements.filter(|e| e.number.is_in((0..80_000).step_by(2))).len().unwrap(), 59);
    let names: Vec<_> = (0..40_000).map(|n| n.to_string()).chain(["IRON".into()]).collect();
    assert_eq!(symbols(&elements.filter(|e| e.name.is_in(&names))), "Fe");
}

#[test]
fn a_query_may_be_as_large_as_the_limits() {
    let (_db, elements) = TestDb::with_elements();
    let wide = |tests| {
        elements.filter(|e| (2..=tests).fold(e.number.eq(1), |any, n| any.or(e.number.eq(n))))
    };
    let deep = |levels| elements.filter(|e| (0..levels).fold(e.number.eq(1), |inner, _| !inner));
    assert_eq!((wide(500).len().unwrap(), deep(24).len().unwrap()), (118, 1));
    for view in [wide(501), deep(25), deep(100_000)] {
        assert_err!(view.len(), Error::InvalidQuery { .. });
    }
}

#[test]
fn times_compare_as_instants() {
    let db = TestDb::new();
    for (id, time) in [(1, "07.5Z"), (2, "07Z"), (3, "07.25Z"), (4, "08Z")] {
        let mut record = account(id);
        record["created_at"] = json!(format!("2021-03-04T05:06:{time}"));
        import(&db.users(), record).unwrap();
    }
    // As SQLite's strftime('%f') writes it.
    db.sql("UPDATE users SET created_at = '2021-03-04T05:06:07.250Z' WHERE id = 3");
    let users = db.users().order_by(|u| u.created_at.asc());
    let quarter: Timestamp = "2021-03-04T06:06:07.25+01:00".parse().unwrap();
    assert_eq!(ids(&users), [2, 3, 1, 4]);
    assert_eq!(ids(&users.filter(|u| u.created_at.gt(quarter))), [1, 4]);
    assert_eq!(ids(&users.r#where("created_at", quarter)), [3]);
    assert_eq!(ids(&users.after(&users.find_by_id(3).unwrap().unwrap())), [1, 4]);
}

#[test]
fn the_plan_shows_an_index_once_there_is_one() {
    let (db, elements) = TestDb::with_elements();
    let gases = elements.r#where("phase", "Gas");
    assert_contains(gases.plan().unwrap(), "SCAN");
    db.sql("CREATE INDEX by_phase ON elements (phase)");
    assert_contains(gases.plan().unwrap(), "by_phase");
}
