//! Ending again what a backup has brought back.

use super::ending::{Owner, end};
use super::kinds::Cause;
use crate::database::{Access, CommitMode, Database};
use crate::error::Result;

impl Database {
    /// Ends every session, API key, mailed token, recovery code and unfinished login in the file.
    /// Call it once after you restore a backup, before you serve, since those that have ended in the
    /// meantime are back. Passwords, roles and second factors stay as the backup has them.
    ///
    /// ```
    #[doc = include_str!("../example.txt")]
    #[doc = include_str!("sessions/example.txt")]
    /// db.after_restore()?;
    /// assert!(sessions.resume(token.expose())?.is_none());
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    ///
    /// # Errors
    /// A [storage error](crate::Error).
    pub fn after_restore(&self) -> Result<()> {
        self.writing(CommitMode::Alone, |connection| {
            end(connection, Cause::Restore, Owner::Everyone)
        })
    }
}
