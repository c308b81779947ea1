//! The log and the write lock under a load that never pauses.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread;
use std::time::Duration;

use tablekeep::*;

use crate::support::*;

record! { struct Page in "pages" { #[key] id: i64, text: String } }

const MIB: u64 = 1 << 20;

fn log_length(db: &TestDb) -> u64 {
    std::fs::metadata(format!("{}-wal", db.path.display())).unwrap().len()
}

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
fn the_log_stays_short_while_reads_overlap() {
    let db = TestDb::new();
    let pages = Collection::<Page>::define(&db).create().unwrap();
    let read = || {
        db.snapshot(|tx| {
            pages.within(tx).len().inspect(|_| thread::sleep(Duration::from_millis(9)))
        })
        .unwrap();
    };
    let write = |id| pages.add(page(id, MIB / 8)).map(|_| log_length(&db)).unwrap();
    let longest = under_load(4, read, || (0..480).map(write).max().unwrap());
    assert!(longest < 32 * MIB, "{longest} bytes");
}

#[test]
fn the_log_shrinks_after_a_large_write_once_no_snapshot_holds_it() {
    let db = TestDb::new();
    let pages = Collection::<Page>::define(&db).create().unwrap();
    // A write that follows another at once does not look at the log.
    thread::sleep(Duration::from_millis(30));
    pages.add_all((0..20).map(|id| page(id, MIB))).unwrap();
    assert_eq!(log_length(&db), 0);

    let shell = db.shell();
    shell.execute_batch("BEGIN; SELECT count(*) FROM pages").unwrap();
    pages.add_all((20..40).map(|id| page(id, MIB))).unwrap();
    assert!(log_length(&db) > 20 * MIB);
    shell.execute_batch("ROLLBACK").unwrap();
    (40..42).for_each(|id| pages.add(page(id, 1)).unwrap());
    assert!(log_length(&db) <= 8 * MIB);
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
