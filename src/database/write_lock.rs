//! Taking SQLite's write lock in a way that gives other connections their turn.
//!
//! SQLite has no queue: a writer that finds the lock taken can only try again later. A connection
//! that writes without pause would win every time, so it rests now and then, for long enough that
//! a waiting one has tried again.

use std::thread;
use std::time::{Duration, Instant};

use crate::error::{Error, Result};

const RETRY_AFTER: Duration = Duration::from_micros(500);

/// The first is for our own writers. The second is for all others, which try every 100 ms.
const RESTS: [Rest; 2] = [
    Rest { after: Duration::from_millis(200), lasts: Duration::from_millis(2) },
    Rest { after: Duration::from_secs(4), lasts: Duration::from_millis(110) },
];

struct Rest {
    /// How long a streak is when the rest is due.
    after: Duration,
    lasts: Duration,
}

/// A time in which the lock has been held for at least four fifths. With less, others get in by chance.
#[derive(Debug, Clone, Copy)]
struct Streak {
    start: Instant,
    held: Duration,
}

/// How much one connection has held the lock.
#[derive(Debug)]
pub(super) struct LockUse {
    /// How long its writes wait for each other, and for other connections.
    pub(super) timeout: Duration,
    taken: Option<Instant>,
    /// One for each of the rests.
    streaks: [Streak; 2],
}

impl LockUse {
    pub(super) fn new(now: Instant) -> Self {
        let streaks = [Streak { start: now, held: Duration::ZERO }; 2];
        Self { timeout: Duration::ZERO, taken: None, streaks }
    }

    pub(super) fn note_taken(&mut self, now: Instant) {
        self.taken = Some(now);
    }

    pub(super) fn note_released(&mut self, now: Instant) {
        if let Some(taken) = self.taken.take() {
            self.streaks.iter_mut().for_each(|streak| streak.held += now - taken);
        }
    }

    pub(super) fn may_be_due_to_rest(&self, now: Instant) -> bool {
        RESTS.iter().zip(self.streaks).any(|(rest, streak)| self.is_due(rest, streak, now))
    }

    /// How long to rest before the next write. The streaks that this ends start again.
    pub(super) fn take_rest(&mut self, now: Instant) -> Duration {
        let mut longest = Duration::ZERO;
        for (index, rest) in RESTS.iter().enumerate() {
            let streak = self.streaks[index];
            let is_broken = streak.held * 5 < (now - streak.start) * 4;
            let is_due = !is_broken && self.is_due(rest, streak, now);
            longest = if is_due { longest.max(rest.lasts) } else { longest };
            if is_broken || is_due {
                self.streaks[index] = Streak { start: now + longest, held: Duration::ZERO };
            }
        }
        longest
    }

    /// A rest must not use up the time for which the handle's other threads wait.
    fn is_due(&self, rest: &Rest, streak: Streak, now: Instant) -> bool {
        now - streak.start >= rest.after && rest.lasts * 4 <= self.timeout
    }
}

/// Calls `attempt` until it is not busy, or the time is up.
pub(super) fn retrying(timeout: Duration, attempt: impl Fn() -> Result<()>) -> Result<()> {
    let started = Instant::now();
    loop {
        match attempt() {
            Err(Error::Busy) if started.elapsed() < timeout => thread::sleep(RETRY_AFTER),
            outcome => return outcome,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The length of each rest, in milliseconds, in ten seconds of writes.
    fn rests(write_micros: u64, pause_micros: u64, timeout_millis: u64) -> Vec<u128> {
        let start = Instant::now();
        let (mut now, mut lock, mut rests) = (start, LockUse::new(start), Vec::new());
        lock.timeout = Duration::from_millis(timeout_millis);
        while now - start < Duration::from_secs(10) {
            let rest = lock.take_rest(now);
            rests.extend((!rest.is_zero()).then_some(rest.as_millis()));
            now += rest;
            lock.note_taken(now);
            now += Duration::from_micros(write_micros);
            lock.note_released(now);
            now += Duration::from_micros(pause_micros);
        }
        rests
    }

    #[test]
    fn a_flood_rests_for_a_small_share_of_its_time() {
        let rests = rests(500, 10, 5000);
        assert_eq!(rests.iter().filter(|&&rest| rest == 110).count(), 2);
        assert!((250..=400).contains(&rests.iter().sum::<u128>()), "{rests:?}");
    }

    #[test]
    fn long_writes_with_short_pauses_are_a_flood_too() {
        assert!(rests(300_000, 5000, 5000).contains(&110));
    }

    #[test]
    fn a_writer_that_pauses_never_rests() {
        assert_eq!(rests(500, 500, 5000), [0; 0]);
    }

    #[test]
    fn no_rest_outlasts_a_short_timeout() {
        assert!(rests(500, 10, 100).iter().all(|&rest| rest == 2));
        assert_eq!(rests(500, 10, 0), [0; 0]);
    }
}
