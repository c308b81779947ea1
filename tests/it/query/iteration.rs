//! Iterating while the table changes.

use tablekeep::*;

use crate::support::*;

#[test]
fn long_views_iterate_as_they_list() {
    let db = TestDb::new();
    let users = db.users();
    import(&users, accounts(1..=1024)).unwrap();
    for view in [
        users.clone(),
        users.limit(256),
        users.offset(100).limit(600),
        users.filter(|u| u.email.contains("1")),
        users.order_by(|u| u.email.desc()).offset(3),
        users.after(&users.find_by_id(300).unwrap().unwrap()).offset(5),
        users.limit(900).filter(|u| u.id.is_in(200..2000)),
    ] {
        assert_eq!(view.iter().collect::<Result<Vec<_>>>().unwrap(), view.to_vec().unwrap());
    }
}

#[test]
fn the_loop_may_write_and_still_ends() {
    let file = TestDb::new();
    for db in [(*file).clone(), Database::in_memory().unwrap()] {
        let users = UserCollection::new(&db);
        import(&users, accounts(1..=300)).unwrap();
        for view in [users.clone(), users.order_by(|u| u.email.desc())] {
            let mut seen = 0;
            for user in &view {
                let id = user.unwrap().id();
                users.delete(id).unwrap();
                import(&users, account(id + 1000)).unwrap();
                seen += 1;
            }
            assert_eq!(seen, 300);
        }
    }
}

#[test]
fn an_unreadable_row_is_one_error_among_the_records() {
    let (db, elements) = TestDb::with_elements();
    db.sql("UPDATE elements SET shells = '[1.5]' WHERE number = 2");
    let outcomes: Vec<_> = elements.limit(3).iter().map(|element| element.is_ok()).collect();
    assert_eq!(outcomes, [true, false, true]);
}
