//! The ways to test one field.

/// A test of one field, for [`Filter::by_name`](crate::Filter::by_name).
///
/// Each means what the [`Field`](crate::Field) method of the same name does.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Test<V> {
    /// Equal to the value.
    Eq(V),
    /// Different from the value, or null.
    Ne(V),
    /// Less than the value.
    Lt(V),
    /// At most the value.
    Le(V),
    /// Greater than the value.
    Gt(V),
    /// At least the value.
    Ge(V),
    /// From the first value to the second, both included.
    Between(V, V),
    /// Equal to one of the values.
    IsIn(Vec<V>),
    /// Null.
    IsNull,
    /// Not null.
    IsNotNull,
    /// Containing the text, ignoring ASCII letter case.
    Contains(V),
    /// Starting with the text, ignoring ASCII letter case.
    StartsWith(V),
}

impl<V> Test<V> {
    pub(super) fn try_map<W, E>(self, mut f: impl FnMut(V) -> Result<W, E>) -> Result<Test<W>, E> {
        Ok(match self {
            Self::Eq(value) => Test::Eq(f(value)?),
            Self::Ne(value) => Test::Ne(f(value)?),
            Self::Lt(value) => Test::Lt(f(value)?),
            Self::Le(value) => Test::Le(f(value)?),
            Self::Gt(value) => Test::Gt(f(value)?),
            Self::Ge(value) => Test::Ge(f(value)?),
            Self::Between(low, high) => Test::Between(f(low)?, f(high)?),
            Self::IsIn(values) => Test::IsIn(values.into_iter().map(f).collect::<Result<_, E>>()?),
            Self::IsNull => Test::IsNull,
            Self::IsNotNull => Test::IsNotNull,
            Self::Contains(value) => Test::Contains(f(value)?),
            Self::StartsWith(value) => Test::StartsWith(f(value)?),
        })
    }
}
