//! The ways in which a program's own SQL may have made a table differ from one of ours.

/// What statements must allow for in a table that fits its declaration.
#[derive(Debug, Clone, Copy)]
pub(crate) struct TableQuirks {
    /// It says `ON CONFLICT`, with which a write could drop or delete a row and still succeed.
    pub(crate) hides_conflicts: bool,
    /// It says `AUTOINCREMENT`, so SQLite notes the highest key that it has ever had.
    pub(crate) notes_last_key: bool,
    /// It has a foreign key that is not checked before the commit.
    pub(crate) defers_checks: bool,
    pub(crate) refers_to_itself: bool,
}
