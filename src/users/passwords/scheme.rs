//! Which scheme a stored hash belongs to, told from how it starts.

/// What an account without a password has in place of a hash.
pub(crate) const NO_PASSWORD: &str = "!";

/// Follows the variant's name in an Argon2 hash of the password's SHA-256 in hexadecimal.
pub(super) const OF_SHA_256: &str = "-sha256";

/// What stands before the bcrypt hash in one of [`Scheme::BcryptSha256`].
pub(super) const SHA256_LABEL: &str = "bcrypt_sha256$";

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Scheme {
    NoPassword,
    Bcrypt,
    Argon2,
    Pbkdf2,
    Scrypt,
    /// bcrypt of the password's SHA-256 in hexadecimal, as Django and Meteor make it.
    /// Long passphrases are stored so.
    BcryptSha256,
    AspNet,
    WordPress,
}

const STARTS: [(&str, Scheme); 9] = [
    ("$2", Scheme::Bcrypt),
    ("$argon2", Scheme::Argon2),
    ("pbkdf2_sha", Scheme::Pbkdf2),
    ("pbkdf2:sha", Scheme::Pbkdf2),
    ("scrypt$", Scheme::Scrypt),
    ("scrypt:", Scheme::Scrypt),
    (SHA256_LABEL, Scheme::BcryptSha256),
    ("AQAAAA", Scheme::AspNet),
    ("$wp$", Scheme::WordPress),
];

impl Scheme {
    pub(crate) fn of(hash: &str) -> Option<Self> {
        let known = STARTS.iter().find(|(start, _)| hash.starts_with(start));
        known.map(|&(_, scheme)| scheme).or((hash == NO_PASSWORD).then_some(Self::NoPassword))
    }

    /// As reports give it.
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::NoPassword => "none",
            Self::Bcrypt => "bcrypt",
            Self::Argon2 => "Argon2",
            Self::Pbkdf2 => "PBKDF2",
            Self::Scrypt => "scrypt",
            Self::BcryptSha256 => "bcrypt-SHA256",
            Self::AspNet => "ASP.NET Identity",
            Self::WordPress => "WordPress",
        }
    }
}
