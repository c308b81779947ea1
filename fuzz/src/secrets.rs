//! Text in the place of a token, a key or a code.

use std::cell::RefCell;
use std::time::{Duration, SystemTime};

use tablekeep::{Database, Error, Policy, UserCollection};

const PASSWORD: &str = "Str0ng!pass";
const ADA: &str = "ada@example.com";

thread_local! {
    static ACCOUNTS: RefCell<Accounts> = RefCell::new(Accounts::new());
}

/// A database with a live secret of each kind.
struct Accounts {
    made: SystemTime,
    users: UserCollection,
    /// A session's token, an API key, a host's token and a reset token.
    secrets: [String; 4],
    #[cfg(feature = "second-factor")]
    factor: factor::Enrolled,
}

/// Only a secret itself is taken, and only for its own purpose. The input is tried as it is, and
/// laid over each live secret, which no fuzzer could otherwise come near.
pub fn secrets(input: &[u8]) {
    ACCOUNTS.with_borrow_mut(|accounts| {
        // A challenge lasts five minutes.
        if !accounts.made.elapsed().is_ok_and(|age| age < Duration::from_secs(120)) {
            *accounts = Accounts::new();
        }
        let near = accounts.secrets.iter().map(|secret| overlaid(secret, input));
        for text in near.chain([overlaid("", input)]) {
            assert_eq!(accounts.takers(&text), accounts.secrets.each_ref().map(|it| *it == text));
        }
        #[cfg(feature = "second-factor")]
        accounts.factor.refuses(&accounts.users, input);
    });
}

/// Zeros in the input leave the secret's characters as they are.
fn overlaid(secret: &str, input: &[u8]) -> String {
    let mut bytes = secret.as_bytes().to_vec();
    bytes.resize(bytes.len().max(input.len()), 0);
    bytes.iter_mut().zip(input).for_each(|(byte, change)| *byte ^= change);
    String::from_utf8_lossy(&bytes).into()
}

fn is_taken<T>(outcome: Result<T, Error>) -> bool {
    !matches!(outcome, Err(Error::InvalidToken)) && outcome.map(|_| true).unwrap()
}

impl Accounts {
    fn new() -> Self {
        let policy = Policy::default().bcrypt_cost(4);
        let users = UserCollection::new(&Database::in_memory().unwrap()).with_policy(policy);
        users.create_user("Ada", ADA, PASSWORD).unwrap();
        let (ada, hour) = (users.attempt_login(ADA, PASSWORD).unwrap(), Duration::from_secs(3600));
        let secrets = [
            users.sessions().start(&ada, "").unwrap().expose().into(),
            users.api_keys().issue(&ada, "", ["read"], None).unwrap().expose().into(),
            users.mail_tokens("invitation").issue(ADA, &7, hour).unwrap().expose().into(),
            users.request_password_reset(ADA).unwrap().unwrap().expose().into(),
        ];
        Self {
            made: SystemTime::now(),
            #[cfg(feature = "second-factor")]
            factor: factor::Enrolled::new(&users),
            users,
            secrets,
        }
    }

    /// In the order of `secrets`.
    fn takers(&self, text: &str) -> [bool; 4] {
        assert!(!is_taken(self.users.mail_tokens::<i32>("other").spend(text)));
        assert!(!is_taken(self.users.confirm_email(text)));
        [
            self.users.sessions().resume(text).unwrap().is_some(),
            self.users.api_keys().verify(text).unwrap().is_some(),
            is_taken(self.users.mail_tokens::<i32>("invitation").peek(text)),
            is_taken(self.users.peek_token(text)),
        ]
    }
}

#[cfg(feature = "second-factor")]
mod factor {
    use tablekeep::{LoginStep, SecondFactor, Token};

    use super::*;

    pub struct Enrolled {
        id: i64,
        factor: SecondFactor,
        secret: String,
        recovery: Token,
        challenge: Token,
    }

    fn code(secret: &str, steps: i64) -> String {
        let now = SystemTime::UNIX_EPOCH.elapsed().unwrap().as_secs();
        let secret = totp_rs::Secret::try_from_base32(secret).unwrap();
        let app = totp_rs::Builder::new().with_secret(secret).build().unwrap();
        app.generate(now.saturating_add_signed(30 * steps)).to_string()
    }

    /// A code may be typed with spaces and hyphens, and in either case.
    fn bare(code: &str) -> String {
        code.to_ascii_lowercase().replace(|c: char| c.is_whitespace() || c == '-', "")
    }

    impl Enrolled {
        pub fn new(users: &UserCollection) -> Self {
            let id = users.create_user("Bo", "bo@example.com", PASSWORD).unwrap();
            let factor = users.second_factor("Notes", [7; 32]);
            let secret = factor.begin(id, PASSWORD).unwrap().secret().to_owned();
            let recovery = factor.confirm(id, &code(&secret, 0)).unwrap().remove(0);
            let step = factor.attempt_login("bo@example.com", PASSWORD);
            let Ok(LoginStep::NeedsCode(challenge)) = step else { panic!("{step:?}") };
            Self { id, factor, secret, recovery, challenge }
        }

        pub fn refuses(&self, users: &UserCollection, input: &[u8]) {
            let (challenge, recovery) = (self.challenge.expose(), self.recovery.expose());
            let mut right = Vec::from_iter((-1..=2).map(|steps| code(&self.secret, steps)));
            right.push(bare(recovery));
            for text in ["", &code(&self.secret, 1), recovery].map(|it| overlaid(it, input)) {
                if !right.contains(&bare(&text)) {
                    let outcome = self.factor.complete_login(challenge, &text);
                    assert!(matches!(outcome, Err(Error::WrongCode)), "{outcome:?}");
                }
            }
            let near = overlaid(challenge, input);
            assert!(near == challenge || !is_taken(self.factor.complete_login(&near, recovery)));
            // Otherwise later codes would be turned away unread.
            users.unlock(self.id).unwrap();
        }
    }
}
