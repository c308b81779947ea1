//! Making, finding and spending the rows of `tablekeep_tokens`.

use rusqlite::OptionalExtension;
use rusqlite::types::ValueRef;

use super::mail_token::{MailToken, TokenPurpose};
use crate::collection::Collection;
use crate::database::{PooledConnection, micros};
use crate::error::{Error, Result};
use crate::record::KEY;
use crate::record::types::SqlValue;
use crate::users::account::user::User;
use crate::users::credentials::token;
use crate::users::credentials::token::Token;
use crate::users::login::proof::Evidence;
use crate::users::login::throttle;
use crate::users::passwords::Seal;
use crate::users::safeguards;

const FIND: &str =
    "SELECT user_id, purpose, email FROM tablekeep_tokens WHERE digest = ? AND expires_us > ?";
/// One statement, so that two uses cannot both pass the check.
const SPEND: &str = "DELETE FROM tablekeep_tokens WHERE digest = ? AND expires_us > ? RETURNING user_id, purpose, email";
const SEAL: &str = "INSERT INTO tablekeep_token_seals
    VALUES (?, coalesce((SELECT substr(password_hash, -12) FROM users WHERE id = ?), ''), ?)";

/// Each request clears more than it adds, and never so many as to hold the lock for long.
const CLEAR: [&str; 2] = [
    "DELETE FROM tablekeep_tokens WHERE user_id IS NULL
     OR digest IN (SELECT digest FROM tablekeep_tokens WHERE expires_us <= ? LIMIT 100)",
    "DELETE FROM tablekeep_token_seals
     WHERE digest IN (SELECT digest FROM tablekeep_token_seals WHERE expires_us <= ? LIMIT 100)",
];

/// What a good token stands for.
pub(super) struct ValidToken {
    pub(super) user: User,
    pub(super) purpose: TokenPurpose,
    /// The address that the token was sent to.
    pub(super) email: String,
}

/// Mailed tokens.
impl Collection<User> {
    /// What a token is for, and its user as now stored, without spending it.
    ///
    /// Mail scanners follow links, so this is all that a link's `GET` should do.
    ///
    /// ```
    #[doc = include_str!("../../example.txt")]
    /// let mail = users.request_password_reset(email)?.unwrap();
    /// let (purpose, user) = users.peek_token(mail.expose())?;
    /// assert_eq!((purpose, user.name()), (tablekeep::TokenPurpose::Reset, "Ada"));
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::InvalidToken`], or a [storage error](Error).
    pub fn peek_token(&self, token: &str) -> Result<(TokenPurpose, User)> {
        let valid = self
            .reading(|connection| connection.snapshot(|| self.look_up(connection, FIND, token)))?;
        let digest_start = token::digest(token).first_chunk().copied().unwrap_or_default();
        Ok((valid.purpose, valid.user.with_evidence(Evidence::UnspentToken { digest_start })))
    }

    /// An error after this rolls the write back, and so leaves the token unspent.
    pub(super) fn spend(&self, connection: &PooledConnection, token: &str) -> Result<ValidToken> {
        self.look_up(connection, SPEND, token)
    }

    /// Makes a token for a normalized address. Without a user it does the same work, and the token
    /// opens nothing.
    pub(super) fn issue(
        &self,
        connection: &PooledConnection,
        purpose: TokenPurpose,
        user_id: Option<i64>,
        to: &str,
    ) -> Result<MailToken> {
        safeguards::require_all(connection)?;
        throttle::count_request(connection, &to.to_ascii_lowercase())?;
        let (token, lifetimes, now) =
            (Token::random()?, self.settings.policy.lifetimes, connection.shared.now());
        let lifetime =
            if purpose == TokenPurpose::Reset { lifetimes.reset } else { lifetimes.confirmation };
        let (digest, expires) = (token::digest(token.expose()), now + micros(lifetime));
        for sql in CLEAR {
            connection.prepare_cached(sql)?.execute([now])?;
        }
        let row = (digest, user_id, purpose.stored_name(), user_id.map_or("", |_| to), expires);
        connection
            .prepare_cached("INSERT INTO tablekeep_tokens VALUES (?, ?, ?, ?, ?)")?
            .execute(row)?;
        connection.prepare_cached(SEAL)?.execute((
            digest,
            user_id,
            user_id.map_or(0, |_| expires),
        ))?;
        Ok(MailToken::new(token, purpose, to, expires))
    }

    fn look_up(&self, connection: &PooledConnection, sql: &str, token: &str) -> Result<ValidToken> {
        safeguards::require_all(connection)?;
        let seal: SqlValue = connection
            .prepare_cached("SELECT (SELECT hash_end FROM tablekeep_token_seals WHERE digest = ?)")?
            .query_row([token::digest(token)], |row| row.get(0))?;
        let row: Option<(Option<i64>, String, String)> = connection
            .prepare_cached(sql)?
            .query_row((token::digest(token), connection.shared.now()), |row| row.try_into())
            .optional()?;
        let Some((Some(id), purpose, email)) = row else { return Err(Error::InvalidToken) };
        let purpose =
            TokenPurpose::BUILT_IN.into_iter().find(|known| known.stored_name() == purpose);
        match (self.find_on(connection, KEY, ValueRef::Integer(id))?, purpose) {
            (Some(user), Some(purpose))
                if user.active
                    && (purpose == TokenPurpose::Confirmation
                        || Seal::of(&user.password).matches((&seal).into()))
                    && (purpose == TokenPurpose::EmailChange
                        || user.email.eq_ignore_ascii_case(&email)) =>
            {
                Ok(ValidToken { user: user.logged_in(connection, None, false)?, purpose, email })
            }
            _ => Err(Error::InvalidToken),
        }
    }
}
