//! What the password in an imported record is.

use std::borrow::Cow;

use base64::prelude::{BASE64_STANDARD_NO_PAD, Engine};

use super::password::Password;
use super::placeholder;
use super::placeholder::Placeholder;
use super::scheme::{NO_PASSWORD, OF_SHA_256, Scheme};
use crate::hex;
use crate::record::types::{Misfit, OnIgnored, SqlValue, raw_json};

pub(crate) use super::lookalike::unsupported_scheme;

/// What libraries put before a hash to name its scheme, with how that hash then starts.
const LABELS: [(&str, &str); 6] = [
    ("{bcrypt}", ""),
    ("bcrypt$", ""),
    ("{BLF-CRYPT}", ""),
    ("{CRYPT}", "$2"),
    ("{argon2}", "$argon2"),
    ("argon2", "$argon2"),
];

/// Reads a hash as text, and an unknown password as null. What may be plaintext comes back as a
/// blob, which the table would refuse, and which is hashed or refused before the record goes to
/// the temporary file.
pub(crate) fn parse_password(json: &str, ignored: OnIgnored<'_>) -> Result<SqlValue, Misfit> {
    let is_called_hash = json.starts_with('{');
    let json = if is_called_hash { hash_member(json, ignored)? } else { json };
    if json == "null" {
        return Ok(SqlValue::Null);
    }
    let text = raw_json::text(json, "a hash")?;
    let bare = unwrapped(text.trim());
    if let Some(hash) = claimed_hash(&bare) {
        return checked(hash);
    }
    // Unix locks an account with a mark before its hash.
    let is_locked =
        bare.strip_prefix(['!', '*']).is_some_and(|rest| rest.starts_with('$') && rest.len() > 24);
    match placeholder::of(&bare) {
        _ if is_locked => Ok(SqlValue::Text(NO_PASSWORD.into())),
        Some(Placeholder::Locked) => Ok(SqlValue::Text(NO_PASSWORD.into())),
        Some(Placeholder::Unknown) => Ok(SqlValue::Null),
        None if unsupported_scheme(&bare).is_some() => Ok(SqlValue::Blob(bare.as_bytes().into())),
        None if is_called_hash => Err("is not a bcrypt hash".into()),
        None => Ok(SqlValue::Blob(text.as_bytes().into())),
    }
}

/// Meteor keeps a bare bcrypt or Argon2 hash of the password's SHA-256, which is stored with a label.
pub(crate) fn parse_meteor_password(json: &str, _: OnIgnored<'_>) -> Result<SqlValue, Misfit> {
    let text = raw_json::text(json, "a hash")?;
    let hash = text.trim();
    checked(&match hash.strip_prefix("$argon2").and_then(|rest| rest.split_once('$')) {
        Some((variant, rest)) => format!("$argon2{variant}{OF_SHA_256}${rest}"),
        None => format!("bcrypt_sha256${hash}"),
    })
}

fn hash_member<'a>(json: &'a str, ignored: OnIgnored<'_>) -> Result<&'a str, Misfit> {
    let is_hash = |key: &str| {
        ["hash", "password_hash", "passwordHash"]
            .iter()
            .any(|name| key.trim().eq_ignore_ascii_case(name))
    };
    let members = raw_json::distinct_members(json)?;
    members.iter().filter(|(key, _)| !is_hash(key)).for_each(|(key, _)| ignored(key));
    let mut hashes = members.iter().filter(|(key, _)| is_hash(key));
    match (hashes.next(), hashes.next()) {
        (Some((_, inner)), None) => Ok(inner),
        _ => Err("must have one key `hash`".into()),
    }
}

/// Undoes what exports do to a hash or a placeholder that was held as bytes: quotes, hexadecimal or base 64.
fn unwrapped(text: &str) -> Cow<'_, str> {
    if text.starts_with('$') {
        return text.into();
    }
    let quoted = ['\'', '"'].into_iter().find_map(|quote| {
        text.strip_prefix(['b', 'u']).unwrap_or(text).strip_prefix(quote)?.strip_suffix(quote)
    });
    let text = quoted.unwrap_or(text);
    let digits = text.strip_prefix("\\x").or(text.strip_prefix("0x")).unwrap_or(text);
    let bytes = hex::decode(digits)
        .or_else(|| BASE64_STANDARD_NO_PAD.decode(text.trim_end_matches('=')).ok());
    // A short password, or one of digits, may decode to a placeholder by chance.
    let is_encoded = digits != text
        || text.ends_with('=')
        || (text.len() >= 8 && !text.bytes().all(|byte| byte.is_ascii_digit()));
    let is_placeholder = |inner: &str| {
        is_encoded && !inner.contains(char::is_control) && placeholder::of(inner).is_some()
    };
    let decoded = bytes.and_then(|bytes| String::from_utf8(bytes).ok());
    decoded
        .filter(|inner| {
            claimed_hash(inner).or(unsupported_scheme(inner)).is_some() || is_placeholder(inner)
        })
        .map_or(text.into(), Cow::from)
}

/// The hash, if the text starts as one of a scheme that can be imported.
fn claimed_hash(text: &str) -> Option<&str> {
    let unlabelled = |(label, start): &(&str, &str)| {
        text.strip_prefix(label).filter(|hash| hash.starts_with(start))
    };
    let is_hash = match Scheme::of(text) {
        // A plaintext password may start with `$2`.
        Some(Scheme::Bcrypt) => {
            matches!(text.as_bytes()[2..], [b'$', ..] | [b'a'..=b'z', b'$', ..])
        }
        Some(_) => text.len() >= 24,
        None => return LABELS.iter().find_map(unlabelled),
    };
    is_hash.then_some(text)
}

/// Libraries write Argon2's parameters in any order, and the `users` table takes `m` first.
fn in_standard_order(hash: &str) -> Cow<'_, str> {
    let is_argon2 = Scheme::of(hash) == Some(Scheme::Argon2);
    let Some(given) = is_argon2.then(|| hash.split('$').find(|part| part.contains(','))).flatten()
    else {
        return hash.into();
    };
    let mut parameters: Vec<_> = given.split(',').collect();
    parameters.sort_by_key(|it| ["m=", "t=", "p="].iter().position(|name| it.starts_with(name)));
    hash.replacen(given, &parameters.join(","), 1).into()
}

fn checked(hash: &str) -> Result<SqlValue, Misfit> {
    let hash = &*in_standard_order(hash);
    match (Password::examine(hash), Scheme::of(hash)) {
        (Ok(_), _) => Ok(SqlValue::Text(hash.into())),
        (Err(problem), None | Some(Scheme::Bcrypt)) => Err(problem.to_string()),
        (Err(problem), Some(scheme)) => {
            let article = if scheme.name().starts_with('A') { "an" } else { "a" };
            Err(format!("holds {article} {} hash that {problem}", scheme.name()))
        }
    }
}
