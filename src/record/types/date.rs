//! A calendar date as a field.

use std::fmt;
use std::str::FromStr;

use rusqlite::types::ValueRef;
use serde::{Deserialize, Serialize};

use super::cell::{Kind, Misfit, OnIgnored, SqlValue, text_of};
use super::codec::{Codec, FieldType};
use super::raw_json;
use super::written_time::WrittenTime;
use crate::error::{Error, Result};

const AMBIGUOUS: &str = "is not an unambiguous date; write it as 2021-03-04";

/// A day in the years 0 to 9999, in no time zone. It displays and is stored as `2021-03-04`.
///
/// ```
/// let day: tablekeep::Date = "2021-03-04".parse()?;
/// assert_eq!(day, tablekeep::Date::new(2021, 3, 4)?);
/// assert_eq!((day.year(), day.month(), day.day()), (2021, 3, 4));
/// # Ok::<(), tablekeep::Error>(())
/// ```
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(into = "String", try_from = "String")]
pub struct Date(time::Date);

impl Date {
    /// The date, with months and days counted from 1.
    ///
    /// ```
    /// assert_eq!(tablekeep::Date::new(2024, 2, 29)?.to_string(), "2024-02-29");
    /// assert!(tablekeep::Date::new(2025, 2, 29).is_err());
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::InvalidValue`] if there is no such day.
    pub fn new(year: u16, month: u8, day: u8) -> Result<Self> {
        Self::checked(year, month, day).ok_or_else(|| invalid("is no day of the calendar".into()))
    }

    /// Today, in UTC.
    ///
    /// ```
    /// assert!(tablekeep::Date::today() > "2021-03-04".parse()?);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn today() -> Self {
        Self(time::UtcDateTime::now().date())
    }

    /// The year.
    pub fn year(self) -> u16 {
        self.0.year() as u16
    }

    /// The month, from 1 to 12.
    pub fn month(self) -> u8 {
        self.0.month().into()
    }

    /// The day of the month.
    pub fn day(self) -> u8 {
        self.0.day()
    }

    fn checked(year: u16, month: u8, day: u8) -> Option<Self> {
        let date = time::Date::from_calendar_date(year.into(), month.try_into().ok()?, day).ok()?;
        (year <= 9999).then_some(Self(date))
    }

    fn parse(text: &str) -> Result<Self, Misfit> {
        let read = || {
            let (year, month, day) = (text.get(..4)?, text.get(5..7)?, text.get(8..)?);
            let date = Self::checked(year.parse().ok()?, month.parse().ok()?, day.parse().ok()?)?;
            (date.to_string() == text).then_some(date)
        };
        read().ok_or_else(|| AMBIGUOUS.into())
    }
}

fn invalid(reason: Misfit) -> Error {
    Error::InvalidValue { field: "date", reason }
}

impl FromStr for Date {
    type Err = Error;

    /// Reads `YYYY-MM-DD`. Other text is [`Error::InvalidValue`].
    fn from_str(text: &str) -> Result<Self> {
        Self::parse(text).map_err(invalid)
    }
}

impl TryFrom<String> for Date {
    type Error = Error;

    fn try_from(text: String) -> Result<Self> {
        text.parse()
    }
}

impl From<Date> for String {
    fn from(date: Date) -> Self {
        date.to_string()
    }
}

impl fmt::Display for Date {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(formatter)
    }
}

impl fmt::Debug for Date {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, formatter)
    }
}

impl FieldType for Date {
    type Plain = Self;
}

impl Codec for Date {
    const KIND: Kind = Kind::Date;

    fn to_cell(&self) -> Result<SqlValue, Misfit> {
        Ok(SqlValue::Text(self.to_string()))
    }

    fn from_cell(cell: ValueRef<'_>) -> Result<Self, Misfit> {
        Self::parse(text_of(cell)?)
    }

    fn from_json(json: &str, _: OnIgnored<'_>) -> Result<Self, Misfit> {
        let text = raw_json::text(json, "a date")?;
        // Tools without a type for dates write midnight.
        let is_zeros = |&(_, clock): &(&str, &str)| clock.chars().all(|c| "0:.Z".contains(c));
        let date = text
            .trim()
            .split_once([' ', 'T'])
            .filter(is_zeros)
            .map_or(text.trim(), |(date, _)| date);
        let written = WrittenTime::parse(date).filter(WrittenTime::is_midnight);
        Ok(Self(written.ok_or(AMBIGUOUS)?.date))
    }
}
