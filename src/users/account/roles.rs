//! Names on accounts, for the host to give meaning to.

use rusqlite::types::ValueRef;

use super::user::User;
use crate::collection::Collection;
use crate::database::{PooledConnection, Source};
use crate::error::{Error, Result};
use crate::record::SideTable;
use crate::record::types::{Misfit, SqlValue};

const LONGEST_ROLE: usize = 100;
const ROLES: SideTable =
    SideTable { table: "tablekeep_roles", owner: "user_id", columns: "d.role" };

/// Roles. Names are compared exactly, so `Admin` is not `admin`.
impl<S: Source> Collection<User, S> {
    /// Gives a user a role, unless they have it.
    ///
    /// ```
    #[doc = include_str!("../example.txt")]
    /// users.grant_role(id, "admin")?;
    /// assert!(users.has_role(id, "admin")?);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::NotFound`]; [`Error::InvalidValue`] for a name that is empty, is over 100 bytes, or
    /// has a control character or spaces around it; or a [storage error](Error).
    pub fn grant_role(&self, id: i64, role: &str) -> Result<()> {
        check_name(role).map_err(|reason| Error::InvalidValue { field: "role", reason })?;
        self.writing(|connection| grant(connection, self.require_on(connection, id)?.id, role))
    }

    /// Takes a role from a user, and says whether they had it.
    ///
    /// ```
    #[doc = include_str!("../example.txt")]
    /// users.grant_role(id, "admin")?;
    /// assert!(users.revoke_role(id, "admin")?);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::NotFound`], or a [storage error](Error).
    pub fn revoke_role(&self, id: i64, role: &str) -> Result<bool> {
        self.writing(|connection| {
            self.require_on(connection, id)?;
            Ok(connection.execute(
                "DELETE FROM tablekeep_roles WHERE user_id = ? AND role = ?",
                (id, role),
            )? > 0)
        })
    }

    /// A user's roles, sorted. A user who is not in the view has none.
    ///
    /// ```
    #[doc = include_str!("../example.txt")]
    /// users.grant_role(id, "editor")?;
    /// users.grant_role(id, "admin")?;
    /// assert_eq!(users.roles(id)?, ["admin", "editor"]);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    ///
    /// # Errors
    /// A [storage error](Error).
    pub fn roles(&self, id: i64) -> Result<Vec<String>> {
        let of_user = ("user_id", ValueRef::Integer(id));
        let mut roles: Vec<String> = self.reading(|connection| {
            self.side_rows_on(connection, &ROLES, of_user, |_, row, first| Ok(row.get(first)?))
        })?;
        roles.sort();
        Ok(roles)
    }

    /// Whether the view has this user, and the user this role.
    ///
    /// ```
    #[doc = include_str!("../example.txt")]
    /// users.grant_role(id, "editor")?;
    /// assert!(users.has_role(id, "editor")? && !users.has_role(id, "admin")?);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    ///
    /// # Errors
    /// A [storage error](Error).
    pub fn has_role(&self, id: i64, role: &str) -> Result<bool> {
        Ok(self.roles(id)?.iter().any(|held| held == role))
    }

    /// The users who have this role.
    ///
    /// ```
    #[doc = include_str!("../example.txt")]
    /// users.grant_role(id, "admin")?;
    /// assert_eq!(users.with_role("admin").to_vec()?[0].name(), "Ada");
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    #[must_use]
    pub fn with_role(&self, role: &str) -> Self {
        self.among(
            "SELECT r.user_id AS key FROM tablekeep_roles AS r WHERE r.role = ?",
            Some(SqlValue::Text(role.into())),
        )
    }
}

pub(crate) fn check_name(role: &str) -> Result<(), Misfit> {
    if !(1..=LONGEST_ROLE).contains(&role.len()) {
        Err(format!("must be from 1 to {LONGEST_ROLE} bytes long"))
    } else if role.trim() != role || role.contains(char::is_control) {
        Err("has a control character, or spaces around it".into())
    } else {
        Ok(())
    }
}

/// Leaves a user with these roles and no others.
pub(crate) fn replace(connection: &PooledConnection, id: i64, roles: &[String]) -> Result<()> {
    // One that stays is left alone, so that it makes no event.
    let kept: Vec<_> = roles.iter().cloned().map(SqlValue::Text).collect();
    let revoke = "DELETE FROM tablekeep_roles WHERE user_id = ? AND role NOT IN rarray(?)";
    connection.prepare_cached(revoke)?.execute((id, std::rc::Rc::new(kept)))?;
    roles.iter().try_for_each(|role| grant(connection, id, role))
}

fn grant(connection: &PooledConnection, id: i64, role: &str) -> Result<()> {
    connection
        .prepare_cached("INSERT INTO tablekeep_roles VALUES (?, ?) ON CONFLICT DO NOTHING")?
        .execute((id, role))?;
    Ok(())
}
