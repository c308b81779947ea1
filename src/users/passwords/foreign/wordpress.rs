//! What WordPress does to a password before bcrypt sees it.

use base64::prelude::{BASE64_STANDARD, Engine};
use hmac::{Hmac, KeyInit, Mac};
use sha2::Sha384;

use crate::users::passwords::bcrypt;

/// What PHP's `trim` removes.
const TRIMMED: [char; 6] = [' ', '\t', '\n', '\r', '\0', '\x0B'];
/// What PHP's `addslashes` puts a backslash before, besides NUL.
const SLASHED: [char; 3] = ['\'', '"', '\\'];

/// WordPress's forms hash the text with slashes added, while a script may hash it as it is.
///
/// The second is not tried for text that a form would have made of another password, so that a hash
/// has one password only.
pub(super) fn verify(plaintext: &str, hash: &str) -> bool {
    let matches = |text: &str| digest(text).is_some_and(|digest| bcrypt::verify(&digest, hash));
    let text = plaintext.trim_matches(TRIMMED);
    matches(&with_slashes(text)) || (lacks_a_slash(text) && matches(text))
}

fn digest(text: &str) -> Option<String> {
    let mac = Hmac::<Sha384>::new_from_slice(b"wp-sha384").ok()?;
    Some(BASE64_STANDARD.encode(mac.chain_update(text).finalize().into_bytes()))
}

fn with_slashes(text: &str) -> String {
    let slashed =
        |character| SLASHED.contains(&character).then_some('\\').into_iter().chain([character]);
    text.chars().flat_map(slashed).collect()
}

fn lacks_a_slash(text: &str) -> bool {
    let mut characters = text.chars();
    while let Some(found) = characters.find(|character| SLASHED.contains(character)) {
        if found != '\\' || characters.next().is_none_or(|next| !SLASHED.contains(&next)) {
            return true;
        }
    }
    false
}
