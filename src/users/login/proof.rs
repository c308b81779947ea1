//! What the holder of a copy of a user has proved. The gate decides what that is still worth.

use crate::users::passwords::Seal;

#[derive(Clone, Copy)]
pub(crate) struct Proof {
    /// Whom the evidence is about, since `set_id` can make a copy stand for someone else.
    pub(crate) account: i64,
    /// Of the password that the account had then.
    pub(crate) seal: Seal,
    pub(crate) evidence: Evidence,
}

/// Times are in microseconds since 1970.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Evidence {
    /// The program has read the copy, and answers for who holds it.
    None,
    /// A password, or a mailed token that has been spent.
    Login {
        /// The account's stamp at that time.
        stamp: i64,
        password_given: Option<i64>,
        /// Whether a code of the second factor was given too.
        has_code: bool,
    },
    /// A mailed token that has only been looked at. It counts for as long as the token does.
    UnspentToken { digest_start: [u8; 16] },
    /// The token of this session.
    Session {
        id: i64,
        /// As it was then. The file may not have that use yet, or may have later ones.
        ends: i64,
    },
    /// It opens only what its scopes name.
    ApiKey,
}

impl Proof {
    pub(crate) fn password_given(self, account: i64) -> Option<i64> {
        match self.evidence_for(account) {
            Evidence::Login { password_given, .. } => password_given,
            _ => None,
        }
    }

    /// An API key's user stays one, whomever the copy stands for.
    pub(crate) fn evidence_for(self, account: i64) -> Evidence {
        if account == self.account || self.evidence == Evidence::ApiKey {
            self.evidence
        } else {
            Evidence::None
        }
    }
}
