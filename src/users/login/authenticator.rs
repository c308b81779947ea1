//! Checking a password against a user in memory.

use crate::users::account::user::User;

/// Checks a password against a [`User`] in memory.
///
/// It does not throttle, hide which accounts exist, or know of second factors. For logins, call
/// [`attempt_login`](crate::Collection::attempt_login).
#[derive(Debug)]
#[non_exhaustive]
pub struct Authenticator;

impl Authenticator {
    /// Whether the password is the user's, and the user is not disabled.
    ///
    /// ```
    #[doc = include_str!("../example.txt")]
    /// let ada = users.find_by_id(id)?.unwrap();
    /// assert!(tablekeep::Authenticator::authenticate(&ada, "plums on a slate roof"));
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    #[must_use]
    pub fn authenticate(user: &User, password: &str) -> bool {
        user.password().matches(password) && user.active()
    }
}
