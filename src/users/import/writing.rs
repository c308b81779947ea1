//! What accounts add to the writing of a record.

use rusqlite::types::ValueRef;

use super::extras;
use super::extras::Extras;
use super::reading::Accounts;
use super::report::count;
use crate::database::PooledConnection;
use crate::error::{ImportError, ImportHint, Result};
use crate::record::KEY;
use crate::record::types::SqlValue;
use crate::transfer::import::{ImportReport, OnConflict, Parked, Plan, Rules, Ruling};
use crate::users::account::roles;
use crate::users::account::table::{ACTIVE, EMAIL, PASSWORD_HASH};
use crate::users::credentials::mailed;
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

/// These do nothing while a table without accounts is filled. The last is idle unless events are kept.
const IDLE_TRIGGERS: [&str; 3] =
    ["tablekeep_user_comes", "tablekeep_holder_comes", "tablekeep_event_user_comes"];

impl Rules for Accounts {
    fn begin(&mut self, connection: &PooledConnection, report: &mut ImportReport) -> Result<Plan> {
        safeguards::require_all(connection)?;
        report.accounts.without_email = self.without_email;
        report.accounts.keys_to_review = self.leftovers.to_review();
        self.has_retired_ids =
            connection.prepare("SELECT 1 FROM tablekeep_deleted_users")?.exists([])?;
        if !connection.prepare("SELECT 1 FROM users")?.exists([])? {
            // The idle triggers would have deleted these, had an account left any behind.
            for table in ACCOUNT_DATA.iter().chain(&credentials::TABLES) {
                connection.execute_batch(&format!("DELETE FROM {table}"))?;
            }
        }
        let may_lack_password = self.has_password_key || self.options.allow_no_password;
        let default =
            may_lack_password.then(|| (PASSWORD_HASH, SqlValue::Text(NO_PASSWORD.into())));
        Ok(Plan {
            defaults: default.into_iter().collect(),
            proven_checks: PROVEN_CHECKS,
            idle_triggers: if events::are_kept(connection)? {
                &IDLE_TRIGGERS[..2]
            } else {
                &IDLE_TRIGGERS
            },
        })
    }

    fn before(
        &self,
        connection: &PooledConnection,
        parked: &Parked<'_>,
        stored: Option<ValueRef<'_>>,
        report: &mut ImportReport,
    ) -> Result<Ruling> {
        match stored {
            Some(key) => self.meet(connection, parked, key, report).map(|()| Ruling::Proceed),
            None => self.admit(connection, parked),
        }
    }

    fn after(
        &self,
        connection: &PooledConnection,
        parked: &Parked<'_>,
        key: ValueRef<'_>,
        is_new: bool,
        report: &mut ImportReport,
    ) -> Result<()> {
        let ValueRef::Integer(id) = key else { return Ok(()) };
        if let Some(scheme) =
            text(parked, PASSWORD_HASH).or(is_new.then_some(NO_PASSWORD)).and_then(Scheme::of)
        {
            count(&mut report.accounts.schemes, scheme.name());
        }
        let Extras { barred_by, is_confirmed, roles } = parked.notes.into();
        for key in barred_by.unwrap_or_default().lines() {
            count(&mut report.accounts.inactive_by_key, key);
        }
        report.accounts.without_second_factor += u64::from(extras::had_second_factor(parked.notes));
        report.accounts.unconfirmed += u64::from(is_confirmed == Some(false));
        if let Some(is_confirmed) = is_confirmed.filter(|&is_confirmed| is_confirmed || !is_new) {
            mailed::set_confirmed(connection, id, is_confirmed)?;
        }
        roles.map_or(Ok(()), |names| roles::replace(connection, id, names.lines()))
    }
}

impl Accounts {
    /// Keeps a new account from taking the id of a deleted one.
    fn admit(&self, connection: &PooledConnection, parked: &Parked<'_>) -> Result<Ruling> {
        let Some(ValueRef::Integer(id)) = parked.value(KEY).filter(|_| self.has_retired_ids) else {
            return Ok(Ruling::Proceed);
        };
        let is_retired = connection
            .prepare_cached("SELECT 1 FROM tablekeep_deleted_users WHERE id = ?")?
            .exists([id])?;
        if !is_retired {
            return Ok(Ruling::Proceed);
        }
        Ok(Ruling::Object(
            ImportError::new("belonged to a deleted account, and is never used again")
                .in_field("id")
                .with_hint(ImportHint::Ignore("id".into())),
        ))
    }

    /// Makes sure that a record and the account that it matches are one person.
    fn meet(
        &self,
        connection: &PooledConnection,
        parked: &Parked<'_>,
        key: ValueRef<'_>,
        report: &mut ImportReport,
    ) -> Result<()> {
        let (email, hash, is_active): (String, String, bool) = connection
            .prepare_cached("SELECT email, password_hash, active FROM users WHERE id = ?")?
            .query_row([key.as_i64().ok()], |row| row.try_into())?;
        let (new_hash, updates) =
            (text(parked, PASSWORD_HASH), self.on_conflict == OnConflict::Update);

        let has_other_address =
            text(parked, EMAIL).is_some_and(|new| !new.eq_ignore_ascii_case(&email));
        // Two accounts without a password have nothing in common.
        let is_same_password = new_hash == Some(&hash) && hash != NO_PASSWORD;
        let is_about_addresses = updates && !self.has_password_key;
        if has_other_address && !(is_same_password || is_about_addresses || self.trusts_ids) {
            let error =
                ImportError::new("belongs to someone else, with another address and password");
            return Err(parked.refuse(error.in_field("id").with_hint(ImportHint::IdentifyBy)));
        }
        let vouches = Extras::from(parked.notes).is_confirmed == Some(true);
        let keeps_password = new_hash.is_none() && hash != NO_PASSWORD;
        if updates && self.options.allow_no_password && vouches && keeps_password {
            let is_confirmed = "SELECT 1 FROM tablekeep_confirmations WHERE user_id = ?";
            if !connection.prepare_cached(is_confirmed)?.exists([key.as_i64().ok()])? {
                let cause = "has an unconfirmed account here, whose password a stranger may have \
                             chosen; delete that account, or remove its password";
                return Err(parked.refuse(ImportError::new(cause).in_field("email")));
            }
        }
        if updates && new_hash.is_some_and(|new| new != hash) {
            report.accounts.passwords_replaced += 1;
        }
        if updates && !is_active && parked.value(ACTIVE) == Some(ValueRef::Integer(1)) {
            report.accounts.enabled_again += 1;
        }
        Ok(())
    }
}

fn text<'a>(parked: &Parked<'a>, position: usize) -> Option<&'a str> {
    parked.value(position).and_then(extras::text)
}
