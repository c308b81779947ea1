//! Fields that are worked out from a time or a date. Those that need another view are in `collection/`.

use super::field::Field;
use super::origin::{Computed, Origin};
use super::tree::{Period, Term};
use crate::error::Result;
use crate::record::Record;
use crate::record::types::{CustomField, Date, FieldType, Timestamp};

#[diagnostic::on_unimplemented(message = "a field of the type `{Self}` is no time or date")]
pub trait Dated {
    /// A date, which is optional if this is.
    type Day: FieldType;
}

impl Dated for Timestamp {
    type Day = Date;
}

impl Dated for Date {
    type Day = Date;
}

impl<T: Dated> Dated for Option<T> {
    type Day = Option<Date>;
}

#[diagnostic::do_not_recommend]
impl<T: CustomField<Stored: Dated>> Dated for T {
    type Day = <T::Stored as Dated>::Day;
}

impl<R: Record, T, O: Origin> Field<R, T, O> {
    /// The date of a time, in UTC.
    ///
    /// ```
    #[doc = include_str!("example.txt")]
    /// assert_eq!(bookings.count_by(|b| b.ends.day())?, [(Date::new(2024, 5, 6)?, 3)]);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn day(&self) -> Field<R, T::Day, Computed>
    where
        T: Dated,
    {
        self.computed(|term| Ok(term.start_of(Period::Day)))
    }

    /// The first day of its month, in UTC.
    ///
    /// ```
    #[doc = include_str!("example.txt")]
    /// assert_eq!(bookings.count_by(|b| b.ends.month())?, [(Date::new(2024, 5, 1)?, 3)]);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn month(&self) -> Field<R, T::Day, Computed>
    where
        T: Dated,
    {
        self.computed(|term| Ok(term.start_of(Period::Month)))
    }

    /// The first day of its year, in UTC.
    ///
    /// ```
    #[doc = include_str!("example.txt")]
    /// assert_eq!(bookings.count_by(|b| b.ends.year())?, [(Date::new(2024, 1, 1)?, 3)]);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn year(&self) -> Field<R, T::Day, Computed>
    where
        T: Dated,
    {
        self.computed(|term| Ok(term.start_of(Period::Year)))
    }

    pub(crate) fn computed<U>(
        &self,
        from: impl FnOnce(Term) -> Result<Term>,
    ) -> Field<R, U, Computed> {
        Field::of(Computed::new(self.term().and_then(from)))
    }
}
