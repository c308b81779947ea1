//! Each cause against each kind of credential: what happens, what `KINDS` says, and what the manual says.

use std::time::{Duration, SystemTime};

use super::kinds::{Cause, KINDS, Store};
use crate::{
    Database, Error, ImportOptions, LoginStep, OnConflict, Policy, SecondFactor, User,
    UserCollection,
};

const ADA: &str = "ada@example.com";
const PASSWORD: &str = "Str0ng!pass";
const NEW_PASSWORD: &str = "N3w!password";
const OTHER_HASH: &str = "$2a$04$vOChsgOV7cmON54Zo637b.4/bL7eX7ji.mDQKRX3.TycsOBazG6dG";

/// In the order of the manual's rows.
const CAUSES: [(Cause, &str); 11] = [
    (Cause::SignOut, "`end_all`"),
    (Cause::NewPassword, "A new password"),
    (Cause::Reset, "`reset_password`, `remove_password`"),
    (Cause::NewAddress, "A new address"),
    (Cause::Disabling, "Disabling"),
    (Cause::FactorOn, "Turning a second factor on"),
    (Cause::FactorOff, "Turning it off"),
    (Cause::Deletion, "Deleting"),
    (Cause::Erasure, "`erase`"),
    (Cause::Repair, "`repair`, after triggers were lost"),
    (Cause::Restore, "`after_restore`"),
];

const GIVEN_UP: Store = Store::Sealed("tablekeep_given_up_sessions");
const SETUPS: Store = Store::Sealed("tablekeep_factor_setups");
const CHALLENGES: Store = Store::Sealed("tablekeep_challenges");
const RECOVERY_CODES: Store = Store::Unsealed("tablekeep_recovery_codes");

struct Site {
    db: Database,
    users: UserCollection,
    factor: SecondFactor,
    folder: tempfile::TempDir,
}

type Route = (&'static str, fn(&Site));

/// Says whether a credential still works.
type Attempt<'a> = Box<dyn FnOnce() -> bool + 'a>;

impl Site {
    fn new() -> Self {
        let folder = tempfile::tempdir().unwrap();
        let db = Database::open(folder.path().join("test.db")).unwrap();
        let db = db.with_policy(Policy::default().bcrypt_cost(4).throttle(None));
        let users = UserCollection::new(&db);
        users.create_user("Ada", ADA, PASSWORD).unwrap();
        Self { factor: users.second_factor("Notes", [7; 32]), db, users, folder }
    }

    fn shell(&self, sql: &str) {
        let shell = rusqlite::Connection::open(self.folder.path().join("test.db")).unwrap();
        shell.execute_batch(sql).unwrap();
    }

    fn update(&self, keys: &str) {
        let options = ImportOptions::new().on_conflict(OnConflict::Update).identify_by("id");
        self.users.import(format!(r#"[{{"id": 1, {keys}}}]"#).as_bytes(), options).unwrap();
    }

    fn save(&self, edit: impl FnOnce(&mut User)) {
        let mut ada = self.users.find_by_id(1).unwrap().unwrap();
        edit(&mut ada);
        self.users.save(&mut ada).unwrap();
    }

    fn code(&self, secret: &str) -> String {
        self.db.advance_clock(Duration::from_secs(30));
        let now = SystemTime::from(self.db.now()).duration_since(SystemTime::UNIX_EPOCH).unwrap();
        let app =
            totp_rs::Builder::new().with_secret(totp_rs::Secret::try_from_base32(secret).unwrap());
        app.build().unwrap().generate(now.as_secs()).to_string()
    }

    /// Returns the factor's secret.
    fn enrol(&self) -> String {
        let secret = self.factor.begin(1, PASSWORD).unwrap().secret().to_owned();
        self.factor.confirm(1, &self.code(&secret)).unwrap();
        secret
    }

    fn challenge(&self) -> String {
        match self.factor.attempt_login(ADA, PASSWORD).unwrap() {
            LoginStep::NeedsCode(challenge) => challenge.expose().into(),
            other => panic!("{other:?}"),
        }
    }

    /// Gives Ada a credential of this kind.
    fn issue(&self, store: Store, needs_factor: bool) -> Attempt<'_> {
        let (users, sessions) = (&self.users, self.users.sessions());
        let secret = if needs_factor { self.enrol() } else { String::new() };
        let ada = match needs_factor {
            true => self.factor.complete_login(&self.challenge(), &self.code(&secret)).unwrap(),
            false => users.attempt_login(ADA, PASSWORD).unwrap(),
        };
        let mailed = |mail: crate::MailToken| -> Attempt<'_> {
            Box::new(move || users.peek_token(mail.expose()).is_ok())
        };
        match store {
            Store::Sessions => {
                let token = sessions.start(&ada, "").unwrap();
                let copy = sessions.resume(token.expose()).unwrap().unwrap().user().clone();
                Box::new(move || {
                    let is_live = sessions.resume(token.expose()).unwrap().is_some();
                    assert_eq!(
                        sessions.start(&copy, "").is_ok(),
                        is_live,
                        "a copy goes with its session"
                    );
                    is_live
                })
            }
            GIVEN_UP => {
                let token = sessions.start(&ada, "").unwrap();
                let session = sessions.resume(token.expose()).unwrap().unwrap();
                sessions.end(token.expose()).unwrap();
                Box::new(move || sessions.start(session.user(), "").is_ok())
            }
            Store::Stamp => Box::new(move || sessions.start(&ada, "").is_ok()),
            Store::Sealed("tablekeep_api_keys") => {
                let key = users.api_keys().issue(&ada, "", ["read"], None).unwrap();
                Box::new(move || users.api_keys().verify(key.expose()).unwrap().is_some())
            }
            Store::MailedTokens("reset") => {
                mailed(users.request_password_reset(ADA).unwrap().unwrap())
            }
            Store::MailedTokens("change") => {
                mailed(users.request_email_change(1, PASSWORD, "next@example.com").unwrap())
            }
            Store::MailedTokens("confirm") => mailed(users.request_email_confirmation(1).unwrap()),
            SETUPS => {
                let setup = self.factor.begin(1, PASSWORD).unwrap();
                Box::new(move || self.factor.confirm(1, &self.code(setup.secret())).is_ok())
            }
            CHALLENGES => {
                let challenge = self.challenge();
                Box::new(move || {
                    !matches!(self.factor.complete_login(&challenge, "0"), Err(Error::InvalidToken))
                })
            }
            RECOVERY_CODES => Box::new(move || {
                let count = "SELECT count(*) FROM tablekeep_recovery_codes";
                self.db.read(|c| c.query_row(count, [], |row| row.get::<_, i64>(0))).unwrap() > 0
            }),
            Store::ByAddress("tablekeep_host_tokens") => {
                let invitations = users.mail_tokens::<i64>("invitation");
                let mail = invitations.issue(ADA, &7, Duration::from_secs(3600)).unwrap();
                Box::new(move || invitations.peek(mail.expose()).is_ok())
            }
            other => panic!("teach this test to make a {other:?}"),
        }
    }
}

/// Each way to bring a cause about. Where it can be undone, it is, which must revive nothing.
fn routes(cause: Cause) -> Vec<Route> {
    match cause {
        Cause::SignOut => vec![
            ("end_all", |site| _ = site.users.sessions().end_all(1).unwrap()),
            ("end_for_everyone", |site| _ = site.users.sessions().end_for_everyone().unwrap()),
        ],
        Cause::NewPassword => vec![
            ("set_password", |site| site.users.set_password(1, NEW_PASSWORD).unwrap()),
            ("change_password", |site| {
                site.users.change_password(1, PASSWORD, NEW_PASSWORD).unwrap()
            }),
            ("an import", |site| site.update(&format!(r#""password": "{OTHER_HASH}""#))),
            ("the shell, there and back", |site| {
                let old = site.users.find_by_id(1).unwrap().unwrap().password().hash().to_owned();
                site.shell(&format!("UPDATE users SET password_hash = '{OTHER_HASH}'; UPDATE users SET password_hash = '{old}'"));
            }),
        ],
        Cause::Reset => vec![
            ("remove_password", |site| site.users.remove_password(1).unwrap()),
            ("reset_password", |site| {
                let mail = site.users.request_password_reset(ADA).unwrap().unwrap();
                site.users.reset_password(mail.expose(), NEW_PASSWORD).unwrap();
            }),
        ],
        Cause::NewAddress => {
            vec![
                ("save", |site| site.save(|ada| ada.set_email("other@example.com"))),
                ("an import", |site| site.update(r#""email": "other@example.com""#)),
                ("the shell, there and back", |site| {
                    site.shell(&format!("UPDATE users SET email = 'other@example.com'; UPDATE users SET email = '{ADA}'"));
                }),
            ]
        }
        Cause::Disabling => vec![
            ("disable", |site| site.users.disable(1).and_then(|()| site.users.enable(1)).unwrap()),
            ("an import", |site| {
                [r#""active": 0"#, r#""active": 1"#].into_iter().for_each(|keys| site.update(keys))
            }),
            ("the shell", |site| {
                site.shell(
                    "UPDATE OR IGNORE users SET active = 0; UPDATE OR IGNORE users SET active = 1",
                )
            }),
        ],
        Cause::FactorOn => vec![("confirm", |site| {
            site.enrol();
            site.users.remove_second_factor(1).unwrap();
        })],
        Cause::FactorOff => vec![
            ("remove_second_factor", |site| assert!(site.users.remove_second_factor(1).unwrap())),
            ("the shell", |site| site.shell("DELETE FROM tablekeep_factors")),
        ],
        Cause::Deletion => vec![
            ("delete", |site| site.users.delete(1).unwrap()),
            ("the shell, there and back", |site| {
                site.shell("CREATE TEMP TABLE t AS SELECT * FROM users; DELETE FROM users; INSERT INTO users SELECT * FROM t");
            }),
        ],
        Cause::Erasure => vec![("erase", |site| site.users.erase(1).unwrap())],
        Cause::Repair => vec![("repair", |site| {
            site.shell("DROP TRIGGER tablekeep_activity_changes");
            assert!(site.db.repair().unwrap().signed_everyone_out);
        })],
        Cause::Restore => vec![("after_restore", |site| site.db.after_restore().unwrap())],
    }
}

#[test]
fn each_cause_ends_just_the_credentials_that_the_table_says() {
    let mut faults = Vec::new();
    for (cause, kind) in
        CAUSES.iter().flat_map(|&(cause, _)| KINDS.iter().map(move |kind| (cause, kind)))
    {
        let needs_factor =
            cause == Cause::FactorOff || [CHALLENGES, RECOVERY_CODES].contains(&kind.store);
        // An account that has a factor cannot set another up.
        if needs_factor && (cause == Cause::FactorOn || kind.store == SETUPS) {
            continue;
        }
        for (route, bring_about) in routes(cause) {
            let site = Site::new();
            let still_works = site.issue(kind.store, needs_factor);
            bring_about(&site);
            if still_works() == kind.ended_by.contains(&cause) {
                faults.push(format!("{:?} after {cause:?} by {route}", kind.store));
            }
        }
    }
    assert_eq!(faults, [""; 0]);
}

#[test]
fn a_better_hash_of_the_same_password_ends_nothing() {
    for kind in KINDS {
        let site = Site::new();
        let still_works =
            site.issue(kind.store, [CHALLENGES, RECOVERY_CODES].contains(&kind.store));
        let stronger = site.users.with_policy(Policy::default().bcrypt_cost(5));
        let _ = stronger.second_factor("Notes", [7; 32]).attempt_login(ADA, PASSWORD).unwrap();
        assert!(
            site.users.find_by_id(1).unwrap().unwrap().password().hash().starts_with("$2a$05$")
        );
        assert!(still_works(), "{:?}", kind.store);
    }
}

#[test]
fn the_manual_has_the_same_table() {
    // The manual counts a session that has been given up among sessions.
    let columns = || KINDS.iter().filter(|kind| kind.store != GIVEN_UP);
    let row = |&(cause, name): &(Cause, &str)| {
        let cell = |kind: &super::kinds::CredentialKind| {
            if kind.ended_by.contains(&cause) { " end |" } else { " |" }
        };
        format!("| {name} |{}\n", columns().map(cell).collect::<String>())
    };
    let table: String = CAUSES.iter().map(row).collect();
    assert!(include_str!("../../../docs/sessions.md").contains(&table), "it should say:\n{table}");
}
