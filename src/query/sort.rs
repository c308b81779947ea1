//! One step of an order.

use crate::record::KEY;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Sort {
    pub(crate) position: usize,
    pub(super) descending: bool,
}

pub(super) const BY_KEY: Sort = Sort { position: KEY, descending: false };
