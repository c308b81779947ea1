//! Each kind of credential: where it is kept, and what ends it.
//!
//! Ending, resealing, repair, restoring, erasing and the import all read [`KINDS`]. The triggers in
//! `migrations/` and the table in `docs/sessions.md` say the same, which `tests.rs` checks.

use Cause::{
    Deletion, Disabling, Erasure, FactorOff, FactorOn, NewAddress, NewPassword, Repair, Reset,
    Restore, SignOut,
};

/// Something that ends credentials.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Cause {
    /// All of an account's sessions are revoked.
    SignOut,
    /// By any route. A rehash of the same password is none.
    NewPassword,
    /// `reset_password` or `remove_password`, which take the account from whoever had it.
    Reset,
    NewAddress,
    /// Or enabling, in case the disabling went unnoticed.
    Disabling,
    FactorOn,
    FactorOff,
    Deletion,
    Erasure,
    /// Safeguards were lost, so any of the above may have gone unnoticed.
    Repair,
    /// The file is a backup, in which what has ended since is back.
    Restore,
}

pub(super) struct CredentialKind {
    pub(super) store: Store,
    pub(super) ended_by: &'static [Cause],
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Store {
    /// A table with a `user_id`, and a seal in `hash_end`.
    Sealed(&'static str),
    /// A table with a `user_id`, whose rows outlast a password.
    Unsealed(&'static str),
    /// `tablekeep_sessions`, which has its seals in a second table.
    Sessions,
    /// The rows of `tablekeep_tokens` that have this purpose. Their seals are in a second table too.
    MailedTokens(&'static str),
    /// A table with an `email`, whose rows belong to no account.
    ByAddress(&'static str),
    /// A `User` in the program's memory. It ends when its account's stamp changes.
    Stamp,
}

const ENDS_SESSIONS: &[Cause] = &[
    SignOut,
    NewPassword,
    Reset,
    Disabling,
    FactorOn,
    FactorOff,
    Deletion,
    Erasure,
    Repair,
    Restore,
];

/// What ends anything that was got with the password.
const ENDS_PASSWORD_ACCESS: &[Cause] =
    &[NewPassword, Reset, Disabling, FactorOn, Deletion, Erasure, Repair, Restore];

const ENDS_MAILED_ACCESS: &[Cause] =
    &[NewPassword, Reset, NewAddress, Disabling, FactorOn, Deletion, Erasure, Repair, Restore];

pub(super) const KINDS: &[CredentialKind] = &[
    CredentialKind { store: Store::Sessions, ended_by: ENDS_SESSIONS },
    CredentialKind { store: Store::Sealed("tablekeep_given_up_sessions"), ended_by: ENDS_SESSIONS },
    CredentialKind { store: Store::Stamp, ended_by: ENDS_PASSWORD_ACCESS },
    CredentialKind { store: Store::Sealed("tablekeep_api_keys"), ended_by: ENDS_PASSWORD_ACCESS },
    CredentialKind { store: Store::MailedTokens("reset"), ended_by: ENDS_MAILED_ACCESS },
    CredentialKind { store: Store::MailedTokens("change"), ended_by: ENDS_MAILED_ACCESS },
    CredentialKind {
        store: Store::MailedTokens("confirm"),
        // It proves the mailbox, which a new password does not change.
        ended_by: &[Reset, NewAddress, Disabling, FactorOn, Deletion, Erasure, Repair, Restore],
    },
    CredentialKind {
        store: Store::Sealed("tablekeep_factor_setups"),
        ended_by: ENDS_PASSWORD_ACCESS,
    },
    CredentialKind {
        store: Store::Sealed("tablekeep_challenges"),
        ended_by: &[
            NewPassword,
            Reset,
            Disabling,
            FactorOn,
            FactorOff,
            Deletion,
            Erasure,
            Repair,
            Restore,
        ],
    },
    CredentialKind {
        store: Store::Unsealed("tablekeep_recovery_codes"),
        ended_by: &[FactorOff, Deletion, Erasure, Restore],
    },
    CredentialKind {
        store: Store::ByAddress("tablekeep_host_tokens"),
        ended_by: &[Erasure, Restore],
    },
];
