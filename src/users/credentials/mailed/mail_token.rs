//! A token, and where to send it.

use crate::record::types::Timestamp;
use crate::users::credentials::token::Token;

/// What a mailed token is for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum TokenPurpose {
    /// For [`reset_password`](crate::Collection::reset_password).
    Reset,
    /// For [`confirm_email_with_password`](crate::Collection::confirm_email_with_password), with the
    /// account's present address.
    Confirmation,
    /// For the same, with a new address.
    EmailChange,
    /// For a purpose of your own, from [`mail_tokens`](crate::Collection::mail_tokens).
    Host,
}

impl TokenPurpose {
    /// Those that `tablekeep_tokens` holds.
    pub(super) const BUILT_IN: [Self; 3] = [Self::Reset, Self::Confirmation, Self::EmailChange];

    pub(super) fn stored_name(self) -> &'static str {
        match self {
            Self::Reset => "reset",
            Self::Confirmation => "confirm",
            Self::EmailChange => "change",
            Self::Host => "host",
        }
    }
}

/// A token for you to mail, as part of a link. It works once. `Debug` hides the token.
///
/// ```
#[doc = include_str!("../../example.txt")]
/// let mail = users.request_password_reset(" Ada@Example.com")?.unwrap();
/// let link = format!("https://example.com/reset/{}", mail.expose());
/// assert_eq!((mail.to(), mail.purpose()), ("ada@example.com", tablekeep::TokenPurpose::Reset));
/// # Ok::<(), tablekeep::Error>(())
/// ```
#[derive(Debug, Clone)]
#[must_use = "the library sends no mail"]
pub struct MailToken {
    pub(super) token: Token,
    pub(super) purpose: TokenPurpose,
    pub(super) to: String,
    pub(super) replaces: Option<String>,
    pub(super) expires: i64,
}

impl MailToken {
    pub(crate) fn new(token: Token, purpose: TokenPurpose, to: &str, expires: i64) -> Self {
        Self { token, purpose, to: to.into(), replaces: None, expires }
    }

    /// The address to send it to. Never use the one that was typed, which may only look the same.
    pub fn to(&self) -> &str {
        &self.to
    }

    /// The secret itself: 64 characters that are safe in a URL.
    pub fn expose(&self) -> &str {
        self.token.expose()
    }

    /// What it is for.
    pub fn purpose(&self) -> TokenPurpose {
        self.purpose
    }

    /// When it stops working.
    pub fn expires_at(&self) -> Timestamp {
        Timestamp::from_micros(self.expires)
    }

    /// For a change of address, the old one, which deserves a notice without the token.
    pub fn replaces(&self) -> Option<&str> {
        self.replaces.as_deref()
    }
}
