//! Which line a reader is on, whatever its line ends.

#[derive(Clone, Copy)]
pub(super) struct Line {
    pub(super) number: u64,
    /// The last byte passed, which tells the second half of a CRLF from a line end of its own.
    previous: u8,
}

impl Line {
    pub(super) const FIRST: Self = Self { number: 1, previous: 0 };

    pub(super) fn after(self, bytes: &[u8]) -> Self {
        let before = |at: usize| at.checked_sub(1).map_or(self.previous, |at| bytes[at]);
        let ends = memchr::memchr2_iter(b'\r', b'\n', bytes);
        let count = ends.filter(|&at| (before(at), bytes[at]) != (b'\r', b'\n')).count();
        Self { number: self.number + count as u64, previous: before(bytes.len()) }
    }
}
