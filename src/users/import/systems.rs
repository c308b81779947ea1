//! What the keys beside a password show of the system that wrote the record.

use crate::error::ImportError;
use crate::record::types::raw_json;
use crate::record::types::raw_json::Member;
use crate::transfer::import::{FieldMap, OwnedRecord, fold_key};
use crate::users::account::table::{EMAIL, PASSWORD_HASH};

/// How the folded keys end that hold a part of a hash, or say how it was made.
#[rustfmt::skip]
const HASH_PARTS: &[&str] = &[
    "salt", "algo", "algorithm", "hasher", "hashtype", "hashmethod", "hashscheme", "iterations",
];

/// Whether the record keeps a salt or an algorithm apart, so that its password is a bare digest.
/// Ignoring such a key does not make the digest a password.
pub(super) fn has_hash_parts(field_map: &FieldMap, unknown: &[Member<'_>]) -> bool {
    let is_part = |key: &str| HASH_PARTS.iter().any(|end| key.ends_with(end));
    unknown.iter().any(|(key, _)| is_part(&fold_key(key))) || field_map.dropped().any(is_part)
}

/// Flask-Security hashes an HMAC of the password, and its hashes look like any others.
pub(super) fn is_flask_security(unknown: &[Member<'_>]) -> bool {
    unknown.iter().any(|(key, _)| key.eq_ignore_ascii_case("fs_uniquifier"))
}

/// Django dumps the rows of all its models into one list, and only one model holds the accounts.
#[derive(Default)]
pub(super) struct DjangoModels {
    of_accounts: Option<String>,
}

impl DjangoModels {
    /// Whether the record is a row of another model. The accounts' own has Django's fields for a login.
    pub(super) fn is_other(
        &mut self,
        record: &OwnedRecord,
        unknown: &[Member<'_>],
    ) -> Result<bool, ImportError> {
        let value = |key: &str| unknown.iter().find(|(path, _)| path == key).map(|&(_, json)| json);
        let model = value("model").and_then(|json| raw_json::text(json, "").ok());
        let has_fields =
            || unknown.iter().any(|(path, _)| path.split('.').next() == Some("fields"));
        let Some(model) = model.filter(|_| has_fields()) else { return Ok(false) };
        if self.of_accounts.as_deref() == Some(&model) {
            return Ok(false);
        }
        let fields =
            value("fields").and_then(|json| raw_json::members(json).ok()).unwrap_or_default();
        let has = |key: &str| {
            value(&format!("fields.{key}")).is_some() || fields.iter().any(|(name, _)| name == key)
        };
        let has_password = has("password") || record.cells[PASSWORD_HASH].is_some();
        let has_address = has("email") || has("email_address") || record.cells[EMAIL].is_some();
        let is_account =
            model == "auth.user" || has("is_superuser") || (has_password && has_address);
        if is_account && self.of_accounts.replace(model.into()).is_some() {
            let cause = "is a second Django model with accounts; dump only the model of the users";
            return Err(ImportError::new(cause).in_field("model"));
        }
        Ok(!is_account)
    }
}
