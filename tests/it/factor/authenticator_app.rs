//! Ada, with an authenticator app.

use std::time::{Duration, SystemTime};

use tablekeep::*;

use crate::support::*;

pub const KEY: [u8; 32] = [7; 32];
pub const STEP: Duration = Duration::from_secs(30);

pub struct Enrolled {
    pub db: TestDb,
    pub users: UserCollection,
    pub factor: SecondFactor,
    pub secret: String,
    pub recovery: Vec<Token>,
}

pub fn seconds(db: &Database) -> u64 {
    SystemTime::from(db.now()).duration_since(SystemTime::UNIX_EPOCH).unwrap().as_secs()
}

pub fn code_at(secret: &str, seconds: u64) -> String {
    let app =
        totp_rs::Builder::new().with_secret(totp_rs::Secret::try_from_base32(secret).unwrap());
    app.build().unwrap().generate(seconds).to_string()
}

impl Enrolled {
    pub fn new() -> Self {
        Self::on(TestDb::with_ada())
    }

    /// The clock is then at the start of a step, whose code and that of the last are unspent.
    pub fn on((db, users): (TestDb, UserCollection)) -> Self {
        let factor = users.second_factor("Notes", KEY);
        let secret = factor.begin(1, PASSWORD).unwrap().secret().to_owned();
        let recovery = factor.confirm(1, &code_at(&secret, seconds(&db))).unwrap();
        db.advance_clock(Duration::from_secs(90 - seconds(&db) % 30));
        Self { db, users, factor, secret, recovery }
    }

    /// The code of so many steps from now.
    pub fn code(&self, steps: i64) -> String {
        code_at(&self.secret, seconds(&self.db).saturating_add_signed(30 * steps))
    }

    pub fn challenge(&self) -> String {
        match self.factor.attempt_login(ADA, PASSWORD).unwrap() {
            LoginStep::NeedsCode(challenge) => challenge.expose().into(),
            other => panic!("{other:?}"),
        }
    }

    pub fn log_in(&self, code: &str) -> Result<User> {
        self.factor.complete_login(&self.challenge(), code)
    }

    pub fn session(&self) -> String {
        self.db.advance_clock(STEP);
        self.users
            .sessions()
            .start(&self.log_in(&self.code(0)).unwrap(), "")
            .unwrap()
            .expose()
            .into()
    }
}
