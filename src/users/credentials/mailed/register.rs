//! Signing up in public, where nobody may learn who has an account.

use super::mail_token::{MailToken, TokenPurpose};
use crate::collection::Collection;
use crate::database::Access;
use crate::error::{Error, Result};
use crate::users::account::create::NewUser;
use crate::users::account::email::normalize;
use crate::users::account::table::EMAIL;
use crate::users::account::user::User;
use crate::users::policy::rules::check_name;

/// Signing up.
impl Collection<User> {
    /// Like [`create_user`](Self::create_user), for a public form: neither its errors nor its time
    /// show whether the address has an account. Only the mail does.
    ///
    /// A new account gets a [confirmation](TokenPurpose::Confirmation). One that exists loses its
    /// confirmations and gets a [reset](TokenPurpose::Reset), or nothing if it is disabled or out of view.
    ///
    /// ```
    #[doc = include_str!("../../example.txt")]
    /// # use tablekeep::TokenPurpose;
    /// let sign_up = || users.register("Bo", "bo@example.com", "figs in a copper bowl");
    /// assert_eq!(sign_up()?.unwrap().purpose(), TokenPurpose::Confirmation);
    /// assert_eq!(sign_up()?.unwrap().purpose(), TokenPurpose::Reset);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    ///
    /// # Errors
    /// Those of `create_user` but [`Error::EmailNotAvailable`], and those of
    /// [`request_password_reset`](Self::request_password_reset).
    pub fn register(&self, name: &str, email: &str, password: &str) -> Result<Option<MailToken>> {
        self.source.refuse_inside_transaction()?;
        check_name(name)?;
        self.settings.policy.check_email(email)?;
        let email = normalize(email).into_owned();
        let password = self.settings.policy.hash_new_password(password, [name, &email])?;
        let user = NewUser { name: name.into(), email, password };
        self.writing(|connection| match self.check_new_email_on(connection, &user.email) {
            Err(Error::EmailNotAvailable) => {
                // Whoever reads this mail may not have chosen the stored password.
                let void = "DELETE FROM tablekeep_tokens WHERE purpose = 'confirm' AND user_id = ?";
                let stored = self.find_on(connection, EMAIL, user.email.as_str().into())?;
                connection.prepare_cached(void)?.execute([stored.map(|stored| stored.id)])?;
                match self.issue_reset(connection, &user.email) {
                    // That must hold even if a stranger has used up the mail.
                    limited @ Err(Error::TooManyAttempts { .. }) => Ok(limited),
                    outcome => outcome.map(Ok),
                }
            }
            free => {
                let id = free.and_then(|()| self.add_on(connection, &user))?;
                let mail =
                    self.issue(connection, TokenPurpose::Confirmation, Some(id), &user.email)?;
                Ok(Ok(Some(mail)))
            }
        })?
    }
}
