//! What accounts add to the writing of a record.

use rusqlite::types::ValueRef;

use super::extras::Extras;
use super::reading::AccountImport;
use super::report::count;
use crate::database::{PooledConnection, own_triggers};
use crate::error::{ImportError, ImportHint, Result};
use crate::record::KEY;
use crate::record::types::SqlValue;
use crate::record::types::cell::text_of;
use crate::transfer::import::{OnConflict, RecordRef, Update, WriteHooks, WritePlan};
use crate::users::account::confirmed::set_confirmed;
use crate::users::account::roles;
use crate::users::account::table::{ACTIVE, EMAIL, PASSWORD_HASH};
use crate::users::credentials::{Cause, Owner};
use crate::users::passwords::{NO_PASSWORD, Scheme};
use crate::users::safeguards::ACCOUNT_DATA;
use crate::users::{credentials, events, safeguards};

const PROVEN_CHECKS: &[&str] = &[
    "email_is_an_address",
    "email_is_in_lower_case_and_composed",
    "password_hash_is_bcrypt_or_imported",
    "active_is_0_or_1",
    "created_at_is_rfc_3339_in_utc",
];

impl WriteHooks for AccountImport {
    fn begin(&mut self, connection: &PooledConnection) -> Result<WritePlan> {
        safeguards::require_all(connection)?;
        self.has_retired_ids =
            connection.prepare("SELECT 1 FROM tablekeep_deleted_users")?.exists([])?;
        if !connection.prepare("SELECT 1 FROM users")?.exists([])? {
            // The idle triggers would have deleted these, had an account left any behind.
            credentials::end(connection, Cause::Deletion, Owner::Everyone)?;
            for table in ACCOUNT_DATA {
                connection.execute_batch(&format!("DELETE FROM {table}"))?;
            }
        }
        let may_lack_password = self.has_password_key || self.options.allow_no_password;
        let default =
            may_lack_password.then(|| (PASSWORD_HASH, SqlValue::Text(NO_PASSWORD.into())));
        Ok(WritePlan {
            default,
            proven_checks: PROVEN_CHECKS,
            idle_triggers: idle_triggers(connection)?,
        })
    }

    /// Keeps a new account from taking the id of a deleted one.
    fn objection(
        &self,
        connection: &PooledConnection,
        record: &RecordRef<'_>,
    ) -> Result<Option<ImportError>> {
        let Some(ValueRef::Integer(id)) = record.value(KEY).filter(|_| self.has_retired_ids) else {
            return Ok(None);
        };
        let is_retired = connection
            .prepare_cached("SELECT 1 FROM tablekeep_deleted_users WHERE id = ?")?
            .exists([id])?;
        Ok(is_retired.then(|| {
            let error = ImportError::new("belonged to a deleted account, and is never used again");
            error.in_field("id").with_hint(ImportHint::Ignore("id".into()))
        }))
    }

    /// Makes sure that a record and the account that it matches are one person.
    fn matched(
        &mut self,
        connection: &PooledConnection,
        record: &RecordRef<'_>,
        key: ValueRef<'_>,
    ) -> Result<Update> {
        let (email, hash, is_active): (String, String, bool) = connection
            .prepare_cached("SELECT email, password_hash, active FROM users WHERE id = ?")?
            .query_row([key.as_i64().ok()], |row| row.try_into())?;
        let (new_hash, updates) =
            (text(record, PASSWORD_HASH), self.on_conflict == OnConflict::Update);

        let has_other_address =
            text(record, EMAIL).is_some_and(|new| !new.eq_ignore_ascii_case(&email));
        // Two accounts without a password have nothing in common.
        let is_same_password = new_hash == Some(&hash) && hash != NO_PASSWORD;
        let is_about_addresses = updates && !self.has_password_key;
        if has_other_address && !(is_same_password || is_about_addresses || self.trusts_ids) {
            let error =
                ImportError::new("belongs to someone else, with another address and password");
            return Err(record.refuse(error.in_field("id").with_hint(ImportHint::IdentifyBy)));
        }
        let vouches = Extras::of(record).is_confirmed == Some(true);
        let keeps_password = new_hash.is_none() && hash != NO_PASSWORD;
        if updates && vouches && keeps_password {
            let is_confirmed = "SELECT 1 FROM tablekeep_confirmations WHERE user_id = ?";
            if has_other_address
                || !connection.prepare_cached(is_confirmed)?.exists([key.as_i64().ok()])?
            {
                let cause = "would be confirmed for a stored account whose password a stranger may have \
                             chosen; delete that account, or remove its password";
                return Err(record.refuse(ImportError::new(cause).in_field("email")));
            }
        }
        if updates && new_hash.is_some_and(|new| new != hash) {
            self.counts.passwords_replaced += 1;
            // It is no longer just a sign-up, and nobody knows what the other system had confirmed.
            let forget = "DELETE FROM tablekeep_never_confirmed WHERE user_id = ?";
            connection.prepare_cached(forget)?.execute([key.as_i64().ok()])?;
        }
        if updates && !is_active && record.value(ACTIVE) == Some(ValueRef::Integer(1)) {
            self.counts.enabled_again += 1;
        }
        Ok(Update::Merge)
    }

    fn written(
        &mut self,
        connection: &PooledConnection,
        record: &RecordRef<'_>,
        key: ValueRef<'_>,
        is_new: bool,
    ) -> Result<()> {
        let ValueRef::Integer(id) = key else { return Ok(()) };
        let (counts, extras) = (&mut self.counts, Extras::of(record));
        let hash = text(record, PASSWORD_HASH).or(is_new.then_some(NO_PASSWORD));
        if let Some(scheme) = hash.and_then(Scheme::of) {
            count(&mut counts.schemes, scheme.name());
        }
        extras.barred_by.iter().for_each(|key| count(&mut counts.inactive_by_key, key));
        counts.without_second_factor += u64::from(extras.had_second_factor);
        counts.unconfirmed += u64::from(extras.is_confirmed == Some(false));
        if let Some(is_confirmed) =
            extras.is_confirmed.filter(|&is_confirmed| is_confirmed || !is_new)
        {
            set_confirmed(connection, id, is_confirmed)?;
        }
        extras.roles.map_or(Ok(()), |names| roles::replace(connection, id, &names))
    }
}

/// The triggers for new accounts do nothing in an empty table, unless they record events.
fn idle_triggers(connection: &PooledConnection) -> Result<Vec<&'static str>> {
    let keeps_events = events::are_kept(connection)?;
    let is_idle = |sql: &str| {
        sql.contains("AFTER INSERT ON users") && !(keeps_events && sql.contains("tablekeep_events"))
    };
    Ok(own_triggers(connection)?
        .into_iter()
        .filter(|(_, sql)| is_idle(sql))
        .map(|(name, _)| name)
        .collect())
}

fn text<'a>(record: &RecordRef<'a>, position: usize) -> Option<&'a str> {
    text_of(record.value(position)?).ok()
}
