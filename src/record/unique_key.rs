//! The columns that an index or a unique rule is on.

/// Columns whose values, together, no two rows share.
#[derive(Debug)]
pub(crate) struct UniqueKey {
    pub(crate) parts: Vec<KeyPart>,
    /// SQL for the rows that it covers, unless it covers all.
    pub(crate) condition: Option<String>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct KeyPart {
    pub(crate) position: usize,
    pub(crate) ignores_case: bool,
}
