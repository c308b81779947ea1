//! What a connection remembers about tables, until the schema changes.

use std::any::TypeId;

use super::connection::{PooledConnection, Subject};
use crate::error::Result;

impl PooledConnection {
    /// What `examine` has found out about `T` on this connection, running it if need be.
    pub(crate) fn remembered<T: 'static, F: Clone + Send + 'static>(
        &self,
        examine: impl FnOnce() -> Result<F>,
    ) -> Result<F> {
        self.finding(Subject::Type(TypeId::of::<T>()), examine)
    }

    /// The same about a static, such as a table's declaration. It has one finding of each type.
    pub(crate) fn remembered_of<S, F: Clone + Send + 'static>(
        &self,
        subject: &'static S,
        examine: impl FnOnce() -> Result<F>,
    ) -> Result<F> {
        self.finding(Subject::Static(std::ptr::from_ref(subject).addr()), examine)
    }

    fn finding<F: Clone + Send + 'static>(
        &self,
        subject: Subject,
        examine: impl FnOnce() -> Result<F>,
    ) -> Result<F> {
        let changes = self.shared.schema_changes();
        if self.found_after.replace(changes) != changes {
            self.forget();
        }
        for (of, found) in self.findings.borrow().iter() {
            if *of == subject
                && let Some(found) = found.downcast_ref::<F>()
            {
                return Ok(found.clone());
            }
        }
        let found = examine()?;
        self.findings.borrow_mut().push((subject, Box::new(found.clone())));
        Ok(found)
    }

    /// Forgets if another process has changed the schema. It costs little inside a transaction.
    pub(crate) fn notice_schema_change(&self) -> Result<()> {
        let version = self.schema_version()?;
        if self.schema_version.replace(version) != version {
            self.has_new_version.set(true);
            self.forget();
        }
        Ok(())
    }

    /// Makes sure that what is remembered stays true of the file, until the pool has this back.
    pub(crate) fn pin_schema(&self) -> Result<()> {
        if self.is_pinned.get() {
            return Ok(());
        }
        if self.is_autocommit() && self.shared.path.is_some() {
            self.run("BEGIN")?;
            self.is_pinned.set(true);
        }
        self.notice_schema_change()
    }

    /// Runs a reader's work, and then ends any snapshot that `pin_schema` has begun.
    pub(super) fn serve_reader<T>(&mut self, work: impl FnOnce(&Self) -> T) -> T {
        struct Unpin<'a>(&'a PooledConnection);

        impl Drop for Unpin<'_> {
            fn drop(&mut self) {
                self.0.is_pinned.set(false);
                if !self.0.is_autocommit() {
                    // A connection broken enough to fail here fails its next call too.
                    let _ = self.0.run("ROLLBACK");
                }
            }
        }

        let unpin = Unpin(self.follow_subscriber());
        work(unpin.0)
    }

    pub(super) fn schema_version(&self) -> Result<i64> {
        Ok(self.prepare_cached("PRAGMA schema_version")?.query_row([], |row| row.get(0))?)
    }

    pub(crate) fn forget(&self) {
        self.findings.take();
    }
}
