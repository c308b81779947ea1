//! Checking a password against the database, throttled and in constant work.

use rusqlite::types::ValueRef;

use super::gate::has_same_password;
use super::second_factor;
use super::throttle::Attempt;
use crate::collection::Collection;
use crate::database::{Access, PooledConnection};
use crate::error::{Error, Result};
use crate::record::KEY;
use crate::users::account::email::normalize;
use crate::users::account::table::PASSWORD_HASH;
use crate::users::account::user::User;
use crate::users::events::AccountEventKind;
use crate::users::events::AccountEventKind::{LoginFailed, LoginSucceeded};
use crate::users::passwords::{Password, Seal, check_cost};
use crate::users::{credentials, events, safeguards};

/// Logging in.
impl Collection<User> {
    /// The user in this view who has this address and password.
    ///
    /// An unknown address, a wrong password and a disabled account give the same error after the
    /// same hashing work. A success replaces a hash that is another system's, or of a cost below the
    /// policy's, if it can.
    ///
    /// ```
    #[doc = include_str!("../example.txt")]
    /// assert_eq!(users.attempt_login("ada@example.com", "plums on a slate roof")?.name(), "Ada");
    /// let refused = users.attempt_login("ada@example.com", "a guess");
    /// assert!(matches!(refused, Err(Error::UserAuthenticationFailed)));
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::UserAuthenticationFailed`], [`Error::TooManyAttempts`], [`Error::EmailNotConfirmed`],
    /// [`Error::SecondFactorRequired`], [`Error::DamagedHash`], [`Error::InvalidCost`], or a [storage error](Error). With the throttle
    /// on, no password is checked until the attempt has been counted, which takes a write.
    pub fn attempt_login(&self, email: &str, password: &str) -> Result<User> {
        self.log_in(email, password, |connection, user| {
            second_factor::refuse_if_enrolled(connection, user.id).map(|()| LoginSucceeded)
        })
    }

    /// The first step of any login. `outcome` says what it has come to.
    pub(super) fn log_in(
        &self,
        email: &str,
        password: &str,
        outcome: impl Fn(&PooledConnection, &User) -> Result<AccountEventKind>,
    ) -> Result<User> {
        let mut user = self.authenticate(email, password, |user| {
            self.reading(|connection| {
                self.require_confirmation(connection, user)?;
                outcome(connection, user).map(Some)
            })
        })?;
        // The login stands even if its better hash cannot be stored.
        if let Some(better) = user.password.upgraded(password, self.settings.policy.cost)
            && let Ok(true) = self.writing(|connection| self.rehash(connection, &user, &better))
        {
            user.password = better;
        }
        self.reading(|connection| user.logged_in(connection, Some(connection.shared.now()), false))
    }

    /// Changes a user's password, given the current one, and ends
    /// [what any new password does](crate::guide::sessions#what-ends-what).
    /// The check is throttled as a login is, but asks for no second factor.
    ///
    /// ```
    #[doc = include_str!("../example.txt")]
    /// users.change_password(id, "plums on a slate roof", "figs in a copper bowl")?;
    /// assert!(users.attempt_login(email, "plums on a slate roof").is_err());
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::NotFound`]; for the new password, those of [`create_user`](Self::create_user); for
    /// the current one, those of [`attempt_login`](Self::attempt_login).
    pub fn change_password(&self, id: i64, current: &str, new: &str) -> Result<()> {
        let user = self.require(id)?;
        self.settings.policy.check_password(new, user.name_and_email())?;
        let hash = || Password::with_cost(new, self.settings.policy.cost);
        self.given_password(&user, current, hash, |connection, password| {
            self.set_hash(connection, id, &password)
        })
    }

    /// Checks a user's password as a login does, runs `prepare`, and then runs `write` while that
    /// password is still the stored one.
    pub(crate) fn given_password<P, T>(
        &self,
        user: &User,
        password: &str,
        prepare: impl FnOnce() -> Result<P>,
        write: impl FnOnce(&PooledConnection, P) -> Result<T>,
    ) -> Result<T> {
        let checked = self.authenticate(&user.email, password, |_| Ok(None))?;
        let prepared = prepare()?;
        self.writing(|connection| {
            match self.find_on(connection, KEY, ValueRef::Integer(user.id))? {
                Some(stored)
                    if stored.active
                        && stored.id == checked.id
                        && has_same_password(connection, &stored, checked.proof.seal)? =>
                {
                    write(connection, prepared)
                }
                _ => Err(Error::UserAuthenticationFailed),
            }
        })
    }

    /// `outcome` names the event of a success. Its refusal counts as a failure, so that the throttle
    /// does not give it away.
    fn authenticate(
        &self,
        email: &str,
        password: &str,
        outcome: impl Fn(&User) -> Result<Option<AccountEventKind>>,
    ) -> Result<User> {
        self.source.refuse_inside_transaction()?;
        let (policy, address) = (&self.settings.policy, normalize(email));
        check_cost(policy.cost)?;
        self.reading(safeguards::require_unique_addresses)?;
        let attempt =
            policy.throttle.map(|throttle| Attempt::begin(&self.source, &throttle, &address));
        let attempt = attempt.transpose()?;
        // Read only now, since the throttle may have kept this waiting.
        let found = self.find_by_email(&address);
        let id = found.as_ref().ok().and_then(Option::as_ref).map(User::id);
        let verdict = found
            .and_then(|user| check(user, password, policy.cost))
            .and_then(|user| outcome(&user).map(|event| (user, event)));
        let event = verdict.as_ref().map_or(Some(LoginFailed), |&(_, event)| event);
        let recorded = self.conclude(attempt, id, event);
        verdict.and_then(|(user, _)| recorded.map(|()| user))
    }

    /// Writes a check's outcome. It fails only if an event is lost that the file could have kept.
    fn conclude(
        &self,
        attempt: Option<Attempt>,
        id: Option<i64>,
        event: Option<AccountEventKind>,
    ) -> Result<()> {
        let has_event = event.is_some() && self.reading(events::are_kept)?;
        if attempt.is_none() && !has_event {
            return Ok(());
        }
        let written = self.writing(|connection| {
            attempt
                .map_or(Ok(()), |attempt| attempt.end(connection, event != Some(LoginFailed)))?;
            event.map_or(Ok(()), |kind| events::record(connection, id, kind, None))
        });
        match written {
            Err(error) if has_event && !matches!(error, Error::ReadOnly) => Err(error),
            _ => Ok(()),
        }
    }

    /// Replaces the hash of an unchanged password, which ends no session.
    fn rehash(
        &self,
        connection: &PooledConnection,
        read: &User,
        better: &Password,
    ) -> Result<bool> {
        let stored = self.find_on(connection, KEY, ValueRef::Integer(read.id))?;
        let is_unchanged = stored
            .is_some_and(|stored| stored.active && stored.password.hash() == read.password.hash());
        if is_unchanged {
            connection.execute("INSERT INTO tablekeep_rehashing VALUES (?)", [read.id])?;
            self.set_hash(connection, read.id, better)?;
            connection.execute("DELETE FROM tablekeep_rehashing", [])?;
            credentials::reseal(connection, read.id, Seal::of(&read.password), Seal::of(better))?;
        }
        Ok(is_unchanged)
    }

    pub(crate) fn set_hash(
        &self,
        connection: &PooledConnection,
        id: i64,
        password: &Password,
    ) -> Result<()> {
        self.update_on(
            connection,
            ValueRef::Integer(id),
            &[(PASSWORD_HASH, password.hash().into())],
        )
    }
}

/// A failure takes the work of one hash at `cost`, whatever its reason.
fn check(user: Option<User>, password: &str, cost: u32) -> Result<User> {
    let Some(user) = user else {
        Password::none().opens(password, false, cost);
        return Err(Error::UserAuthenticationFailed);
    };
    Password::examine(user.password.hash())
        .map_err(|problem| Error::DamagedHash { id: user.id, problem })?;
    if user.password.opens(password, user.active, cost) {
        Ok(user)
    } else {
        Err(Error::UserAuthenticationFailed)
    }
}

#[cfg(test)]
mod tests {
    use crate::users::passwords::ROUNDS;
    use crate::{Database, Error, Policy, UserCollection};

    const PASSWORD: &str = "Str0ng!pass";

    fn at_cost(db: &Database, cost: u32) -> UserCollection {
        UserCollection::new(db).with_policy(Policy::default().bcrypt_cost(cost))
    }

    #[test]
    fn every_failure_does_the_work_of_one_hash_at_the_policy_cost() {
        let folder = tempfile::tempdir().unwrap();
        let db = Database::open(folder.path().join("test.db")).unwrap();
        let users = at_cost(&db, 7);
        users.create_user("", "current@example.com", PASSWORD).unwrap();
        at_cost(&db, 4).create_user("", "weak@example.com", PASSWORD).unwrap();
        users
            .disable(at_cost(&db, 5).create_user("", "off@example.com", PASSWORD).unwrap())
            .unwrap();
        users.create_user_without_password("", "none@example.com").unwrap();

        for (email, password) in [
            ("none@example.com", "!"),
            ("unknown@example.com", PASSWORD),
            ("current@example.com", "wrong"),
            ("current@example.com", "with\0nul"),
            ("weak@example.com", "wrong"),
            ("off@example.com", PASSWORD),
        ] {
            ROUNDS.set(0);
            let outcome = users.attempt_login(email, password);
            assert!(matches!(outcome, Err(Error::UserAuthenticationFailed)), "{email}");
            assert_eq!(ROUNDS.get(), 1 << 7, "{email}");
        }
    }

    #[test]
    fn an_upgrade_leaves_a_password_that_changed_meanwhile() {
        let folder = tempfile::tempdir().unwrap();
        let users = at_cost(&Database::open(folder.path().join("test.db")).unwrap(), 4);
        let id = users.create_user("", "ada@example.com", PASSWORD).unwrap();
        let read = users.attempt_login("ada@example.com", PASSWORD).unwrap();
        users.set_password(id, "N3w!password").unwrap();

        assert!(
            !users.writing(|connection| users.rehash(connection, &read, read.password())).unwrap()
        );
        assert!(users.attempt_login("ada@example.com", "N3w!password").is_ok());
    }
}
