//! The log and the write lock under a load that never pauses.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread;
use std::time::Duration;

use tablekeep::*;

use crate::support::*;

record! { struct Page in "pages" { #[key] id: i64, text: String } }

fn page(id: i64, bytes: u64) -> Page {
    Page { id, text: "x".repeat(bytes as usize) }
}

/// Runs `work` while each of some threads does `load` again and again.
fn under_load<T>(threads: usize, load: impl Fn() + Sync, work: impl FnOnce() -> T) -> T {
    struct Stop<'a>(&'a AtomicBool);
    impl Drop for Stop<'_> {
        fn drop(&mut self) {
            self.0.store(true, Relaxed);
        }
    }
    let is_over = AtomicBool::new(false);
    thread::scope(|scope| {
        for _ in 0..threads {
            scope.spawn(|| {
                while !is_over.load(Relaxed) {
                    load()
                }
            });
        }
        let _stop = Stop(&is_over);
        work()
    })
}

#[test]
fn other_writers_get_their_turn_in_a_flood() {
    let db = TestDb::new();
    let pages = Collection::<Page>::define(&db).create().unwrap();
    // A slow closure holds the lock without needing a core, and lets threads queue behind it.
    let slowly = |id| {
        thread::sleep(Duration::from_millis(20));
        page(id, 1)
    };
    // `add_new` may be refused at the moment when another connection first writes.
    let flood = || assert!(matches!(pages.add_new(slowly), Ok(_) | Err(Error::Busy)));
    let (other, shell) = (Collection::<Page>::new(&Database::open(&db.path).unwrap()), db.shell());
    shell.pragma_update(None, "busy_timeout", 20_000).unwrap();
    under_load(3, flood, || {
        for id in -10..0 {
            thread::sleep(Duration::from_millis(30));
            other.add(page(id, 1)).unwrap();
        }
        shell.execute("DELETE FROM pages WHERE id = -1", []).unwrap();
    });
    assert_eq!(pages.filter(|p| p.id.lt(0)).len().unwrap(), 9);
}
