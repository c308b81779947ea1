//! Who gets which connection: writers take turns on one, and each reader has its own.

use std::cell::{Cell, RefCell, RefMut};
use std::time::Duration;

use parking_lot::{Mutex, MutexGuard, ReentrantMutex, ReentrantMutexGuard};
use rusqlite::Connection;

use super::connect::Connector;
use super::{Ending, PooledConnection, drop_guard};
use crate::error::{Error, Result};

/// How many reading connections stay open. Further readers open one for the call, and never wait.
const READERS: usize = 16;

/// Aligned so that threads on neighbouring slots share no cache line.
#[derive(Default)]
#[repr(align(128))]
struct Slot(Mutex<Option<PooledConnection>>);

pub(super) struct Pool {
    readers: [Slot; READERS],
    /// Reentrant, so that a thread can tell that it would be waiting for itself.
    writer: ReentrantMutex<RefCell<PooledConnection>>,
    pub(super) connector: Connector,
}

impl Pool {
    pub(super) fn new(writer: PooledConnection, connector: Connector) -> Self {
        let writer = ReentrantMutex::new(RefCell::new(writer));
        Self { readers: Default::default(), writer, connector }
    }

    pub(super) fn read<T>(&self, work: impl FnOnce(&PooledConnection) -> Result<T>) -> Result<T> {
        if self.connector.shared.path.is_none() {
            let writer = self.lock_writer()?;
            return work(&*writer.try_borrow().map_err(|_| Error::InsideTransaction)?);
        }
        let mut free = self.free_reader();
        match free.as_deref_mut().unwrap_or(&mut None) {
            Some(connection) if !self.connector.is_outdated(connection) => work(connection),
            slot => work(slot.insert(self.connector.connect_reader()?)),
        }
    }

    pub(super) fn read_afresh<T>(
        &self,
        work: impl FnOnce(&PooledConnection) -> Result<T>,
    ) -> Result<T> {
        match self.connector.shared.path {
            Some(_) => work(&self.connector.connect_reader()?),
            None => self.read(work),
        }
    }

    pub(super) fn write<T, E: From<Error>>(
        &self,
        ending: Ending,
        work: impl FnOnce(&PooledConnection) -> Result<T, E>,
    ) -> Result<T, E> {
        self.refuse_reentry()?;
        let outcome = {
            let writer = self.lock_writer()?;
            let connection = writer.borrow();
            connection.atomically(ending, || work(&connection))
        };
        self.write_notes();
        outcome
    }

    /// A write with foreign keys off, which can only be switched outside a transaction.
    pub(super) fn restructure<T>(
        &self,
        work: impl FnOnce(&PooledConnection) -> Result<T>,
    ) -> Result<T> {
        self.refuse_reentry()?;
        let writer = self.lock_writer()?;
        let connection = writer.borrow();
        let _restore = connection.on_exit("PRAGMA foreign_keys = ON");
        connection.execute_batch("PRAGMA foreign_keys = OFF")?;
        let outcome = connection.atomically(Ending::Commit, || work(&connection));
        connection.shared.note_schema_change();
        outcome
    }

    /// Says whether every note is written, or is kept until the writer is free.
    pub(super) fn write_notes(&self) -> bool {
        let notes = &self.connector.shared.notes;
        match notes.has_any().then(|| self.write_if_free(|connection| notes.write(connection))) {
            Some(Ok(written)) => notes.settle(&written),
            None | Some(Err(Error::Busy | Error::InsideTransaction | Error::Full)) => {}
            Some(Err(_)) => {
                notes.clear();
                return false;
            }
        }
        true
    }

    /// Makes a write that may be lost: it waits neither for another writer nor for the disk.
    pub(super) fn write_if_free<T>(
        &self,
        work: impl FnOnce(&PooledConnection) -> Result<T>,
    ) -> Result<T> {
        self.refuse_reentry()?;
        let writer = self.writer.try_lock().ok_or(Error::Busy)?;
        let connection = writer.borrow();
        let _restore = connection.on_exit(format!(
            "PRAGMA synchronous = FULL; PRAGMA busy_timeout = {}",
            self.connector.timeout.as_millis()
        ));
        connection.wait_up_to(Duration::ZERO)?;
        connection.execute_batch("PRAGMA synchronous = NORMAL")?;
        connection.atomically(Ending::Commit, || work(&connection))
    }

    pub(super) fn lend_writer<T>(
        &self,
        work: impl FnOnce(&mut Connection) -> Result<T>,
    ) -> Result<T> {
        struct ResetOnExit<'a>(RefMut<'a, PooledConnection>);

        impl Drop for ResetOnExit<'_> {
            fn drop(&mut self) {
                // A connection broken enough to fail here fails its next call too.
                let _ = self.0.reset();
                let _ = drop_guard::remove(&self.0);
                self.0.shared.note_schema_change();
            }
        }

        self.refuse_reentry()?;
        let writer = self.lock_writer()?;
        let mut connection = ResetOnExit(writer.borrow_mut());
        work(&mut connection.0.inner)
    }

    pub(super) fn refuse_reentry(&self) -> Result<()> {
        if self.writer.is_owned_by_current_thread() {
            Err(Error::InsideTransaction)
        } else {
            Ok(())
        }
    }

    /// A thread returns to the slot that it last had, whose pages are in its core's cache.
    fn free_reader(&self) -> Option<MutexGuard<'_, Option<PooledConnection>>> {
        thread_local!(static LAST_SLOT: Cell<usize> = const { Cell::new(0) });

        let mut slots = [LAST_SLOT.get()].into_iter().chain(0..READERS);
        slots.find_map(|slot| self.readers[slot].0.try_lock().inspect(|_| LAST_SLOT.set(slot)))
    }

    fn lock_writer(&self) -> Result<ReentrantMutexGuard<'_, RefCell<PooledConnection>>> {
        self.writer.try_lock_for(self.connector.timeout).ok_or(Error::Busy)
    }
}

impl Drop for Pool {
    fn drop(&mut self) {
        self.write_notes();
    }
}
