//! Tells the password hashes of other systems from plaintext.
//!
//! Hashing one of them as though it were a password would lock its owner out, and would make the
//! old hash itself a password that logs in.

const SCHEMES: [(&str, &[&str]); 5] = [
    ("a PBKDF2", &["pbkdf2_", "pbkdf2:", "pbkdf2$", "$pbkdf2", "{pbkdf2", "aqaaaa"]),
    ("an Argon2", &["$argon2", "argon2$", "{argon2"]),
    ("a scrypt", &["$scrypt$", "scrypt$", "scrypt:", "{scrypt", "$7$", "$s0$"]),
    (
        "a SHA or MD5",
        &["sha1$", "sha256$", "sha512$", "md5$", "$1$", "$5$", "$6$", "$p$", "$h$", "$s$"],
    ),
    ("a pre-hashed bcrypt", &["bcrypt_sha256$", "$bcrypt-sha256$", "$wp$"]),
];

/// No hash in use is shorter, and most passwords are.
const SHORTEST_HASH: usize = 24;

/// Names the scheme, with its article, if text that cannot be imported looks like a hash.
pub(crate) fn unsupported_scheme(text: &str) -> Option<&'static str> {
    if text.starts_with("{noop}") {
        return Some("another system's");
    }
    if text.len() < SHORTEST_HASH {
        return None;
    }
    let lower = text.to_ascii_lowercase();
    let known =
        SCHEMES.iter().find(|(_, starts)| starts.iter().any(|start| lower.starts_with(start)));
    let wraps_one =
        ["$2a$", "$2b$", "$2y$", "$argon2", "pbkdf2"].iter().any(|start| lower.contains(start));
    let is_other = wraps_one || is_tagged(&lower) || is_bare_digest(&lower);
    known.map(|&(name, _)| name).or(is_other.then_some("another system's"))
}

/// Whether this is hexadecimal or base 64 of any length that a digest has.
pub(crate) fn may_be_digest(text: &str) -> bool {
    let text = text.trim();
    let digits = text.strip_prefix("\\x").unwrap_or(text).trim_end_matches('=');
    digits.len() >= 16
        && digits.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"+/-_.".contains(&byte))
}

/// `$scheme$…` or `{scheme}…`.
fn is_tagged(text: &str) -> bool {
    let is_tag = |tag: &str| {
        (1..=16).contains(&tag.len())
            && tag.bytes().all(|b| b.is_ascii_alphanumeric() || b"-_".contains(&b))
    };
    [('$', '$'), ('{', '}')].into_iter().any(|(open, close)| {
        text.strip_prefix(open)
            .and_then(|rest| rest.split_once(close))
            .is_some_and(|(tag, _)| is_tag(tag))
    })
}

/// MD5 or SHA in hexadecimal (MySQL puts a star before it, Joomla a salt after), or in base 64.
fn is_bare_digest(text: &str) -> bool {
    let digits = text.trim_start_matches('*').trim_start_matches("\\x").trim_start_matches("0x");
    let hex = digits.split(':').next().unwrap_or_default();
    let is_hex =
        matches!(hex.len(), 32 | 40 | 56 | 64 | 72..) && hex.bytes().all(|b| b.is_ascii_hexdigit());
    let is_base64 = matches!(text.len(), 24 | 28 | 44 | 68 | 88)
        && text.ends_with('=')
        && text.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"+/=-_".contains(&byte));
    is_hex || is_base64
}
