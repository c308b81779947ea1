//! What accounts add to the reading of a record.

use super::draft::AccountDraft;
use super::hashing::{cores, hash_on_all_cores};
use super::ignored_keys::IgnoredKeys;
use super::key_reader::KeyReader;
use super::known_keys::{CLUES, WITH_TEXT_IDS};
use super::systems;
use super::systems::DjangoModels;
use crate::error::{Error, ImportError, ImportHint, Result};
use crate::record::KEY;
use crate::record::types::SqlValue;
use crate::record::types::raw_json::Member;
use crate::transfer::import::{
    AccountCounts, AccountOptions, Dialect, FieldMap, Fields, ImportOptions, OnConflict,
    OwnedRecord, Place, ReadHooks,
};
use crate::users::account::email;
use crate::users::account::table::{ACTIVE, EMAIL, PASSWORD_HASH};
use crate::users::passwords::lookalike::{may_be_digest, unsupported_scheme};
use crate::users::passwords::{NO_PASSWORD, check_hashable};

/// This leaves over 200 million billion ids for later sign-ups.
const HIGHEST_ID: i64 = 9_000_000_000_000_000_000;

/// The hooks of one import of accounts, and what they have found.
pub(crate) struct AccountImport {
    pub(super) hashes_at_cost: Option<u32>,
    pub(super) on_conflict: OnConflict,
    /// Whether a record with a stored id is that person, whatever else it says.
    pub(super) trusts_ids: bool,
    pub(super) options: AccountOptions,
    keys: KeyReader,
    models: DjangoModels,
    ignored: IgnoredKeys,
    /// The first record that is kept.
    first: Option<Place>,
    pub(super) has_password_key: bool,
    pub(super) has_retired_ids: bool,
    pub(super) counts: AccountCounts,
}

impl AccountImport {
    pub(super) fn new(options: &ImportOptions<'_>) -> Self {
        Self {
            hashes_at_cost: None,
            on_conflict: options.on_conflict,
            trusts_ids: options.identified_by.is_some(),
            options: options.accounts.clone(),
            keys: KeyReader::new(&options.accounts.inactive_if),
            models: DjangoModels::default(),
            ignored: IgnoredKeys::new(options.accounts.without_second_factor),
            first: None,
            has_password_key: false,
            has_retired_ids: false,
            counts: AccountCounts::default(),
        }
    }

    /// For seeds, which pass over whatever is stored, since people change their addresses and passwords.
    pub(super) fn for_seeding() -> Self {
        Self { trusts_ids: true, ..Self::new(&ImportOptions::new().on_conflict(OnConflict::Skip)) }
    }

    /// Never advises ignoring a key that may be a ban.
    pub(super) fn without_risky_hints(&self, error: ImportError) -> ImportError {
        error.without_hints(
            &|hint| matches!(hint, ImportHint::Ignore(key) if self.keys.may_bar(key)),
        )
    }

    fn skip(&mut self, fields: &mut Fields<'_>) {
        fields.is_skipped = true;
        self.counts.without_email += 1;
    }

    /// Leaves a hash that can be imported, plaintext that is to be hashed, or null.
    fn check_password(
        &self,
        cell: &mut SqlValue,
        field_map: &FieldMap,
        unknown: &[Member<'_>],
    ) -> Result<(), ImportError> {
        let refusal = match (why_unusable(cell, field_map, unknown), &*cell) {
            (Some(_), _) if self.options.allow_no_password => {
                *cell = SqlValue::Null;
                return Ok(());
            }
            (Some(cause), _) => ImportError::new(cause).with_hint(ImportHint::AllowNoPassword),
            (None, SqlValue::Blob(_)) if self.hashes_at_cost.is_none() => {
                ImportError::new("is not a bcrypt hash").with_hint(ImportHint::HashPlaintext)
            }
            (None, SqlValue::Blob(bytes)) => {
                match check_hashable(&String::from_utf8_lossy(bytes)) {
                    Ok(()) => return Ok(()),
                    Err(Error::PasswordTooLong) => {
                        ImportError::new("is over the 1,024 bytes that can be hashed")
                    }
                    Err(_) => ImportError::new("has a NUL character, which cannot be hashed"),
                }
            }
            (None, _) => return Ok(()),
        };
        Err(refusal.in_field("password"))
    }
}

impl ReadHooks for AccountImport {
    fn dialect(&self) -> Dialect {
        Dialect { derived: Some(ACTIVE), clues: CLUES, signs_of_other_ids: WITH_TEXT_IDS }
    }

    fn adapt(&mut self, fields: &mut Fields<'_>, field_map: &FieldMap) -> Result<(), ImportError> {
        let Fields { record, unknown, .. } = fields;
        if self.models.is_other(record, unknown)? {
            if !self.options.skip_without_email {
                let cause = "is a Django model that holds no accounts; dump only the model of the \
                    users, or skip the records without an address, which skips these too";
                return Err(ImportError::new(cause).in_field("model"));
            }
            unknown.clear();
            self.skip(fields);
            return Ok(());
        }
        let mut draft =
            AccountDraft::new(field_map, record, self.options.with_roles, self.keys.now);
        let outcome = self.keys.read(&mut draft, unknown);
        self.has_password_key |= draft.record.cells[PASSWORD_HASH].is_some();
        let mut extras = outcome.map(|()| draft.finish())?;
        check_address(&mut record.cells[EMAIL])?;
        if record.cells[EMAIL].is_none() && self.options.skip_without_email {
            self.skip(fields);
            return Ok(());
        }
        if self.first.is_none() {
            self.first = Some(record.place);
            self.ignored.refusal(field_map).map_or(Ok(()), Err)?;
        }
        extras.had_second_factor = self.ignored.watch(record, unknown)?;
        extras.attach_to(record);
        if matches!(record.cells[KEY], Some(SqlValue::Integer(id)) if id > HIGHEST_ID) {
            let cause =
                format!("is over the limit of {HIGHEST_ID}, which leaves ids for later sign-ups");
            return Err(ImportError::new(cause)
                .in_field("id")
                .with_hint(ImportHint::Ignore("id".into())));
        }
        // One record may lack a password. Only a file in which all do is refused.
        let password = record.cells[PASSWORD_HASH].get_or_insert(SqlValue::Null);
        self.check_password(password, field_map, unknown)
    }

    fn batch_size(&self) -> Option<usize> {
        self.hashes_at_cost.map(|_| 4 * cores())
    }

    fn prepare(&self, records: &mut [OwnedRecord]) -> Result<()> {
        self.hashes_at_cost.map_or(Ok(()), |cost| hash_on_all_cores(records, cost))
    }

    fn conclude(&mut self, seen: &[bool]) -> Vec<ImportError> {
        self.counts.keys_to_review = self.ignored.to_review();
        self.has_password_key |= seen[PASSWORD_HASH];
        let is_fine = self.has_password_key
            || self.options.allow_no_password
            || self.on_conflict == OnConflict::Update;
        let no_passwords = self.first.filter(|_| !is_fine).map(|first| {
            let error = ImportError::new(
                "is missing from every record, and accounts without one have not been allowed",
            );
            first
                .locate(error.in_field("password_hash").with_hint(ImportHint::Map("password_hash")))
        });
        self.keys.refusals().into_iter().chain(no_passwords).collect()
    }
}

/// Why a hash is of no use, if it is not. Some look like another thing, and only the keys beside
/// them show what they are.
fn why_unusable(cell: &SqlValue, field_map: &FieldMap, unknown: &[Member<'_>]) -> Option<String> {
    match cell {
        SqlValue::Text(hash) if hash != NO_PASSWORD && systems::is_flask_security(unknown) => Some(
            "is Flask-Security's hash of an HMAC of the password, so nobody could log in with it"
                .into(),
        ),
        SqlValue::Blob(bytes) => {
            let text = String::from_utf8_lossy(bytes);
            if may_be_digest(&text) && systems::has_hash_parts(field_map, unknown) {
                let cause = "holds a digest with its salt or algorithm under another key, which cannot be imported";
                return Some(cause.into());
            }
            let scheme = unsupported_scheme(&text)?;
            Some(format!("holds {scheme} hash in a form that cannot be imported"))
        }
        _ => None,
    }
}

/// Normalizes an address, and takes a blank one for none.
fn check_address(cell: &mut Option<SqlValue>) -> Result<(), ImportError> {
    let Some(SqlValue::Text(address)) = cell else { return Ok(()) };
    let normalized = email::normalize(address);
    if matches!(&*normalized, "" | "null" | "\\n") {
        *cell = None;
        return Ok(());
    }
    email::check_usable(address)
        .map_err(|problem| ImportError::new(problem.to_string()).in_field("email"))?;
    if normalized != *address {
        *address = normalized.into();
    }
    Ok(())
}
