//! What accounts add to the reading of a record.

use super::draft::Findings;
use super::hashing::{cores, hash_on_all_cores};
use super::ignored_keys::Leftovers;
use super::key_reader::Survey;
use super::known_keys::{MARKS, WITH_TEXT_IDS};
use super::systems;
use super::systems::DjangoModels;
use crate::error::{Error, ImportError, ImportHint, Result};
use crate::record::KEY;
use crate::record::types::SqlValue;
use crate::transfer::import::draft::{Draft, Leftover, Place};
use crate::transfer::import::field_map::FieldMap;
use crate::transfer::import::read_rules::{Dialect, ReadRules};
use crate::transfer::import::{AccountOptions, ImportOptions, OnConflict};
use crate::users::account::email;
use crate::users::account::table::{ACTIVE, EMAIL, PASSWORD_HASH};
use crate::users::passwords::lookalike::{may_be_digest, unsupported_scheme};
use crate::users::passwords::{NO_PASSWORD, check_hashable};

/// This leaves over 200 million billion ids for later sign-ups.
const HIGHEST_ID: i64 = 9_000_000_000_000_000_000;

/// The rules and the state of one import of accounts.
pub(crate) struct Accounts {
    pub(super) hashes_at_cost: Option<u32>,
    pub(super) on_conflict: OnConflict,
    /// Whether a record with a stored id is that person, whatever else it says.
    pub(super) trusts_ids: bool,
    pub(super) options: AccountOptions,
    survey: Survey,
    models: DjangoModels,
    pub(super) leftovers: Leftovers,
    /// The first record that is kept.
    first: Option<Place>,
    pub(super) has_password_key: bool,
    pub(super) without_email: u64,
    pub(super) has_retired_ids: bool,
}

impl Accounts {
    pub(super) fn new(options: &ImportOptions<'_>) -> Self {
        Self {
            hashes_at_cost: None,
            on_conflict: options.on_conflict,
            trusts_ids: options.identified_by.is_some(),
            options: options.accounts,
            survey: Survey::new(&options.inactive_if),
            models: DjangoModels::default(),
            leftovers: Leftovers::new(options.accounts.without_second_factor),
            first: None,
            has_password_key: false,
            without_email: 0,
            has_retired_ids: false,
        }
    }

    /// For seeds, which pass over whatever is stored, since people change their addresses and passwords.
    pub(crate) fn for_seeding() -> Self {
        Self { trusts_ids: true, ..Self::new(&ImportOptions::new().on_conflict(OnConflict::Skip)) }
    }

    /// Takes out a hash that looks like another thing, and that only the keys beside it show to be of no use.
    fn check_origin(
        &self,
        cell: &mut Option<SqlValue>,
        field_map: &FieldMap,
        rest: &[Leftover<'_>],
    ) -> Result<(), ImportError> {
        let cause = match &*cell {
            Some(SqlValue::Text(hash))
                if hash != NO_PASSWORD && systems::is_flask_security(rest) =>
            {
                "is Flask-Security's hash of an HMAC of the password, so nobody could log in with it"
            }
            Some(SqlValue::Blob(bytes))
                if may_be_digest(&String::from_utf8_lossy(bytes))
                    && systems::has_hash_parts(field_map, rest) =>
            {
                "holds a digest with its salt or algorithm under another key, which cannot be imported"
            }
            _ => return Ok(()),
        };
        if !self.options.allow_no_password {
            return Err(ImportError::new(cause)
                .in_field("password")
                .with_hint(ImportHint::AllowNoPassword));
        }
        *cell = Some(SqlValue::Null);
        Ok(())
    }

    fn skip(&mut self, draft: &mut Draft) {
        draft.is_skipped = true;
        self.without_email += 1;
    }

    fn check_password(&self, cell: &mut Option<SqlValue>) -> Result<(), ImportError> {
        let Some(SqlValue::Blob(bytes)) = &*cell else { return Ok(()) };
        let text = String::from_utf8_lossy(bytes);
        let refusal = match (unsupported_scheme(&text), check_hashable(&text)) {
            (Some(_), _) if self.options.allow_no_password => {
                *cell = Some(SqlValue::Null);
                return Ok(());
            }
            (Some(scheme), _) => {
                ImportError::new(format!("holds {scheme} hash in a form that cannot be imported"))
                    .with_hint(ImportHint::AllowNoPassword)
            }
            _ if self.hashes_at_cost.is_none() => {
                ImportError::new("is not a bcrypt hash").with_hint(ImportHint::HashPlaintext)
            }
            (_, Err(Error::PasswordTooLong)) => {
                ImportError::new("is over the 1,024 bytes that can be hashed")
            }
            (_, Err(_)) => ImportError::new("has a NUL character, which cannot be hashed"),
            (_, Ok(())) => return Ok(()),
        };
        Err(refusal.in_field("password"))
    }
}

impl ReadRules for Accounts {
    fn dialect(&self) -> Dialect {
        Dialect {
            derived: Some(ACTIVE),
            settled_later: Some(PASSWORD_HASH),
            marks: &MARKS,
            signs_of_other_ids: &WITH_TEXT_IDS,
            slow_batch: self.hashes_at_cost.map(|_| 4 * cores()),
        }
    }

    fn complete(
        &mut self,
        field_map: &FieldMap,
        draft: &mut Draft,
        rest: &mut Vec<Leftover<'_>>,
    ) -> Result<(), ImportError> {
        if self.models.is_other(draft, rest)? {
            if !self.options.skip_without_email {
                let cause = "is a Django model that holds no accounts; dump only the model of the \
                    users, or skip the records without an address, which skips these too";
                return Err(ImportError::new(cause).in_field("model"));
            }
            rest.clear();
            self.skip(draft);
            return Ok(());
        }
        let place = draft.place;
        let mut findings =
            Findings::new(field_map, draft, self.options.with_roles, self.survey.now);
        let standing = self.survey.record(field_map, place, rest, &mut |source, path, json| {
            findings.take(source, path, json)
        });
        self.has_password_key |= findings.draft.cells[PASSWORD_HASH].is_some();
        findings.conclude(standing?);

        check_address(&mut draft.cells[EMAIL])?;
        if draft.cells[EMAIL].is_none() && self.options.skip_without_email {
            self.skip(draft);
            return Ok(());
        }
        if self.first.is_none() {
            self.first = Some(place);
            self.leftovers.refusal(field_map).map_or(Ok(()), Err)?;
        }
        self.leftovers.watch(draft, rest)?;
        if matches!(draft.cells[KEY], Some(SqlValue::Integer(id)) if id > HIGHEST_ID) {
            let cause =
                format!("is over the limit of {HIGHEST_ID}, which leaves ids for later sign-ups");
            return Err(ImportError::new(cause)
                .in_field("id")
                .with_hint(ImportHint::Ignore("id".into())));
        }
        self.check_origin(&mut draft.cells[PASSWORD_HASH], field_map, rest)?;
        self.check_password(&mut draft.cells[PASSWORD_HASH])
    }

    /// Never advises ignoring a key that may be a ban.
    fn explain(&self, problem: ImportError) -> ImportError {
        match problem.hint() {
            Some(ImportHint::Ignore(key)) if self.survey.may_bar(key) => problem.without_hint(),
            _ => problem,
        }
    }

    fn finish(&self, drafts: &mut [Draft]) -> Result<()> {
        self.hashes_at_cost.map_or(Ok(()), |cost| hash_on_all_cores(drafts, cost))
    }

    fn conclude(&mut self, seen: &[bool]) -> Vec<ImportError> {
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
        self.survey.refusals().into_iter().chain(no_passwords).collect()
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
