//! The recipes of the manual's pages on accounts, where addresses must be confirmed.

use tablekeep::*;

use crate::support::*;

const PHRASE: &str = "plums on a slate roof";
const NEW_PHRASE: &str = "figs in a copper bowl";

fn strict(db: &TestDb) -> UserCollection {
    let policy = Policy::recommended().require_confirmed_email(true).bcrypt_cost(4);
    UserCollection::new(&Database::clone(db).with_policy(policy))
}

fn signed_up(users: &UserCollection) -> User {
    let mail = users.register("Ada", ADA, PHRASE).unwrap().unwrap();
    assert_err!(users.attempt_login(ADA, PHRASE), Error::EmailNotConfirmed { .. });
    users.confirm_email_with_password(mail.expose(), PHRASE).unwrap()
}

fn session(users: &UserCollection, user: &User) -> Session {
    users.sessions().resume(users.sessions().start(user, "").unwrap().expose()).unwrap().unwrap()
}

#[test]
fn signing_up_editing_and_getting_a_role_and_a_key() {
    let db = TestDb::new();
    let users = strict(&db);
    let mut ada = session(&users, &signed_up(&users)).user().clone();
    ada.set_name("Ada Quill");
    users.save(&mut ada).unwrap();
    users.grant_role(ada.id(), "admin").unwrap();
    assert_eq!(users.with_role("admin").to_vec().unwrap(), [ada.clone()]);
    let key = users.api_keys().issue(&ada, "laptop", ["issues:read"], Some(90 * DAY)).unwrap();
    assert!(users.api_keys().verify(key.expose()).unwrap().unwrap().allows("issues:read"));
}

#[test]
fn changing_the_address_and_the_password_and_resetting_it() {
    let db = TestDb::new();
    let users = strict(&db);
    let id = signed_up(&users).id();
    let mail = users.request_email_change(id, PHRASE, "quill@example.com").unwrap();
    users.confirm_email_with_password(mail.expose(), PHRASE).unwrap();
    users.change_password(id, PHRASE, NEW_PHRASE).unwrap();
    session(&users, &users.attempt_login("quill@example.com", NEW_PHRASE).unwrap());
    let mail = users.request_password_reset("quill@example.com").unwrap().unwrap();
    assert_eq!(
        session(&users, &users.reset_password(mail.expose(), PHRASE).unwrap()).user().id(),
        id
    );
}

#[test]
fn inviting_by_a_token_of_ones_own_or_by_a_reset() {
    let db = TestDb::new();
    let users = strict(&db);
    let invitations = users.mail_tokens::<String>("invitation");
    let mail = invitations.issue("bo@example.com", &"editor".into(), 7 * DAY).unwrap();
    let bo = users.prepare_user("Bo", &invitations.peek(mail.expose()).unwrap().0, PHRASE).unwrap();
    db.transaction(|tx| {
        let (_, role) = invitations.within(tx).spend(mail.expose())?;
        let users = users.within(tx);
        let id = users.add(bo)?;
        users.mark_email_confirmed(id)?;
        users.grant_role(id, &role)
    })
    .unwrap();
    assert!(
        users
            .has_role(users.attempt_login("bo@example.com", PHRASE).unwrap().id(), "editor")
            .unwrap()
    );

    users.create_user_without_password("Ada", ADA).unwrap();
    let mail = users.request_password_reset(ADA).unwrap().unwrap();
    users.reset_password(mail.expose(), PHRASE).unwrap();
    assert!(users.attempt_login(ADA, PHRASE).is_ok());
}

#[test]
fn giving_a_strangers_sign_up_to_its_owner() {
    let db = TestDb::new();
    let users = strict(&db);
    let _ = users.register("Mallory", ADA, PHRASE).unwrap();
    users.remove_password(1).unwrap();
    users.mark_email_confirmed(1).unwrap();
    assert_err!(users.attempt_login(ADA, PHRASE), Error::UserAuthenticationFailed);
    assert_eq!(session(&users, &users.find_by_id(1).unwrap().unwrap()).user().email(), ADA);
}

#[test]
fn sweeping_stale_sign_ups_and_reminding_the_rest() {
    let db = TestDb::new();
    let users = strict(&db);
    let mut ada = users.find_by_id(signed_up(&users).id()).unwrap().unwrap();
    ada.set_email("quill@example.com");
    users.save(&mut ada).unwrap();
    let _ = users.register("Bo", "bo@example.com", PHRASE).unwrap();
    let stale = users.never_confirmed().filter(|u| u.created_at.le(Timestamp::now()));
    assert_eq!(stale.delete_all().unwrap(), 1);
    for user in &users.unconfirmed() {
        let reminder = users.request_email_confirmation(user.unwrap().id()).unwrap();
        users.confirm_email_with_password(reminder.expose(), PHRASE).unwrap();
    }
    assert!(users.attempt_login("quill@example.com", PHRASE).is_ok());
}

#[test]
fn reading_the_events_of_a_visit() {
    use AccountEventKind::*;
    let db = TestDb::new();
    let users = strict(&db);
    let ada = signed_up(&users);
    let expired = session(&users, &ada).id();
    db.advance_clock(15 * DAY);
    users.keep_events(90 * DAY).unwrap();

    let visitor = users.with_origin("203.0.113.7");
    visitor.attempt_login(ADA, "a guess").unwrap_err();
    let _ = visitor.request_password_reset("nobody@example.com").unwrap();
    let _ = visitor.request_password_reset(ADA).unwrap();
    visitor.unlock(ada.id()).unwrap();
    let token = visitor.sessions().start(&ada, "").unwrap();
    visitor.sessions().end(token.expose()).unwrap();

    let events = users.events().to_vec().unwrap();
    let seen: Vec<_> = events.iter().map(|it| (it.kind, it.user, it.origin.is_some())).collect();
    let ada = Some(ada.id());
    let wanted = [
        (LoginFailed, ada, true),
        (ResetRequested, None, true),
        (ResetRequested, ada, true),
        (Unlocked, ada, true),
        (SessionEnded, ada, false),
        (SessionStarted, ada, true),
        (SessionEnded, ada, true),
    ];
    assert_eq!((&seen[..], &events[4].detail), (&wanted[..], &Some(expired.to_string())));
}

#[cfg(feature = "second-factor")]
#[test]
fn turning_a_second_factor_on_and_logging_in_with_it() {
    use crate::factor::authenticator_app::{KEY, code_at, seconds};
    let db = TestDb::new();
    let users = strict(&db);
    let (factor, current) =
        (users.second_factor("Notes", KEY), session(&users, &signed_up(&users)));
    let setup = factor.begin(current.user().id(), PHRASE).unwrap();
    let recovery =
        factor.confirm_in_session(&current, &code_at(setup.secret(), seconds(&db))).unwrap();
    let LoginStep::NeedsCode(challenge) = factor.attempt_login(ADA, PHRASE).unwrap() else {
        panic!()
    };
    session(&users, &factor.complete_login(challenge.expose(), recovery[0].expose()).unwrap());
    assert_eq!(users.sessions().of_user(1).unwrap().len(), 2);
}

#[test]
fn restoring_a_backup() {
    let db = TestDb::new();
    let users = strict(&db);
    let token = users.sessions().start(&signed_up(&users), "").unwrap();
    let restored = db.copy();
    assert!(is_signed_in(&strict(&restored), token.expose()));
    restored.after_restore().unwrap();
    let users = strict(&restored);
    assert!(!is_signed_in(&users, token.expose()));
    session(&users, &users.attempt_login(ADA, PHRASE).unwrap());
}
