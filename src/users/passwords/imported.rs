//! What the password in an imported record is.

use super::{cost_of, lookalike};
use crate::collection::types::{Cell, Misfit, OnIgnored, raw};

/// Reads a hash as text. What may be plaintext comes back as a blob, which the table would refuse,
/// and which `finish` hashes or refuses before the record is parked.
pub(crate) fn parse_password(json: &str, ignored: OnIgnored<'_>) -> Result<Cell, Misfit> {
    let is_called_hash = json.starts_with('{');
    let members = if is_called_hash { raw::distinct_members(json)? } else { Vec::new() };
    let (hashes, others): (Vec<_>, Vec<_>) =
        members.iter().partition(|(key, _)| key.trim().eq_ignore_ascii_case("hash"));
    others.iter().for_each(|(key, _)| ignored(key));
    let text = match hashes[..] {
        [(_, inner)] => raw::text(inner, "a hash")?,
        _ if is_called_hash => return Err("must have one key `hash`".into()),
        _ => raw::text(json, "a hash")?,
    };

    let trimmed = text.trim();
    let unprefixed = trimmed.strip_prefix("{bcrypt}").or_else(|| trimmed.strip_prefix("bcrypt$"));
    let hash = unprefixed.unwrap_or(trimmed);
    let is_bcrypt =
        matches!(hash.as_bytes(), [b'$', b'2', b'$', ..] | [b'$', b'2', b'a'..=b'z', b'$', ..]);
    if is_bcrypt || unprefixed.is_some() {
        return cost_of(hash)
            .map(|_| Cell::Text(hash.into()))
            .map_err(|problem| problem.to_string());
    }
    match lookalike::scheme_of(hash) {
        Some(scheme) => Err(format!("holds {scheme} hash, and only bcrypt can be imported")),
        None if is_called_hash || hash.is_empty() => Err("is not a bcrypt hash".into()),
        None => Ok(Cell::Blob(text.as_bytes().into())),
    }
}
