//! The periodic table: look-ups, `where`, use as a list, and the bundled figures.

use proptest::prelude::*;
use serde_json::json;
use tablekeep::*;

use crate::support::*;

#[test]
fn finds_by_number_name_and_symbol() {
    let (_db, elements) = TestDb::with_elements();
    let iron = elements.find_by_atomic_number(26).unwrap().unwrap();
    assert_eq!((iron.name(), iron.symbol(), iron.atomic_mass()), ("Iron", "Fe", 55.845));
    assert_eq!((iron.period(), iron.group(), iron.block()), (Some(4), Some(8), Some("d")));
    assert_eq!(iron.shells(), Some(&[2, 8, 14, 2][..]));
    assert_eq!(elements.find_by_name("iRON").unwrap().as_ref(), Some(&iron));
    assert_eq!(elements.find_by_symbol("FE").unwrap().as_ref(), Some(&iron));
    assert_eq!(elements.find_by_atomic_number(0).unwrap(), None);
    assert_eq!(elements.find_by_name("Iron' OR '1'='1").unwrap(), None);
}

#[test]
fn where_matches_every_kind_of_field() {
    let (_db, elements) = TestDb::with_elements();
    assert_eq!(symbols(&elements.r#where("phase", "Gas")), "H He N O F Ne Cl Ar Kr Xe Rn");
    assert_eq!(symbols(&elements.r#where("period", 1)), "H He");
    assert_eq!(symbols(&elements.r#where("period", 1.0)), "H He");
    assert_eq!(symbols(&elements.r#where("atomic_mass", 55.845)), "Fe");
    assert_eq!(symbols(&elements.r#where("atomic_mass", 222)), "Rn");
    assert_eq!(symbols(&elements.r#where("shells", [2, 8, 1])), "Na");
    assert_eq!(symbols(&elements.r#where("ionization_energies", [1312])), "H");
    assert_eq!(symbols(&elements.r#where("melt", None::<f64>).r#where("period", 1)), "He");
}

#[test]
fn an_unknown_field_or_a_wrong_type_gives_nothing() {
    let (_db, elements) = TestDb::with_elements();
    for view in [
        elements.r#where("no_such_field", 1),
        elements.r#where("no_such_field", None::<i64>),
        elements.r#where("1=1 OR number", 1),
        elements.r#where("rowid", 1),
        elements.r#where("period", "1"),
        elements.r#where("period", true),
        elements.r#where("period", 1.5),
        elements.r#where("shells", 1),
        elements.r#where("shells", "[1]"),
        elements.r#where("melt", ""),
        elements.r#where("melt", f64::NAN),
        elements.r#where("number", u64::MAX),
    ] {
        assert_eq!((view.len().unwrap(), view.is_empty().unwrap()), (0, true));
    }
}

#[test]
fn every_method_keeps_to_the_view() {
    let (_db, elements) = TestDb::with_elements();
    let gases = elements.r#where("phase", "Gas");
    assert_eq!(gases.find_by_atomic_number(26).unwrap(), None);
    assert_eq!(gases.find_by_name("Iron").unwrap(), None);
    assert_eq!(gases.find_by_symbol("Fe").unwrap(), None);
    assert_eq!(gases.get(2).unwrap(), gases.find_by_symbol("N").unwrap());
    assert_eq!((gases.get(11).unwrap(), gases.get(usize::MAX).unwrap()), (None, None));
    assert_eq!(gases.iter().count(), 11);
    assert_err!(gases.delete(26), Error::NotFound { .. });
    assert_err!(gases.update(Element::new(26, "Rust", "Fe", 1.0)), Error::NotFound { .. });
    assert_eq!(elements.len().unwrap(), 118);
}

#[test]
fn an_added_element_has_none_for_what_is_unknown() {
    let (_db, elements) = TestDb::with_elements();
    elements.add(Element::new(119, "Ununennium", "Uue", 315.0)).unwrap();
    let added = elements.get(118).unwrap().unwrap();
    assert_eq!((added.symbol(), added.melt(), added.shells()), ("Uue", None, None));
    assert_err!(elements.add(Element::new(120, "IRON", "X", 1.0)), Error::Duplicate(_));
    assert_err!(elements.add(Element::new(120, "X", "X", f64::NAN)), Error::InvalidValue { .. });
}

#[test]
fn a_row_added_by_another_tool_is_seen_at_once() {
    let (db, elements) = TestDb::with_elements();
    let view = elements.r#where("shells", [9, 9]);
    assert!(view.is_empty().unwrap());
    db.sql("INSERT INTO elements (number, name, symbol, atomic_mass, shells) VALUES (200, 'X', 'X', 1, '[9, 9]')");
    assert_eq!(symbols(&view), "X");
}

#[test]
fn the_bundled_figures_are_consistent() {
    let (_db, elements) = TestDb::with_elements();
    let all = elements.to_vec().unwrap();
    assert!(all.iter().map(Element::number).eq(1..=118));
    assert_eq!(symbols(&elements.r#where("phase", "Liquid")), "Br Hg");
    let places: std::collections::HashSet<_> = all.iter().map(|e| (e.xpos(), e.ypos())).collect();
    assert_eq!(places.len(), 118);

    for element in all {
        let (name, number) = (element.name(), element.number());
        assert_eq!(element.shells().unwrap().iter().sum::<i64>(), number, "{name}");
        assert!((1.0..2.7).contains(&(element.atomic_mass() / number as f64)), "{name}");
        assert!(element.density().is_none_or(|density| (0.08..23.0).contains(&density)), "{name}");
        assert!(element.ionization_energies().unwrap_or_default().is_sorted(), "{name}");
        assert!(element.summary().is_some(), "{name}");
        if let Some(boil) = element.boil() {
            assert_eq!(boil < 298.0, element.phase() == Some("Gas"), "{name}");
        }
    }
}

fn equal(field: &str, stored: &serde_json::Value, given: &serde_json::Value) -> bool {
    use serde_json::Value::{Array, Number, String};
    match (stored, given) {
        (Number(a), Number(b)) => a.as_f64() == b.as_f64(),
        (Array(a), Array(b)) => {
            a.len() == b.len() && a.iter().zip(b).all(|(a, b)| equal(field, a, b))
        }
        (String(a), String(b)) if ["name", "symbol"].contains(&field) => a.eq_ignore_ascii_case(b),
        _ => stored == given,
    }
}

#[test]
fn where_agrees_with_a_filter_in_memory() {
    let (_db, elements) = TestDb::with_elements();
    let rows: Vec<_> = elements.iter().map(|element| json!(element.unwrap())).collect();
    let members = rows.iter().flat_map(|row| row.as_object().unwrap().clone());
    let stored = prop::sample::select(members.collect::<Vec<_>>());
    let field = prop_oneof![4 => stored.clone().prop_map(|(field, _)| field), 1 => ".{0,12}"];
    let value = prop_oneof![
        stored.clone().prop_map(|(_, value)| value),
        (-2..20_i64).prop_map(|number| json!(number)),
        (-2..20).prop_map(|number| json!(f64::from(number) / 2.0)),
        any::<bool>().prop_map(|flag| json!(flag)),
        "[0-9]|fe|gas|null|.{0,8}".prop_map(|text| json!(text)),
    ];

    proptest!(seeded(1500), |((field, value) in prop_oneof![stored, (field, value)])| {
        let passes = |row: &&serde_json::Value| row.get(&field).is_some_and(|stored| equal(&field, stored, &value));
        let expected: Vec<_> = rows.iter().filter(passes).map(|row| row["symbol"].as_str().unwrap()).collect();
        prop_assert_eq!(symbols(&elements.r#where(&field, value.clone())), expected.join(" "));
    });
}
