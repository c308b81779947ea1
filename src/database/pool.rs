//! Who gets which connection: writers take turns on one, and each reader has its own.

use std::cell::Cell;

use parking_lot::{Mutex, MutexGuard};

use super::connect::Connector;
use super::connection::PooledConnection;
use super::writer::Writer;
use crate::error::Result;

/// How many reading connections stay open. Further readers open one for the call, and never wait.
const READERS: usize = 16;

/// Aligned so that threads on neighbouring slots share no cache line.
#[derive(Default)]
#[repr(align(128))]
struct Slot(Mutex<Option<PooledConnection>>);

pub(super) struct Pool {
    readers: [Slot; READERS],
    pub(super) writer: Writer,
    pub(super) connector: Connector,
}

impl Pool {
    pub(super) fn new(writer: PooledConnection, connector: Connector) -> Self {
        Self {
            readers: Default::default(),
            writer: Writer::new(writer, connector.timeout, connector.before_commit),
            connector,
        }
    }

    pub(super) fn read<T>(&self, work: impl FnOnce(&PooledConnection) -> Result<T>) -> Result<T> {
        if self.connector.shared.path.is_none() {
            return self.writer.read(work);
        }
        self.writer.show_earlier_writes();
        let mut free = self.free_reader();
        match free.as_deref_mut().unwrap_or(&mut None) {
            Some(connection) if !self.connector.is_outdated(connection) => {
                connection.serve_reader(work)
            }
            slot => slot.insert(self.connector.connect_reader()?).serve_reader(work),
        }
    }

    pub(super) fn read_afresh<T>(
        &self,
        work: impl FnOnce(&PooledConnection) -> Result<T>,
    ) -> Result<T> {
        match self.connector.shared.path {
            Some(_) => self.connector.connect_reader()?.serve_reader(work),
            None => self.read(work),
        }
    }

    /// A thread returns to the slot that it last had, whose pages are in its core's cache.
    fn free_reader(&self) -> Option<MutexGuard<'_, Option<PooledConnection>>> {
        thread_local!(static LAST_SLOT: Cell<usize> = const { Cell::new(0) });

        let mut slots = [LAST_SLOT.get()].into_iter().chain(0..READERS);
        slots.find_map(|slot| self.readers[slot].0.try_lock().inspect(|_| LAST_SLOT.set(slot)))
    }
}

impl Drop for Pool {
    fn drop(&mut self) {
        self.writer.write_last_uses();
    }
}
