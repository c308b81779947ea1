//! What other systems call the things in an account. Keys are folded: in lower case, without
//! separators. Django's `fields.` is left off them.

use crate::record::KEY;
use crate::transfer::import::Clue;
use crate::users::account::table::{CREATED_AT, EMAIL, NAME, PASSWORD_HASH};

/// What a key holds.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Content {
    /// A field, if the record does not give it under the field's own keys.
    Field(usize),
    MeteorHash,
    FirstName,
    LastName,
    /// Stands in for a name if there is none at all.
    UserName,
    /// Whether, or when, the address was confirmed.
    Confirmation,
    /// A flag such as `unconfirmed`.
    NoConfirmation,
    /// A word such as `pending`, under a key such as `email_status`.
    ConfirmationStatus,
    Roles,
    /// A flag that stands for this role.
    Role(&'static str),
}

#[rustfmt::skip]
const KNOWN_KEYS: &[(Content, &[&str])] = &[
    (Content::Field(KEY), &["pk"]),
    (Content::Field(NAME), &[
        "name", "fullname", "displayname", "profile.name", "rawusermetadata.fullname", "rawusermetadata.name",
    ]),
    (Content::Field(EMAIL), &["email", "emailaddress", "useremail", "emails.0.address"]),
    (Content::Field(PASSWORD_HASH), &["password", "passwordhash", "userpass", "cryptedpassword"]),
    (Content::Field(CREATED_AT), &["createdat", "datejoined", "userregistered", "insertedat"]),
    (Content::MeteorHash, &["services.password.bcrypt", "services.password.argon2"]),
    (Content::FirstName, &["firstname", "givenname"]),
    (Content::LastName, &["lastname", "familyname", "surname"]),
    (Content::UserName, &["username", "userlogin"]),
    // None from a profile, which its owner can edit.
    (Content::Roles, &["roles", "role", "appmetadata.roles", "rawappmetadata.roles"]),
    (Content::Role("admin"), &["admin", "isadmin"]),
    (Content::Role("staff"), &["isstaff"]),
    (Content::Role("superuser"), &["issuperuser"]),
];

/// Keys that show an object to be an account, each with a field that it promises.
pub(super) const CLUES: &[Clue] = &[
    Clue { key: "pk", field: EMAIL },
    Clue { key: "pk", field: PASSWORD_HASH },
    Clue { key: "emails", field: EMAIL },
    Clue { key: "services", field: PASSWORD_HASH },
    Clue { key: "useremail", field: EMAIL },
    Clue { key: "userpass", field: PASSWORD_HASH },
    Clue { key: "cryptedpassword", field: PASSWORD_HASH },
];

/// Objects that are about the account itself, so that a status inside one is the account's.
#[rustfmt::skip]
const PARTS: &[&str] = &[
    "account", "appmetadata", "attributes", "auth", "data", "fields", "flags", "meta", "metadata",
    "moderation", "profile", "properties", "rawappmetadata", "security", "state", "status", "user",
];

/// Keys of ASP.NET Identity and of Supabase, whose ids are text that no `id` here can hold.
pub(super) const WITH_TEXT_IDS: &[&str] =
    &["securitystamp", "concurrencystamp", "normalizedemail", "instanceid", "aud"];

/// WordPress has a `user_status` beside this key, which is 0 for all but spammers.
pub(super) const WORDPRESS: (&str, &str) = ("userlogin", "userstatus");

pub(super) fn content_of(path: &str) -> Option<Content> {
    let path = path.strip_prefix("fields.").unwrap_or(path);
    let listed = KNOWN_KEYS.iter().find(|(_, paths)| paths.contains(&path));
    listed.map(|&(content, _)| content).or_else(|| confirmation(path))
}

/// `verified`, `isemailconfirmed`, `emailverifiedat` and the like, but not `phoneverified`.
fn confirmation(key: &str) -> Option<Content> {
    fn after<'k>(key: &'k str, words: &[&str]) -> Option<&'k str> {
        words.iter().find_map(|word| key.strip_prefix(word))
    }
    let optional = |key, words| after(key, words).unwrap_or(key);
    let address = &["emailaddress", "email", "mail"][..];
    let start =
        [&["is", "has"], &["user", "account"], address, &["is"]].into_iter().fold(key, optional);
    let (done, doing) =
        (&["confirmed", "verified", "validated"], &["confirmation", "verification"]);
    let is_time = |end: &str| ["at", "on", "date", "time", "timestamp"].contains(&end);
    let is_status = |end: &str| ["status", "state"].contains(&end);
    let end = |start| after(start, done).map(|end| optional(end, address));
    let names_address = key.contains("mail");
    match after(start, doing) {
        Some(end) if is_status(end) => Some(Content::ConfirmationStatus),
        Some(end) => (names_address && is_time(end)).then_some(Content::Confirmation),
        None if names_address && is_status(start) => Some(Content::ConfirmationStatus),
        None if after(start, &["un", "not"]).and_then(end) == Some("") => {
            Some(Content::NoConfirmation)
        }
        None => {
            end(start).filter(|end| end.is_empty() || is_time(end)).map(|_| Content::Confirmation)
        }
    }
}

/// Whether the path is empty, or leads only through parts of the account.
pub(super) fn is_part(path: &str) -> bool {
    path.is_empty() || path.split('.').all(|key| PARTS.contains(&key))
}

/// Whether something that is known may lie inside the value at this path.
pub(super) fn is_worth_opening(path: &str) -> bool {
    let is_shallow = path.matches('.').count() < 3;
    let mut known = KNOWN_KEYS.iter().flat_map(|(_, paths)| *paths);
    (is_shallow && is_part(path)) || known.any(|known| is_inside(known, path))
}

/// Whether the dotted path leads through `outer`, and further.
pub(super) fn is_inside(path: &str, outer: &str) -> bool {
    path.strip_prefix(outer).is_some_and(|rest| rest.starts_with('.'))
}
