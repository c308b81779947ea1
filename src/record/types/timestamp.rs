//! An instant as a field.

use std::fmt;
use std::str::FromStr;
use std::time::{Duration, SystemTime};

use rusqlite::types::ValueRef;
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use time::format_description::well_known::Rfc3339;
use time::{OffsetDateTime, UtcDateTime};

use super::cell::{Kind, Misfit, OnIgnored, SqlValue, text_of};
use super::codec::{Codec, FieldType};
use super::written_time::WrittenTime;
use super::{decimal, raw_json};
use crate::error::Error;

const AMBIGUOUS: &str = "is not an unambiguous time; write it as 2021-03-04T05:06:07Z";
/// As milliseconds this is April 1970, and as seconds the year 2286.
const FEWEST_MILLISECONDS: i64 = 10_000_000_000;

/// An instant in the years 0 to 9999. It displays, serializes and is stored as RFC 3339 in UTC.
///
/// ```
/// let time: tablekeep::Timestamp = "2021-03-04T07:06:07+02:00".parse()?;
/// assert_eq!(time.to_string(), "2021-03-04T05:06:07Z");
/// assert!(std::time::SystemTime::from(time) < std::time::SystemTime::now());
/// # Ok::<(), tablekeep::Error>(())
/// ```
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Timestamp(UtcDateTime);

impl Timestamp {
    /// The current time, in whole seconds.
    ///
    /// ```
    /// assert!(tablekeep::Timestamp::now() > "2021-03-04T05:06:07Z".parse()?);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn now() -> Self {
        Self(UtcDateTime::now().truncate_to_second())
    }

    /// This much later, unless that is after the year 9999.
    ///
    /// ```
    /// # use std::time::Duration;
    /// let noon: tablekeep::Timestamp = "2024-05-06T12:00:00Z".parse()?;
    /// assert_eq!(noon.checked_add(Duration::from_secs(90)), Some("2024-05-06T12:01:30Z".parse()?));
    /// assert_eq!(noon.checked_add(Duration::MAX), None);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn checked_add(self, span: Duration) -> Option<Self> {
        Self::checked(self.0.checked_add(span.try_into().ok()?)).ok()
    }

    /// This much earlier, unless that is before the year 0.
    ///
    /// ```
    /// # use std::time::Duration;
    /// let noon: tablekeep::Timestamp = "2024-05-06T12:00:00Z".parse()?;
    /// assert_eq!(noon.checked_sub(Duration::from_secs(3600)), Some("2024-05-06T11:00:00Z".parse()?));
    /// assert_eq!(noon.checked_sub(Duration::from_secs(2025 * 366 * 86_400)), None);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn checked_sub(self, span: Duration) -> Option<Self> {
        Self::checked(self.0.checked_sub(span.try_into().ok()?)).ok()
    }

    /// How long after the other this is, unless it is before.
    ///
    /// ```
    /// # use std::time::Duration;
    /// let noon: tablekeep::Timestamp = "2024-05-06T12:00:00Z".parse()?;
    /// let morning = "2024-05-06T09:00:00Z".parse()?;
    /// assert_eq!(noon.checked_duration_since(morning), Some(Duration::from_secs(3 * 3600)));
    /// assert_eq!(morning.checked_duration_since(noon), None);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn checked_duration_since(self, earlier: Self) -> Option<Duration> {
        (self.0 - earlier.0).try_into().ok()
    }

    /// Takes more than `parse`, whose forms SQL must be able to compare.
    fn parse_any(text: &str) -> Result<Self, Misfit> {
        // Digits alone, such as 20210304, may be a count of something.
        let written = || WrittenTime::parse(text).filter(|_| text.parse::<u64>().is_err());
        Self::parse(text).or_else(|misfit| Self::parse(&written().ok_or(misfit)?.to_rfc_3339()))
    }

    fn parse(text: &str) -> Result<Self, Misfit> {
        let rfc_3339 = |text: &str| OffsetDateTime::parse(text, &Rfc3339).ok();
        let fraction = text.get(20..).unwrap_or_default();
        if fraction.bytes().take_while(u8::is_ascii_digit).count() > 9 {
            return Err("is finer than a nanosecond".into());
        }
        let time = rfc_3339(text).or_else(|| rfc_3339(&respelled(text)?));
        Self::checked(time.ok_or(AMBIGUOUS)?.checked_to_utc())
    }

    /// Microseconds since 1970. Those past the year 9999 count as its end.
    pub(crate) fn from_micros(micros: i64) -> Self {
        let time = UtcDateTime::from_unix_timestamp_nanos(i128::from(micros.max(0)) * 1000);
        Self(time.unwrap_or(UtcDateTime::MAX))
    }

    /// Reads seconds or milliseconds since 1970, in ranges that no year or packed date reaches.
    fn from_epoch(text: &str) -> Option<Result<Self, Misfit>> {
        let (whole, fraction) = text.split_once('.').unwrap_or((text, ""));
        let (whole, places) = match whole.parse::<i64>().ok()? {
            seconds @ 100_000_000..FEWEST_MILLISECONDS => (seconds, 9),
            milliseconds @ 300_000_000_000..10_000_000_000_000 => (milliseconds, 6),
            _ => return None,
        };
        let digits = format!("{whole}{fraction:0<places$}");
        let nanoseconds = digits.parse().ok().filter(|_| fraction.len() <= places)?;
        Some(Self::checked(UtcDateTime::from_unix_timestamp_nanos(nanoseconds).ok()))
    }

    fn checked(time: Option<UtcDateTime>) -> Result<Self, Misfit> {
        let writable = time.filter(|time| (0..=9999).contains(&time.year()));
        writable.map(Self).ok_or_else(|| decimal::OUT_OF_RANGE.into())
    }

    /// MongoDB's `{"$date": …}` holds text, milliseconds, or `{"$numberLong": milliseconds}`.
    fn from_mongo(json: &str) -> Result<Self, Misfit> {
        let date = sole_member(json, "$date")?;
        if date.starts_with('"') {
            return Self::from_json(date, &mut |_| {});
        }
        let milliseconds =
            if raw_json::is_number(date) { date } else { sole_member(date, "$numberLong")? };
        let milliseconds = i64::from_json(milliseconds, &mut |_| {})?;
        Self::from_milliseconds(milliseconds)
    }

    fn from_milliseconds(milliseconds: i64) -> Result<Self, Misfit> {
        if (1..FEWEST_MILLISECONDS).contains(&milliseconds) {
            return Err(
                "would be early in 1970: `$date` counts milliseconds, and so does `/Date(…)/`"
                    .into(),
            );
        }
        let nanoseconds = i128::from(milliseconds) * 1_000_000;
        Self::checked(UtcDateTime::from_unix_timestamp_nanos(nanoseconds).ok())
    }
}

/// Rewrites the times of SQL databases and of `strftime`, which may have a space before the clock
/// or the offset, and may shorten the offset. A time without one is in UTC.
fn respelled(text: &str) -> Option<String> {
    let (date, rest) = text.split_once([' ', 'T']).unwrap_or((text, "00:00"));
    let zone = rest.trim_start_matches(|c| matches!(c, '0'..='9' | ':' | '.'));
    let clock = rest.strip_suffix(zone)?;
    let offset = match zone.trim_start() {
        "" if clock.len() == 5 => ":00Z".into(),
        "" | "UTC" => "Z".into(),
        zone if !zone.starts_with(['+', '-']) => return None,
        zone => match zone.split_at_checked(3)? {
            (hours, "") => format!("{hours}:00"),
            (hours, minutes) => format!("{hours}:{}", minutes.strip_prefix(':').unwrap_or(minutes)),
        },
    };
    Some(format!("{date}T{clock}{offset}"))
}

/// The SQL that compares times ends at a NUL, knows no blank outside ASCII, and takes only spaces
/// before an offset. It cannot change, since it is in users' indexes.
fn is_misread_in_sql(text: &str) -> bool {
    let before_offset = text.rsplit_once(['+', '-']).map_or("", |(before, _)| before);
    !text.is_ascii()
        || text.contains('\0')
        || before_offset.trim_end_matches(' ').ends_with(char::is_whitespace)
}

fn sole_member<'a>(json: &'a str, wanted: &str) -> Result<&'a str, Misfit> {
    match raw_json::members(json).as_deref() {
        Ok([(key, value)]) if key == wanted => Ok(value),
        _ => Err(AMBIGUOUS.into()),
    }
}

impl FromStr for Timestamp {
    type Err = Error;

    /// Reads RFC 3339, or else a time without an offset or a date alone, both as UTC.
    /// Other text is [`Error::InvalidValue`].
    fn from_str(text: &str) -> Result<Self, Error> {
        Self::parse(text).map_err(|reason| Error::InvalidValue { field: "timestamp", reason })
    }
}

impl TryFrom<SystemTime> for Timestamp {
    type Error = Error;

    /// A time outside the years 0 to 9999 is [`Error::InvalidValue`].
    fn try_from(time: SystemTime) -> Result<Self, Error> {
        let nanoseconds = match time.duration_since(SystemTime::UNIX_EPOCH) {
            Ok(after) => after.as_nanos().cast_signed(),
            Err(before) => -before.duration().as_nanos().cast_signed(),
        };
        Self::checked(UtcDateTime::from_unix_timestamp_nanos(nanoseconds).ok())
            .map_err(|reason| Error::InvalidValue { field: "timestamp", reason })
    }
}

impl From<Timestamp> for SystemTime {
    fn from(time: Timestamp) -> Self {
        time.0.into()
    }
}

impl fmt::Display for Timestamp {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(&self.0.format(&Rfc3339).map_err(|_| fmt::Error)?)
    }
}

impl fmt::Debug for Timestamp {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, formatter)
    }
}

impl Serialize for Timestamp {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl<'de> Deserialize<'de> for Timestamp {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        String::deserialize(deserializer)?.parse().map_err(serde::de::Error::custom)
    }
}

impl FieldType for Timestamp {
    type Plain = Self;
}

impl Codec for Timestamp {
    const KIND: Kind = Kind::Time;

    fn to_cell(&self) -> Result<SqlValue, Misfit> {
        self.0.format(&Rfc3339).map(SqlValue::Text).map_err(|_| decimal::OUT_OF_RANGE.into())
    }

    fn from_cell(cell: ValueRef<'_>) -> Result<Self, Misfit> {
        let text = text_of(cell)?;
        if is_misread_in_sql(text) { Err(AMBIGUOUS.into()) } else { Self::parse(text) }
    }

    fn from_json(json: &str, _: OnIgnored<'_>) -> Result<Self, Misfit> {
        if json.starts_with('{') {
            return Self::from_mongo(json);
        }
        let text = raw_json::text(json, "a time")?;
        let text = text.trim();
        match text.strip_prefix("/Date(").and_then(|rest| rest.strip_suffix(")/")) {
            // As .NET writes it. An offset after the milliseconds does not change the instant.
            Some(inside) => {
                let offset =
                    inside.rfind(['+', '-']).filter(|&sign| sign > 0 && inside.len() - sign == 5);
                let milliseconds =
                    inside[..offset.unwrap_or(inside.len())].parse().map_err(|_| AMBIGUOUS)?;
                Self::from_milliseconds(milliseconds)
            }
            None => Self::from_epoch(text).unwrap_or_else(|| Self::parse_any(text)),
        }
    }
}
