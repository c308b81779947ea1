//! Each kind of write, tried with no room and then with more and more.

use tablekeep::*;

use super::contents;
use crate::support::*;

record! { struct Draft in "posts" { #[key] id: i64, body: String, votes: String } }
record! { struct Post in "posts" { #[key] id: i64, text: String, votes: i64 } }
record! { struct Tag in "tags" { #[key] id: i64, team: i64, name: String, about: String } }

/// Runs the work with room for so many more pages.
pub type Cramped<'a> = &'a dyn Fn(u32, &mut dyn FnMut());

struct Trial<'a> {
    db: &'a Database,
    users: UserCollection,
    cramped: Cramped<'a>,
    unhindered: Vec<&'static str>,
}

/// Returns the names of the writes that needed no room.
pub fn try_all(db: &Database, cramped: Cramped<'_>) -> Vec<&'static str> {
    // The throttle would count each try, in a commit of its own.
    let users = UserCollection::new(db).with_policy(quick().throttle(None));
    users.create_user("Ada", ADA, PASSWORD).unwrap();
    let mut trial = Trial { db, users, cramped, unhindered: Vec::new() };
    trial.settings_and_events();
    trial.keys_and_tokens();
    #[cfg(feature = "second-factor")]
    trial.second_factor();
    trial.repair();
    trial.table_changes();
    trial.rows();
    trial.shared_commits();
    trial.unhindered
}

/// More than a page.
fn long(word: &str) -> String {
    format!("{word} ").repeat(9000 / word.len())
}

impl Trial<'_> {
    /// Each failure must say that the disk is full, and change nothing.
    fn write<T>(&mut self, name: &'static str, write: impl Fn() -> Result<T>) -> T {
        let before = self.db.read(contents).unwrap();
        let mut pages = 0;
        loop {
            let mut outcome = None;
            (self.cramped)(pages, &mut || outcome = Some(write()));
            let is_unchanged = self.db.read(contents).unwrap() == before;
            match outcome.unwrap() {
                Ok(value) => {
                    assert!(!is_unchanged, "{name} has stored nothing");
                    assert_eq!(self.db.check().unwrap().problems, [""; 0], "{name}");
                    self.unhindered.extend((pages == 0).then_some(name));
                    return value;
                }
                Err(Error::Full) => {}
                // `migrate` hands back the closure's own error.
                Err(Error::Migration(cause)) if cause.to_string().contains("disk is full") => {}
                Err(Error::Io { source, .. })
                    if source.kind() == std::io::ErrorKind::StorageFull => {}
                Err(other) => panic!("{name}, with {pages} pages: {other:?}"),
            }
            assert!(is_unchanged, "{name} is half done, with {pages} pages");
            assert!(pages < 1000, "{name} fails with room too");
            pages += 1 + pages / 3;
        }
    }

    fn settings_and_events(&mut self) {
        let users = self.users.clone();
        self.write("publish_policy", || users.publish_policy());
        self.write("keep_events", || users.keep_events(DAY));
        self.write("a login's event", || users.attempt_login(ADA, PASSWORD));
        self.write("a role's event", || users.grant_role(1, "admin"));
        assert_eq!(users.events().len().unwrap(), 2);
    }

    fn keys_and_tokens(&mut self) {
        let (db, users) = (self.db, self.users.clone());
        let (keys, ada) = (users.api_keys(), users.attempt_login(ADA, PASSWORD).unwrap());
        let issue = || keys.issue(&ada, "laptop", ["read"], None);
        let (key, _others) = (self.write("issuing a key", issue), [issue(), issue()]);
        let id = keys.verify(key.expose()).unwrap().unwrap().id();
        assert!(self.write("revoking a key", || keys.revoke(1, id)));
        assert_eq!(self.write("revoking all keys", || keys.revoke_all(1)), 2);

        let invitations = users.mail_tokens::<u8>("invitation");
        let issue = || invitations.issue("bo@example.com", &7, DAY);
        let mail = self.write("issuing a token", issue);
        assert_eq!(self.write("spending a token", || invitations.spend(mail.expose())).1, 7);
        let [accepted, revoked, _last] = [(); 3].map(|()| issue().unwrap());
        self.write("spending a token in a transaction", || {
            db.transaction(|tx| {
                let (address, _) = invitations.within(tx).spend(accepted.expose())?;
                users.within(tx).create_user_without_password("Bo", &address)
            })
        });
        assert!(self.write("revoking a token", || invitations.revoke(revoked.expose())));
        let revoke = || invitations.revoke_sent_to("bo@example.com", |_| true);
        assert_eq!(self.write("revoking an address's tokens", revoke), 1);
    }

    #[cfg(feature = "second-factor")]
    fn second_factor(&mut self) {
        use crate::factor::authenticator_app::{KEY, STEP, code_at, seconds};

        let (db, factor) = (self.db, self.users.second_factor("Notes", KEY));
        let setup = self.write("beginning to enrol", || factor.begin(1, PASSWORD));
        let code = || code_at(setup.secret(), seconds(db));
        let recovery = self.write("enrolling", || factor.confirm(1, &code()));
        let challenge = || match factor.attempt_login(ADA, PASSWORD).unwrap() {
            LoginStep::NeedsCode(challenge) => challenge,
            other => panic!("{other:?}"),
        };
        let (first, second) = (challenge(), challenge());
        // A guess that cannot be counted must not be answered.
        self.write("counting a wrong code", || match factor.complete_login(first.expose(), "x") {
            Err(Error::WrongCode) => Ok(()),
            other => other.map(|_| panic!("a wrong code is taken")),
        });
        db.advance_clock(STEP);
        self.write("spending a code", || factor.complete_login(first.expose(), &code()));
        let spend = || factor.complete_login(second.expose(), recovery[0].expose());
        self.write("spending a recovery code", spend);
        let replace = || factor.replace_recovery_codes(1, PASSWORD, recovery[1].expose());
        let recovery = self.write("replacing recovery codes", replace);
        let factor = self.write("change_key", || factor.change_key([8; 32]));
        self.write("turn_off", || factor.turn_off(1, PASSWORD, recovery[0].expose()));
    }

    fn repair(&mut self) {
        let db = self.db;
        sign_in(&self.users);
        let damage = "DROP TRIGGER tablekeep_user_goes; DROP INDEX tablekeep_users_email";
        db.migrate(|c| c.execute_batch(damage)).unwrap();
        assert!(self.write("repair", || db.repair()).signed_everyone_out);
    }

    fn table_changes(&mut self) {
        let db = self.db;
        let drafts = self.write("define", || Collection::<Draft>::define(db).create());
        let draft = |id| Draft { id, body: long(&format!("word{id}")), votes: id.to_string() };
        drafts.add_all((1..=3).map(draft)).unwrap();
        let posts = |version| {
            Collection::<Post>::define(db)
                .version(version)
                .renamed(|p| p.text, "body")
                .converted(|p| p.votes, |old: String| old.parse::<i64>())
        };
        self.write("a new version", || posts(2).create());
        let tags = || Collection::<Tag>::define(db).unique(|t| t.name);
        self.write("create_all", || db.create_all((posts(3).index(|p| p.votes), tags())));
        let posts = self.write("a search index", || posts(4).searchable(|p| p.text).create());
        assert_eq!(posts.search("word2").to_vec().unwrap()[0].votes, 2);
        self.write("migrate", || {
            db.migrate(|c| {
                let tx = c.transaction()?;
                tx.execute_batch(
                    "CREATE TABLE old (text); INSERT INTO old SELECT text FROM posts",
                )?;
                tx.commit()
            })
        });
    }

    fn rows(&mut self) {
        let (posts, tags) = (Collection::<Post>::new(self.db), Collection::<Tag>::new(self.db));
        let add = || posts.add_new(|id| Post { id, text: long("new"), votes: 0 });
        assert_eq!(self.write("add_new", add), 4);
        let vote =
            || posts.update_all(|p| [p.votes.increase_by(1), p.text.set(long("a b").repeat(2))]);
        assert_eq!(self.write("increase_by", vote), 4);
        assert_eq!(posts.search("b").filter(|p| p.votes.eq(4)).len().unwrap(), 1);

        for (name, length) in [("upsert_by, adding", 1), ("upsert_by, replacing", 3)] {
            let tag = |id| Tag { id, team: 1, name: "a".into(), about: long("a").repeat(length) };
            self.write(name, || tags.upsert_by(|t| t.name, tag));
        }
        let file = format!("id,name,about\n1,b,{0}\n2,c,{0}\n", long("upload"));
        let options = || ImportOptions::new().within_view(true).fix("team", 2).new_keys(true);
        self.write("an upload", || tags.r#where("team", 2).import(file.as_bytes(), options()));
        assert_eq!(tags.len().unwrap(), 3);
    }

    /// Some of a commit's writes may fit, and then exactly those that say so must be stored.
    fn shared_commits(&mut self) {
        let tags = Collection::<Tag>::new(self.db).r#where("team", 3);
        let add = |id: i64| tags.add(Tag { id, team: 3, name: id.to_string(), about: long("a") });
        let (all, mut stored) = (Vec::from_iter(100..108), Vec::new());
        for pages in [0, 8, 12, 16, 1000] {
            let waiting = Vec::from_iter(all.iter().copied().filter(|id| !stored.contains(id)));
            (self.cramped)(pages, &mut || {
                for (outcome, &id) in
                    at_once(waiting.len(), |at| add(waiting[at])).iter().zip(&waiting)
                {
                    assert!(matches!(outcome, Ok(()) | Err(Error::Full)), "{outcome:?}");
                    stored.extend(outcome.is_ok().then_some(id));
                }
            });
            stored.sort_unstable();
            assert_eq!(Vec::from_iter(tags.to_vec().unwrap().iter().map(|tag| tag.id)), stored);
            self.unhindered.extend((pages == 0 && stored == all).then_some("shared commits"));
        }
        assert_eq!((stored, self.db.check().unwrap().problems), (all, vec![]));
    }
}
