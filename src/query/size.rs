//! How large a filter is, measured against what SQLite can compile.

/// SQLite refuses expressions over 1,000 deep, and before 3.46 its parser has a stack of 100.
const MOST_TESTS: usize = 500;
const DEEPEST_NESTING: usize = 24;
/// A subquery takes as much of that stack as this many levels of brackets.
const SUBQUERY_NESTING: usize = 5;

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Size {
    pub(super) tests: usize,
    pub(super) nesting: usize,
}

impl Size {
    pub(super) const ONE_TEST: Self = Self { tests: 1, nesting: 0 };

    pub(super) fn beside(self, other: Self) -> Self {
        Self { tests: self.tests + other.tests, nesting: self.nesting.max(other.nesting) }
    }

    pub(super) fn nested(self) -> Self {
        Self { nesting: self.nesting + 1, ..self }
    }

    pub(super) fn in_subquery(self) -> Self {
        Self { tests: self.tests + 1, nesting: self.nesting + SUBQUERY_NESTING }
    }

    /// Whether it leaves SQLite's parser room for this many subqueries around it.
    pub(super) fn fits_below(self, subqueries: usize) -> bool {
        self.nesting + subqueries * SUBQUERY_NESTING <= DEEPEST_NESTING
    }

    /// The limit that it is past, in words.
    pub(super) fn excess(self) -> Option<String> {
        if self.tests > MOST_TESTS {
            Some(format!("it has over {MOST_TESTS} tests; `is_in` takes any number of values"))
        } else {
            (self.nesting > DEEPEST_NESTING)
                .then(|| format!("it nests deeper than {DEEPEST_NESTING} levels"))
        }
    }
}
