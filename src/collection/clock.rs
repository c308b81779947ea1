//! A handle's clock, for a program's own records.

use crate::database::{Access, Database};
use crate::record::types::Timestamp;

impl Database {
    /// The time by this handle's clock, in microseconds. Use it for your own records, so that tests
    /// can move them along with [`advance_clock`](Self::advance_clock).
    ///
    /// ```
    /// # let db = tablekeep::Database::in_memory()?;
    /// let created = db.now();
    /// db.advance_clock(std::time::Duration::from_secs(3600));
    /// assert!(db.now() > created);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn now(&self) -> Timestamp {
        Timestamp::from_micros(self.shared().now())
    }
}
