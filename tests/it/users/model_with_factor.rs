//! An owner and a stranger who knows her password take turns at second factors and API keys.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::time::{Duration, UNIX_EPOCH};

use proptest::prelude::*;
use tablekeep::*;

use crate::support::*;

const STEP: Duration = Duration::from_secs(30);

/// All that the stranger has ever got hold of.
#[derive(Default)]
struct Stranger {
    copies: Vec<User>,
    sessions: Vec<Token>,
    challenges: Vec<Token>,
    keys: Vec<Token>,
    mail: Vec<MailToken>,
    /// Of the setups that he has begun.
    secrets: Vec<String>,
    /// His recovery codes, and each code that he has watched Ada spend.
    codes: Vec<String>,
}

/// Ada is user 1. Her password is always `PASSWORD`, though its hash changes.
struct World {
    db: TestDb,
    users: UserCollection,
    factor: SecondFactor,
    ahead: Duration,
    stranger: Stranger,
    adas_setup: String,
    /// While her own factor is on: its secret, and her unspent recovery codes.
    adas: Option<(String, Vec<Token>)>,
}

impl World {
    fn new() -> Self {
        let (db, users) = TestDb::with_ada();
        let users = users.with_policy(quick().throttle(None));
        let (factor, stranger) = (users.second_factor("Test", [7; 32]), Stranger::default());
        Self {
            db,
            users,
            factor,
            ahead: Duration::ZERO,
            stranger,
            adas_setup: String::new(),
            adas: None,
        }
    }

    fn wait(&mut self, time: Duration) {
        self.db.advance_clock(time);
        self.ahead += time;
    }

    fn code(&self, secret: &str, later: Duration) -> String {
        let app =
            totp_rs::Builder::new().with_secret(totp_rs::Secret::try_from_base32(secret).unwrap());
        let time = UNIX_EPOCH.elapsed().unwrap() + self.ahead + later;
        app.build_noncompliant().generate(time.as_secs()).to_string()
    }

    fn address(&self) -> String {
        self.users.find(1).unwrap().unwrap().email().into()
    }

    /// His codes, newest last, less any that is one of Ada's coming codes by chance.
    fn guesses(&self) -> Vec<String> {
        let mut guesses = self.stranger.codes.clone();
        guesses.extend(self.stranger.secrets.iter().map(|secret| self.code(secret, STEP)));
        if let Some((secret, _)) = &self.adas {
            let coming = [0, 1, 2].map(|steps| self.code(secret, STEP * steps));
            // The last one that he has watched must stay: it is the replay.
            let watched = self.stranger.codes.last();
            guesses.retain(|guess| Some(guess) == watched || !coming.contains(guess));
        }
        guesses
    }

    fn stranger_acts(&mut self, call: usize, pick: usize) {
        self.wait(Duration::from_secs(10));
        let (address, guesses) = (self.address(), self.guesses());
        let (users, factor, held) = (&self.users, &self.factor, &mut self.stranger);
        let guess = recent(&guesses, pick).map_or("", String::as_str);
        let copy = recent(&held.copies, pick).cloned();
        let session = recent(&held.sessions, pick)
            .and_then(|it| users.sessions().resume(it.expose()).unwrap());
        let mut keep_codes = |codes: Result<Vec<Token>>| {
            held.codes.extend(codes.iter().flatten().take(2).map(|code| code.expose().into()));
        };
        match call % 16 {
            0 => match factor.attempt_login(&address, PASSWORD).unwrap() {
                LoginStep::NeedsCode(challenge) => held.challenges.push(challenge),
                LoginStep::Complete(user) => held.copies.push(user),
                step => panic!("{step:?}"),
            },
            1 => held.sessions.extend(copy.and_then(|it| users.sessions().start(&it, "").ok())),
            2 => held.keys.extend(copy.and_then(|it| issue_key(users, &it).ok())),
            3 => held.copies.extend(session.map(|it| it.user().clone())),
            // A host takes the id for this call from a session.
            4 if session.is_some() => held.mail.extend(users.request_email_change(
                1,
                PASSWORD,
                &format!("eve{pick}@example.com"),
            )),
            5 => held.secrets.extend(factor.begin(1, PASSWORD).map(|it| it.secret().into())),
            6 => keep_codes(session.map_or_else(
                || factor.confirm(1, guess),
                |it| factor.confirm_in_session(&it, guess),
            )),
            7 => held.copies.extend(
                recent(&held.challenges, 0)
                    .and_then(|it| factor.complete_login(it.expose(), guess).ok()),
            ),
            8 => keep_codes(factor.replace_recovery_codes(1, PASSWORD, guess)),
            9 => _ = factor.turn_off(1, PASSWORD, guess),
            10 => held
                .copies
                .extend(users.attempt_login(&address, PASSWORD).ok().or(users.find(1).unwrap())),
            11 => held.copies.extend(
                recent(&held.keys, pick)
                    .and_then(|it| users.api_keys().verify(it.expose()).unwrap())
                    .map(|key| key.user().clone()),
            ),
            12 => held.copies.extend(copy.and_then(|mut it| users.save(&mut it).ok().map(|()| it))),
            13 => users.change_password(1, PASSWORD, PASSWORD).unwrap(),
            // He even reads her mail, and follows a link at once.
            14 => {
                let mail = users.request_password_reset(&address).ok().flatten();
                held.copies
                    .extend(mail.iter().flat_map(|it| users.reset_password(it.expose(), PASSWORD)));
                held.mail.extend(mail);
            }
            _ => {
                let mail = users.request_email_confirmation(1).ok();
                held.copies.extend(
                    mail.iter()
                        .flat_map(|it| users.confirm_email_with_password(it.expose(), PASSWORD)),
                );
                held.mail.extend(mail);
            }
        }
    }

    fn owner_acts(&mut self, call: usize, pick: usize) {
        self.wait(STEP);
        self.users.unlock(1).unwrap();
        let Some((secret, mut recovery)) = self.adas.take() else { return self.owner_enrols(pick) };
        let spare = recovery.pop_if(|_| pick < 2).map(|code| code.expose().into());
        let code = spare.unwrap_or_else(|| self.code(&secret, Duration::ZERO));
        self.stranger.codes.push(code.clone());
        match call % 4 {
            0 => return self.factor.turn_off(1, PASSWORD, &code).unwrap(),
            1 => recovery = self.factor.replace_recovery_codes(1, PASSWORD, &code).unwrap(),
            _ => {
                let step = self.factor.attempt_login(&self.address(), PASSWORD).unwrap();
                let LoginStep::NeedsCode(challenge) = step else { panic!("{step:?}") };
                let ada = self.factor.complete_login(challenge.expose(), &code).unwrap();
                assert!(is_signed_in(
                    &self.users,
                    self.users.sessions().start(&ada, "").unwrap().expose()
                ));
                assert!(
                    self.users
                        .api_keys()
                        .verify(issue_key(&self.users, &ada).unwrap().expose())
                        .unwrap()
                        .is_some()
                );
                self.stranger.challenges.push(challenge);
            }
        }
        self.adas = Some((secret, recovery));
    }

    /// It takes two turns, so that the stranger can come between them.
    fn owner_enrols(&mut self, pick: usize) {
        let secret = std::mem::take(&mut self.adas_setup);
        if secret.is_empty() {
            // An administrator rids her of any factor of the stranger's.
            self.users.remove_second_factor(1).unwrap();
            self.adas_setup = self.factor.begin(1, PASSWORD).unwrap().secret().into();
            return;
        }
        let (code, sessions) = (self.code(&secret, Duration::ZERO), self.users.sessions());
        let token = self
            .users
            .attempt_login(&self.address(), PASSWORD)
            .and_then(|ada| sessions.start(&ada, ""));
        let confirmed = match token.ok().and_then(|it| sessions.resume(it.expose()).unwrap()) {
            Some(session) if pick < 3 => self.factor.confirm_in_session(&session, &code),
            _ => self.factor.confirm(1, &code),
        };
        self.adas = confirmed.ok().map(|recovery| (secret, recovery));
        self.stranger.codes.push(code);
    }

    fn administrator_acts(&mut self, call: usize) {
        match call % 6 {
            0 => self.users.disable(1).and_then(|()| self.users.enable(1)).unwrap(),
            1 => self.users.set_password(1, PASSWORD).unwrap(),
            2 => self.factor = self.factor.change_key([call as u8; 32]).unwrap(),
            3 => self.db.sql("REPLACE INTO users SELECT * FROM users"),
            4 => self.wait(MINUTE * 20),
            _ => self.adas = self.users.remove_second_factor(1).map(|_| None).unwrap(),
        }
    }

    /// Tries all that the stranger holds, and names the kinds that work. It spends none of them.
    fn what_works(&self) -> BTreeSet<&'static str> {
        let (users, held) = (&self.users, &self.stranger);
        let (sessions, keys) = (users.sessions(), users.api_keys());
        let starts =
            |copy| sessions.start(copy, "").is_ok_and(|it| sessions.end(it.expose()).unwrap());
        let issues = |copy| {
            let key = issue_key(users, copy).ok().and_then(|it| keys.verify(it.expose()).unwrap());
            key.map(|key| keys.revoke(1, key.id()).unwrap()).is_some()
        };
        let tried = [
            ("the password", users.attempt_login(&self.address(), PASSWORD).is_ok()),
            ("a copy, for a session", held.copies.iter().any(starts)),
            ("a copy, for a key", held.copies.iter().any(issues)),
            ("a session", held.sessions.iter().any(|it| is_signed_in(users, it.expose()))),
            ("a key", held.keys.iter().any(|it| keys.verify(it.expose()).unwrap().is_some())),
            ("a mailed token", held.mail.iter().any(|it| users.peek_token(it.expose()).is_ok())),
        ];
        tried.into_iter().filter_map(|(kind, works)| works.then_some(kind)).collect()
    }

    fn assert_no_code_works(&self) {
        let (factor, guesses) = (&self.factor, self.guesses());
        let step = factor.attempt_login(&self.address(), PASSWORD).unwrap();
        let LoginStep::NeedsCode(fresh) = step else { panic!("her factor is gone") };
        // Unlocking keeps the throttle from hiding a code that would work.
        let answer = |challenge: &Token, code: &str| {
            self.users.unlock(1).unwrap();
            factor.complete_login(challenge.expose(), code)
        };
        for guess in &guesses {
            assert_err!(answer(&fresh, guess), Error::WrongCode);
            assert_err!(factor.confirm(1, guess), Error::InvalidToken);
        }
        for (challenge, guess) in self.stranger.challenges.iter().zip(guesses.iter().rev().cycle())
        {
            assert_err!(answer(challenge, guess), Error::WrongCode | Error::InvalidToken);
        }
    }
}

/// Mostly the newest, which is the likeliest to work.
fn recent<T>(held: &[T], pick: usize) -> Option<&T> {
    held.iter().rev().nth(pick.saturating_sub(2) % held.len().max(1))
}

fn issue_key(users: &UserCollection, copy: &User) -> Result<Token> {
    users.api_keys().issue(copy, "test", ["read"], None)
}

#[test]
fn while_the_owners_factor_is_on_nothing_of_the_strangers_works() {
    let lost = RefCell::new(BTreeSet::new());
    let turns = prop::collection::vec((0..12_usize, 0..48_usize, 0..6_usize), 20..50);
    // He may start with one of everything, and then with a factor of his own and its login.
    let opening = [0, 1, 2, 3, 11, 4, 5, 6, 0, 7, 1, 2, 3, 0];
    proptest!(seeded(rounds(8) as u32), |(turns in turns, head_start in 0..=opening.len())| {
        let (mut world, mut worked) = (World::new(), BTreeSet::new());
        for call in &opening[..head_start] {
            // Time for the next code.
            world.wait(STEP);
            world.stranger_acts(*call, 0);
        }
        for (actor, call, pick) in turns {
            match actor {
                0..7 => world.stranger_acts(call, pick),
                7..11 => world.owner_acts(call, pick),
                _ => world.administrator_acts(call),
            }
            let before = std::mem::replace(&mut worked, world.what_works());
            if world.adas.is_some() {
                assert!(worked.is_empty(), "{worked:?}");
                world.assert_no_code_works();
                lost.borrow_mut().extend(before);
            }
        }
    });
    assert_eq!(lost.borrow().len(), 6, "enrolling took only these from him: {lost:?}");
}
