//! Checking a password against the database, throttled and in constant work.

mod authenticator;
pub(super) mod throttle;

pub use authenticator::Authenticator;
use rusqlite::types::ValueRef;

use super::email::normalize;
use super::row::PASSWORD_HASH;
use super::{Password, User};
use crate::collection::Collection;
use crate::collection::table::KEY;
use crate::database::{Access, Link};
use crate::error::{Error, Result};
use throttle::Attempt;

/// Logging in.
impl Collection<User> {
    /// The user in this view who has this address and password.
    ///
    /// An unknown address, a wrong password and a disabled account give the same error after the
    /// same hashing work. A success upgrades a hash whose cost is below the policy's, if it can.
    ///
    /// # Errors
    /// [`Error::UserAuthenticationFailed`], [`Error::TooManyAttempts`], [`Error::DamagedHash`],
    /// [`Error::InvalidCost`], or a [storage error](Error). With the throttle on, no password is
    /// checked until the attempt has been counted, which takes a write.
    pub fn attempt_login(&self, email: &str, password: &str) -> Result<User> {
        let mut user = self.authenticate(email, password)?;
        let cost = self.settings.cost;
        if user.password.cost().is_ok_and(|stored| stored < cost)
            && let Ok(stronger) = Password::rehash(password, cost)
            && self
                .writing(|link| self.swap_hash(link, &user, &stronger))
                .is_ok_and(|swapped| swapped)
        {
            user.password = stronger;
        }
        Ok(user)
    }

    /// Changes a user's password, given the current one. That check is a login, and is throttled.
    ///
    /// # Errors
    /// [`Error::NotFound`]; for the new password, those of [`create_user`](Self::create_user); for
    /// the current one, those of [`attempt_login`](Self::attempt_login).
    pub fn change_password(&self, id: i64, current: &str, new: &str) -> Result<()> {
        let email = self.require(id)?.email;
        self.settings.check_password(new)?;
        // A second round, because a login elsewhere may have upgraded the hash in the meantime.
        for _ in 0..2 {
            let user = self.authenticate(&email, current)?;
            let password = self.settings.hash_new_password(new)?;
            if user.id == id && self.writing(|link| self.swap_hash(link, &user, &password))? {
                return Ok(());
            }
        }
        Err(Error::UserAuthenticationFailed)
    }

    fn authenticate(&self, email: &str, password: &str) -> Result<User> {
        self.source.refuse_inside_transaction()?;
        let (policy, address) = (&self.settings, normalize(email));
        Password::check_cost(policy.cost)?;
        let attempt =
            policy.throttle.map(|throttle| Attempt::begin(&self.source, &throttle, &address));
        let attempt = attempt.transpose()?;
        // Read only now, since the throttle may have kept this waiting.
        let verdict =
            self.find_by_email(&address).and_then(|user| check(user, password, policy.cost));
        if let Some(attempt) = attempt {
            attempt.end(verdict.is_ok());
        }
        verdict
    }

    /// Replaces the hash, unless it has changed or the account has been disabled since it was read.
    fn swap_hash(&self, link: &Link, read: &User, new: &Password) -> Result<bool> {
        let stored = self.find_on(link, KEY, ValueRef::Integer(read.id))?;
        let is_unchanged =
            stored.is_some_and(|user| user.active && user.password.hash() == read.password.hash());
        if is_unchanged {
            self.update_on(
                link,
                ValueRef::Integer(read.id),
                &[(PASSWORD_HASH, new.hash().into())],
            )?;
        }
        Ok(is_unchanged)
    }
}

/// A failure takes the work of one hash at `cost`, whatever its reason.
fn check(user: Option<User>, password: &str, cost: u32) -> Result<User> {
    let mut spent = None;
    if let Some(user) = user {
        spent = Some(
            user.password.cost().map_err(|problem| Error::DamagedHash { id: user.id, problem })?,
        );
        if Authenticator::authenticate(&user, password) {
            return Ok(user);
        }
    }
    Password::waste_time(spent, cost);
    Err(Error::UserAuthenticationFailed)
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

        for (email, password) in [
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

        assert!(!users.writing(|link| users.swap_hash(link, &read, read.password())).unwrap());
        assert!(users.attempt_login("ada@example.com", "N3w!password").is_ok());
    }
}
