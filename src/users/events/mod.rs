//! A record of what has happened to accounts.

mod event;
mod recording;

use std::time::Duration;

use super::account::user::User;
use crate::collection::Collection;
use crate::database::{CommitMode, Source, micros};
use crate::error::Result;

pub use event::{AccountEvent, AccountEventFields, AccountEventKind};
pub(super) use recording::{are_kept, record, with_origin_and_time};

const LONGEST_ORIGIN: usize = 256;

/// Events.
impl<S: Source> Collection<User, S> {
    /// Starts to record [events](AccountEventKind), and keeps each for this long. Zero stops, and
    /// deletes them all.
    ///
    /// The period is stored in the file, so every process records, and so do changes made in the
    /// shell. Old events go as accounts are written to. Only the newest 100,000 failed or
    /// unfinished logins and requests for a reset stay.
    /// A deleted account's events stay for their period, with its id and their origins, unless you
    /// [`erase`](Collection::erase) it.
    ///
    /// ```
    /// # use tablekeep::{AccountEventKind, Database, Policy, UserCollection};
    /// # let users = UserCollection::new(&Database::in_memory()?).with_policy(Policy::recommended().bcrypt_cost(4));
    /// users.keep_events(std::time::Duration::from_secs(90 * 24 * 60 * 60))?;
    /// users.create_user_without_password("Ada", "ada@example.com")?;
    /// assert_eq!(users.events().to_vec()?[0].kind, AccountEventKind::Created);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    ///
    /// # Errors
    /// A [storage error](crate::Error).
    pub fn keep_events(&self, period: Duration) -> Result<()> {
        self.source.writing(CommitMode::Alone, |connection| {
            if period.is_zero() {
                return Ok(connection.execute_batch(
                    "DELETE FROM tablekeep_event_period; DELETE FROM tablekeep_events",
                )?);
            }
            connection.execute(
                "INSERT INTO tablekeep_event_period (id, period_us) VALUES (1, ?1)
                 ON CONFLICT DO UPDATE SET period_us = ?1",
                [micros(period)],
            )?;
            recording::delete_expired(connection, None)
        })
    }

    /// The same view, whose calls give their events this origin: an IP address, say, or who the
    /// administrator is. Only its first 256 bytes are kept.
    ///
    /// ```
    /// # use tablekeep::{AccountEventKind, Database, Policy, UserCollection};
    /// # let users = UserCollection::new(&Database::in_memory()?).with_policy(Policy::recommended().bcrypt_cost(4));
    /// # users.keep_events(std::time::Duration::from_secs(60))?;
    /// assert!(users.with_origin("203.0.113.7").attempt_login("ada@example.com", "a guess").is_err());
    /// assert_eq!(users.events().to_vec()?[0].origin.as_deref(), Some("203.0.113.7"));
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    #[must_use]
    pub fn with_origin(&self, origin: &str) -> Self {
        let mut view = self.clone();
        view.settings.origin = Some(origin[..origin.floor_char_boundary(LONGEST_ORIGIN)].into());
        view
    }

    /// The events, oldest first and read-only. If this view is narrowed, they are those of its users.
    ///
    /// ```
    /// # use tablekeep::{AccountEventKind, Database, Policy, UserCollection};
    /// # let users = UserCollection::new(&Database::in_memory()?).with_policy(Policy::recommended().bcrypt_cost(4));
    /// # users.keep_events(std::time::Duration::from_secs(60))?;
    /// let id = users.create_user_without_password("Ada", "ada@example.com")?;
    /// users.disable(id)?;
    /// let newest = users.events().filter(|e| e.user.eq(id)).order_by(|e| e.id.desc()).limit(20);
    /// assert_eq!(newest.to_vec()?[0].kind, AccountEventKind::Disabled);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    #[must_use]
    pub fn events(&self) -> Collection<AccountEvent, S> {
        let all =
            Collection { source: self.source.clone(), query: Default::default(), settings: () };
        if self.query.is_whole_table() {
            return all;
        }
        all.filter(|event: &AccountEventFields| event.user.is_among(&self.select(|user| user.id)))
    }
}
