//! An owner, a stranger, an administrator and plain SQL take turns at the calls for accounts.

use proptest::prelude::*;
use tablekeep::*;

use crate::support::*;

const STRANGERS_ADDRESS: &str = "eve@example.com";
const STRANGERS_PASSWORD: &str = "Str4nger!pass";

/// All that the stranger has got hold of. They have a mailbox, but not Ada's.
#[derive(Default)]
struct Stranger {
    copies: Vec<User>,
    sessions: Vec<Token>,
    mail: Vec<MailToken>,
}

struct World {
    db: TestDb,
    users: UserCollection,
    stranger: Stranger,
    adas_mail: Vec<MailToken>,
    /// The account that Ada has made her own, by a documented way.
    adas: Option<i64>,
    lost_triggers: Vec<String>,
}

impl World {
    fn deliver(&mut self, mail: Result<Option<MailToken>>) {
        if let Ok(Some(mail)) = mail {
            let mailbox =
                if mail.to() == ADA { &mut self.adas_mail } else { &mut self.stranger.mail };
            mailbox.push(mail);
        }
    }

    fn id_of(&self, address: &str) -> i64 {
        self.users.find_by_email(address).unwrap().map_or(0, |user| user.id())
    }

    fn stranger_acts(&mut self, call: usize, pick: usize) {
        let (users, password) = (self.users.clone(), STRANGERS_PASSWORD);
        let (address, other) = [(ADA, STRANGERS_ADDRESS), (STRANGERS_ADDRESS, ADA)][pick % 2];
        let (id, held) = (self.id_of(address), &mut self.stranger);
        let copy = pick % held.copies.len().max(1);
        let token = held.mail.get(pick % held.mail.len().max(1)).map_or("", MailToken::expose);
        match call % 11 {
            0 | 1 => self.deliver(users.register("Eve", address, password)),
            2 => held.copies.extend(users.attempt_login(address, password)),
            3 => held
                .sessions
                .extend(held.copies.get(copy).and_then(|it| users.sessions().start(it, "").ok())),
            4 => _ = held.copies.get_mut(copy).map(|copy| users.save(copy)),
            5 => self.deliver(users.request_email_confirmation(id).map(Some)),
            6 => self.deliver(users.request_password_reset(address)),
            7 => self.deliver(users.request_email_change(id, password, other).map(Some)),
            8 => held.copies.extend(users.confirm_email_with_password(token, password)),
            9 => held.copies.extend(users.reset_password(token, password)),
            _ => _ = users.change_password(id, password, password),
        }
    }

    /// Ada follows any link that she gets, and gives only a password of her own.
    fn owner_acts(&mut self, call: usize, pick: usize) {
        let users = self.users.clone();
        let token = self.adas_mail.iter().rev().nth(pick % 2).map_or("", MailToken::expose);
        let proved = match call % 6 {
            0 => return self.deliver(users.register("Ada", ADA, PASSWORD)),
            1 => return self.deliver(users.request_password_reset(ADA)),
            2 => return drop(users.change_password(self.id_of(ADA), PASSWORD, PASSWORD)),
            3 => users.confirm_email_with_password(token, PASSWORD),
            _ => users.reset_password(token, PASSWORD),
        };
        self.adas = proved.map(|ada| ada.id()).ok().or(self.adas);
    }

    fn administrator_acts(&mut self, call: usize) {
        let (users, id) = (&self.users, self.id_of(ADA));
        let _ = match call % 8 {
            0 => users.disable(id).and_then(|()| users.enable(id)),
            1 => users.unlock(id),
            2 => users.set_password(id, PASSWORD),
            3 => users.unconfirmed().delete_all().map(drop),
            4 => users
                .remove_password(id)
                .and_then(|()| users.mark_email_confirmed(id))
                .map(|()| self.adas = Some(id)),
            5 => self.db.repair().map(|_| self.lost_triggers.clear()),
            _ => return self.db.advance_clock(MINUTE * 20),
        };
    }

    fn sql_acts(&mut self, call: usize) {
        let trigger = "tablekeep_password_changes";
        match (call % 5, self.lost_triggers.pop()) {
            (_, Some(sql)) => self.db.sql(&sql),
            (0, _) => self.db.sql(&format!("UPDATE users SET password_hash = '{HASH}' WHERE email = '{ADA}'")),
            (1, _) => self.db.sql("DELETE FROM users WHERE id = (SELECT max(id) FROM users); DELETE FROM sqlite_sequence"),
            (2, _) => self.db.sql(&format!("REPLACE INTO users SELECT * FROM users WHERE email = '{ADA}'")),
            _ => {
                self.lost_triggers.push(self.db.value(&format!("SELECT sql FROM sqlite_schema WHERE name = '{trigger}'")));
                self.db.sql(&format!("DROP TRIGGER {trigger}"));
            }
        }
    }

    /// Tries everything that the stranger holds, in ways that change nothing unless they get in.
    fn assert_stranger_is_out(&self, id: i64) {
        let users = self.users.with_policy(quick().throttle(None));
        let (sessions, held) = (users.sessions(), &self.stranger);
        let opens = |user: Option<&User>| user.is_some_and(|user| user.id() == id);
        assert!(!opens(users.attempt_login(ADA, STRANGERS_PASSWORD).ok().as_ref()), "the password");
        for token in &held.sessions {
            let session = sessions.resume(token.expose()).ok().flatten();
            assert!(!opens(session.as_ref().map(Session::user)), "a session");
        }
        for copy in held.copies.iter().filter(|copy| copy.id() == id) {
            assert!(sessions.start(copy, "").is_err(), "a copy");
        }
        for mail in &held.mail {
            assert!(
                !opens(users.peek_token(mail.expose()).ok().map(|(_, user)| user).as_ref()),
                "a token"
            );
        }
    }
}

#[test]
fn once_the_owner_has_confirmed_or_reset_nothing_of_the_strangers_opens_the_account() {
    let contested = std::cell::Cell::new(0);
    let turns = prop::collection::vec((0..12_usize, 0..1320_usize, 0..12_usize), 20..70);
    proptest!(seeded(rounds(40) as u32), |(turns in turns, requires_confirmation: bool, head_start in 0..5_usize)| {
        let db = TestDb::new();
        let users = db.users().with_policy(quick().require_confirmed_email(requires_confirmation));
        let mut world = World { db, users, stranger: Stranger::default(), adas_mail: vec![], adas: None, lost_triggers: vec![] };
        // Signing up with her address, logging in and starting a session.
        (1..4).take(head_start).for_each(|call| world.stranger_acts(call, 0));
        for (actor, call, pick) in turns {
            match actor {
                0..7 => world.stranger_acts(call, pick),
                7..10 => world.owner_acts(call, pick),
                10 => world.administrator_acts(call),
                _ => world.sql_acts(call),
            }
            if let Some(id) = world.adas {
                world.assert_stranger_is_out(id);
                contested.update(|count| count + world.stranger.copies.iter().filter(|copy| copy.id() == id).count());
            }
        }
    });
    assert!(contested.get() > 0, "the stranger never held the account first");
}
