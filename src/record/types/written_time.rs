//! The ways in which databases, languages and people write a date or a time, where only one reading is possible.
//!
//! The year has four digits, and comes first unless the month is a name. A zone's name counts only
//! beside an offset, except for UTC's.

use time::{Date, Month};

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];
const WEEKDAYS: [&str; 7] =
    ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];
const UTC: [&str; 4] = ["z", "ut", "utc", "gmt"];

pub(super) struct WrittenTime {
    pub(super) date: Date,
    /// `HH:MM:SS`, and any fraction.
    clock: String,
    /// In minutes ahead of UTC.
    offset: i32,
}

impl WrittenTime {
    pub(super) fn parse(text: &str) -> Option<Self> {
        let text = text.replace('\u{2212}', "-");
        // Go adds a reading of another clock, Java a zone in square brackets, and JavaScript one in round ones.
        let text = text.split_once(" m=").map_or(&*text, |(time, _)| time);
        let zoned = text.split_once(['[', '(']).filter(|_| text.ends_with([']', ')']));
        let mut reader = Reader(zoned.map_or(text, |(time, _)| time));

        let weekday = reader.name_among(&WEEKDAYS);
        let start = reader.0;
        let (year, month, day) = reader.date()?;
        let names_month = start[..start.len() - reader.0.len()].contains(char::is_alphabetic);
        let clock = reader.attempt(|it| it.clock(names_month));
        let ending = reader
            .ending(zoned.is_some(), names_month)
            .filter(|it| clock.is_some() || it.offset.is_none())?;
        let date =
            Date::from_calendar_date(year.xor(ending.year)?, Month::try_from(month).ok()?, day)
                .ok()?;
        weekday.is_none_or(|weekday| weekday == date.weekday().number_from_monday()).then(|| Self {
            date,
            clock: clock.unwrap_or_else(|| "00:00:00".into()),
            offset: ending.offset.unwrap_or(0),
        })
    }

    pub(super) fn is_midnight(&self) -> bool {
        self.clock.chars().all(|character| "0:.".contains(character))
    }

    pub(super) fn to_rfc_3339(&self) -> String {
        let (sign, minutes) = (if self.offset < 0 { '-' } else { '+' }, self.offset.abs());
        format!("{}T{}{sign}{:02}:{:02}", self.date, self.clock, minutes / 60, minutes % 60)
    }
}

/// What follows the clock.
#[derive(Default)]
struct Ending {
    /// C and Java write it last.
    year: Option<i32>,
    offset: Option<i32>,
}

/// The text that is still to be read.
#[derive(Clone, Copy)]
struct Reader<'a>(&'a str);

impl<'a> Reader<'a> {
    fn date(&mut self) -> Option<(Option<i32>, u8, u8)> {
        let compact = |it: &mut Self| {
            let digits = it.digits(8, 8)?;
            Some((digits[..4].parse().ok(), digits[4..6].parse().ok()?, digits[6..].parse().ok()?))
        };
        let year_first = |it: &mut Self| {
            let (year, mark) = (it.year()?, it.sign("-/.")?);
            let month = it.small_number().or_else(|| it.name_among(&MONTHS))?;
            it.sign("-/.").filter(|&second| second == mark)?;
            Some((Some(year), month, it.small_number()?))
        };
        let day_first = |it: &mut Self| {
            let day = it.small_number()?;
            let month = it.skip("-/. ").name_among(&MONTHS)?;
            Some((Some(it.skip("-/., ").year()?), month, day))
        };
        let month_first = |it: &mut Self| {
            let month = it.name_among(&MONTHS)?;
            let day = it.skip("-/. ").small_number()?;
            Some((it.attempt(|it| it.skip("-/, ").year()), month, day))
        };
        let readings: [fn(&mut Self) -> _; 4] = [compact, year_first, day_first, month_first];
        self.skip(",. ");
        readings.into_iter().find_map(|reading| self.attempt(reading))
    }

    /// AM and PM belong to the forms that name the month.
    fn clock(&mut self, has_halves: bool) -> Option<String> {
        let has_t = self.sign("Tt").is_some();
        if !has_t {
            self.skip(", ").word_among(&["at"]);
        }
        let (hour, minute, second) = match self.skip(" ").digits(4, 6) {
            Some(all) if has_t && all.len() != 5 => (all[..2].parse().ok()?, &all[2..4], &all[4..]),
            Some(_) => return None,
            None => {
                let (hour, mark, minute) =
                    (self.small_number()?, self.sign(":.")?, self.digits(2, 2)?);
                let second =
                    self.attempt(|it| it.sign(":.").filter(|&it| it == mark).and(it.digits(2, 2)));
                // Oracle writes points, but `9.30` alone may be a decimal number.
                (hour, minute, second.or((mark == ':').then_some(""))?)
            }
        };
        let fraction = self.attempt(|it| {
            // SQL Server writes a colon before its milliseconds.
            let mark = it.sign(".,:").filter(|_| !second.is_empty())?;
            if mark == ':' { it.digits(3, 3) } else { it.digits(1, usize::MAX) }
        });
        let hour: u8 = match self
            .attempt(|it| it.skip(" ").word_among(&["am", "pm"]).filter(|_| has_halves))
        {
            Some(half) => (1..=12).contains(&hour).then(|| hour % 12 + 12 * half)?,
            None => hour,
        };
        let point = if fraction.is_some() { "." } else { "" };
        Some(format!("{hour:02}:{minute}:{second:0>2}{point}{}", fraction.unwrap_or("")))
    }

    fn ending(mut self, mut names_zone: bool, mut needs_space: bool) -> Option<Ending> {
        let (mut ending, mut names_utc) = (Ending::default(), false);
        while !self.0.trim_start().is_empty() {
            // `May 6, 2024 9:30-11:00` is a span, and `EST+05` is behind UTC.
            if self.0.starts_with(['+', '-']) && needs_space && !names_utc {
                return None;
            }
            if let Some(offset) = self.skip(" ").attempt(|it| it.offset(names_utc)) {
                ending.offset =
                    ending.offset.is_none_or(|earlier| earlier == offset).then_some(offset);
                ending.offset?;
            } else if let Some(year) = ending.year.is_none().then(|| self.year()).flatten() {
                ending.year = Some(year);
            } else if ending.offset.unwrap_or(0) == 0 && self.word_among(&UTC).is_some() {
                names_utc = true;
            } else {
                let name = self.letters();
                let is_zone =
                    (3..=5).contains(&name.len()) && name.bytes().all(|it| it.is_ascii_uppercase());
                names_zone = (is_zone && !["BCE", "UTC", "GMT"].contains(&name)).then_some(true)?;
                needs_space = true;
            }
        }
        ending.offset = ending.offset.or(names_utc.then_some(0));
        (!names_zone || ending.offset.is_some()).then_some(ending)
    }

    fn offset(&mut self, follows_name: bool) -> Option<i32> {
        let sign = if self.sign("+-")? == '-' { -1 } else { 1 };
        let digits = self.digits(2, 4).filter(|digits| digits.len() != 3)?;
        let two_more = |it: &mut Self| it.sign(":").and(it.digits(2, 2));
        let (hours, minutes) = match digits.split_at(2) {
            // `GMT+02` is two hours behind in POSIX, and ahead elsewhere.
            (hours, "") => (hours, self.attempt(two_more).or((!follows_name).then_some("00"))?),
            both => both,
        };
        let (hours, minutes): (i32, i32) = (hours.parse().ok()?, minutes.parse().ok()?);
        (minutes < 60 && self.attempt(two_more).is_none_or(|seconds| seconds == "00"))
            .then_some(sign * (hours * 60 + minutes))
    }

    /// Reads nothing unless it succeeds.
    fn attempt<T>(&mut self, read: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        let mut ahead = *self;
        read(&mut ahead).inspect(|_| *self = ahead)
    }

    fn year(&mut self) -> Option<i32> {
        self.digits(4, 4)?.parse().ok()
    }

    fn small_number(&mut self) -> Option<u8> {
        self.digits(1, 2)?.parse().ok()
    }

    /// A month or a weekday, from 1, by three or more of its letters.
    fn name_among(&mut self, names: &[&str]) -> Option<u8> {
        self.attempt(|it| {
            let start = Some(it.letters().to_ascii_lowercase()).filter(|start| start.len() >= 3)?;
            names
                .iter()
                .zip(1..)
                .find_map(|(name, number)| name.starts_with(&start).then_some(number))
        })
    }

    /// Its place among the words, from 0.
    fn word_among(&mut self, words: &[&str]) -> Option<u8> {
        self.attempt(|it| {
            let letters = it.letters();
            words
                .iter()
                .zip(0..)
                .find_map(|(word, place)| word.eq_ignore_ascii_case(letters).then_some(place))
        })
    }

    /// All the digits that come next, if there are so many.
    fn digits(&mut self, fewest: usize, most: usize) -> Option<&'a str> {
        self.attempt(|it| {
            Some(it.run_of(u8::is_ascii_digit)).filter(|run| (fewest..=most).contains(&run.len()))
        })
    }

    fn letters(&mut self) -> &'a str {
        self.run_of(u8::is_ascii_alphabetic)
    }

    fn run_of(&mut self, belongs: fn(&u8) -> bool) -> &'a str {
        let run;
        (run, self.0) = self.0.split_at(self.0.bytes().take_while(belongs).count());
        run
    }

    fn sign(&mut self, signs: &str) -> Option<char> {
        let sign = self.0.chars().next().filter(|&first| signs.contains(first))?;
        self.0 = &self.0[sign.len_utf8()..];
        Some(sign)
    }

    /// Any kind of space counts as one.
    fn skip(&mut self, signs: &str) -> &mut Self {
        self.0 = self.0.trim_start_matches(|it: char| it.is_whitespace() || signs.contains(it));
        self
    }
}
