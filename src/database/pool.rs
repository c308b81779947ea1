//! Who gets which connection: writers take turns on one, and each reader has its own.

use std::cell::{Cell, RefCell, RefMut};
use std::path::{Path, PathBuf};
use std::time::Duration;

use parking_lot::{Mutex, MutexGuard, ReentrantMutex, ReentrantMutexGuard};
use rusqlite::Connection;

use super::{Ending, Link};
use crate::error::{Error, Result};

/// How many reading connections stay open. Further readers open one for the call, and never wait.
const READERS: usize = 16;

/// Aligned so that threads on neighbouring slots share no cache line.
#[derive(Default)]
#[repr(align(128))]
struct Slot(Mutex<Option<Link>>);

pub(super) struct Pool {
    readers: [Slot; READERS],
    /// Reentrant, so that a thread can tell that it would be waiting for itself.
    writer: ReentrantMutex<RefCell<Link>>,
    /// What further connections open. A database in memory has none.
    target: Option<PathBuf>,
    timeout: Duration,
}

impl Pool {
    pub(super) fn new(writer: Link, target: Option<PathBuf>, timeout: Duration) -> Self {
        let writer = ReentrantMutex::new(RefCell::new(writer));
        Self { readers: Default::default(), writer, target, timeout }
    }

    pub(super) fn path(&self) -> Option<&Path> {
        self.target.as_deref()
    }

    pub(super) fn read<T>(&self, work: impl FnOnce(&Link) -> Result<T>) -> Result<T> {
        let Some(target) = &self.target else {
            let writer = self.lock_writer()?;
            return work(&*writer.try_borrow().map_err(|_| Error::InsideTransaction)?);
        };
        let mut free = self.free_reader();
        match free.as_deref_mut().unwrap_or(&mut None) {
            Some(link) => work(link),
            empty => work(empty.insert(self.connect_reader(target)?)),
        }
    }

    pub(super) fn write<T, E: From<Error>>(
        &self,
        ending: Ending,
        work: impl FnOnce(&Link) -> Result<T, E>,
    ) -> Result<T, E> {
        self.refuse_reentry()?;
        let writer = self.lock_writer()?;
        let link = writer.borrow();
        link.atomically(ending, || work(&link))
    }

    pub(super) fn lend_writer<T>(
        &self,
        work: impl FnOnce(&mut Connection) -> Result<T>,
    ) -> Result<T> {
        struct ResetOnExit<'a>(RefMut<'a, Link>);

        impl Drop for ResetOnExit<'_> {
            fn drop(&mut self) {
                // A connection broken enough to fail here fails its next call too.
                let _ = self.0.reset();
            }
        }

        self.refuse_reentry()?;
        let writer = self.lock_writer()?;
        let mut link = ResetOnExit(writer.borrow_mut());
        work(&mut link.0.connection)
    }

    pub(super) fn refuse_reentry(&self) -> Result<()> {
        if self.writer.is_owned_by_current_thread() {
            Err(Error::InsideTransaction)
        } else {
            Ok(())
        }
    }

    /// A thread returns to the slot that it last had, whose pages are in its core's cache.
    fn free_reader(&self) -> Option<MutexGuard<'_, Option<Link>>> {
        thread_local!(static LAST_SLOT: Cell<usize> = const { Cell::new(0) });

        let mut slots = [LAST_SLOT.get()].into_iter().chain(0..READERS);
        slots.find_map(|slot| self.readers[slot].0.try_lock().inspect(|_| LAST_SLOT.set(slot)))
    }

    fn lock_writer(&self) -> Result<ReentrantMutexGuard<'_, RefCell<Link>>> {
        self.writer.try_lock_for(self.timeout).ok_or(Error::Busy)
    }

    fn connect_reader(&self, target: &Path) -> Result<Link> {
        let link = Link::connect(target, self.timeout)?;
        link.reset()?;
        link.execute_batch("PRAGMA query_only = ON")?;
        Ok(link)
    }
}
