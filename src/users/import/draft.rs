//! Fills in a record from the keys of other systems.

use super::extras::Extras;
use super::key_reader::Standing;
use super::known_keys::Source;
use super::values::{Moment, flag, moment, word};
use crate::error::ImportError;
use crate::record::types::{Codec, Misfit, SqlValue, Timestamp, raw_json};
use crate::transfer::import::draft::Draft;
use crate::transfer::import::field_map::{FieldMap, fold};
use crate::users::account::roles;
use crate::users::account::table::{ACTIVE, EMAIL, NAME, PASSWORD_HASH, USERS};
use crate::users::passwords::imported::parse_meteor_password;

pub(super) struct Findings<'a> {
    field_map: &'a FieldMap,
    pub(super) draft: &'a mut Draft,
    takes_roles: bool,
    now: Timestamp,
    /// The first name, the last name and the user name.
    names: [String; 3],
    /// Whether the address is under a key of its own, and so not the one in a list of addresses.
    has_own_address: bool,
    is_confirmed: Option<bool>,
    roles: Option<Vec<String>>,
}

impl<'a> Findings<'a> {
    pub(super) fn new(
        field_map: &'a FieldMap,
        draft: &'a mut Draft,
        takes_roles: bool,
        now: Timestamp,
    ) -> Self {
        let has_own_address = draft.cells[EMAIL].is_some() && !field_map.is_mapped(EMAIL);
        Self {
            field_map,
            draft,
            takes_roles,
            now,
            names: Default::default(),
            has_own_address,
            is_confirmed: None,
            roles: None,
        }
    }

    /// Says whether the value was of use.
    pub(super) fn take(
        &mut self,
        source: Source,
        path: &str,
        json: &str,
    ) -> Result<bool, ImportError> {
        let json = if raw_json::is_sql_null(json) { "null" } else { json };
        let outcome = match source {
            Source::Field(position) => {
                self.fill(position, || (USERS.columns[position].parse)(json, &mut |_| {}), json)
            }
            Source::MeteorHash => {
                self.fill(PASSWORD_HASH, || parse_meteor_password(json, &mut |_| {}), json)
            }
            Source::FirstName => Ok(self.take_name(0, json)),
            Source::LastName => Ok(self.take_name(1, json)),
            Source::UserName => Ok(self.take_name(2, json)),
            Source::Confirmation if self.has_own_address && path.starts_with("emails.") => {
                Ok(false)
            }
            Source::Confirmation => Ok(self.take_confirmation(json)),
            // Devise's `unconfirmed_email` is a new address, and says nothing of the present one.
            Source::NoConfirmation => Ok(flag(json).map(|is_not| self.confirm(!is_not)).is_some()),
            Source::ConfirmationStatus => {
                Ok(confirms(json).map(|says| self.confirm(says)).is_some())
            }
            Source::Roles | Source::Role(_) if !self.takes_roles => Ok(false),
            Source::Roles => role_names(json).map(|names| self.add_roles(names)),
            Source::Role(_) if raw_json::is_blank(json) => Ok(true),
            Source::Role(role) => bool::from_json(json, &mut |_| {})
                .map(|has| self.add_roles(has.then(|| role.into()))),
        };
        outcome.map_err(|misfit| ImportError::new(misfit).in_field(path))
    }

    pub(super) fn conclude(self, standing: Standing) {
        let cells = &mut self.draft.cells;
        if cells[NAME].is_none() && self.names.iter().any(|name| !name.is_empty()) {
            let [first, last, user_name] = self.names;
            let name = format!("{first} {last}").trim().to_owned();
            if name.is_empty() {
                self.draft.implied = Some(NAME);
            }
            cells[NAME] = Some(SqlValue::Text(if name.is_empty() { user_name } else { name }));
        }
        let is_barred = !standing.barred_by.is_empty();
        cells[ACTIVE] =
            (is_barred || standing.is_allowed).then(|| SqlValue::Integer((!is_barred).into()));
        let extras = Extras {
            barred_by: is_barred.then(|| standing.barred_by.join("\n")),
            is_confirmed: self.is_confirmed,
            roles: self.roles.map(|roles| roles.join("\n")),
        };
        self.draft.notes = extras.into();
    }

    fn is_open(&self, position: usize) -> bool {
        self.draft.cells[position].is_none()
            && !self.field_map.is_mapped(position)
            && !self.field_map.is_preset(position)
            && !self.field_map.is_dropped(USERS.columns[position].name)
    }

    /// A value that does not fit is only an ignored key, unless the account cannot do without it.
    fn fill(
        &mut self,
        position: usize,
        parse: impl FnOnce() -> Result<SqlValue, Misfit>,
        json: &str,
    ) -> Result<bool, Misfit> {
        if !self.is_open(position) {
            return Ok(false);
        }
        match parse() {
            Ok(cell) => self.draft.cells[position] = Some(cell),
            Err(_) if raw_json::is_blank(json) => {}
            Err(misfit) if matches!(position, EMAIL | PASSWORD_HASH) => return Err(misfit),
            Err(_) => return Ok(false),
        }
        Ok(true)
    }

    fn take_name(&mut self, part: usize, json: &str) -> bool {
        let text =
            raw_json::text(json, "").ok().or(raw_json::is_blank(json).then(Default::default));
        text.filter(|_| self.is_open(NAME))
            .map(|text| self.names[part] = text.trim().into())
            .is_some()
    }

    /// An address is confirmed only if every key that speaks of it says so.
    fn confirm(&mut self, says: bool) {
        self.is_confirmed = Some(self.is_confirmed.unwrap_or(true) && says);
    }

    fn take_confirmation(&mut self, json: &str) -> bool {
        let flag =
            bool::from_json(json, &mut |_| {}).ok().or(raw_json::is_unknown(json).then_some(false));
        let says = flag.or_else(|| moment(json, self.now).map(|moment| moment != Moment::Never));
        self.confirm(says == Some(true));
        says.is_some()
    }

    fn add_roles(&mut self, names: impl IntoIterator<Item = String>) -> bool {
        self.roles.get_or_insert_default().extend(names);
        true
    }
}

fn confirms(json: &str) -> Option<bool> {
    match &*fold(&word(json)) {
        "confirmed" | "validated" | "verified" => Some(true),
        "notconfirmed" | "notverified" | "pending" | "unconfirmed" | "unverified" => Some(false),
        _ => None,
    }
}

/// A list of names or of objects with a `name`, or names with commas between them.
fn role_names(json: &str) -> Result<Vec<String>, Misfit> {
    let name = |item: &str| {
        let members = raw_json::members(item).unwrap_or_default();
        let named = members.iter().find(|(key, _)| key == "name").map_or(item, |(_, name)| name);
        raw_json::text(named, "a role's name").map(|name| name.trim().to_owned())
    };
    let names: Vec<String> = match raw_json::items(json) {
        Ok(items) => items.into_iter().map(name).collect::<Result<_, _>>()?,
        Err(_) if raw_json::is_blank(json) => Vec::new(),
        Err(_) => name(json)?.split(',').map(|name| name.trim().into()).collect(),
    };
    names
        .iter()
        .try_for_each(|name| roles::check_name(name))
        .map_err(|why| format!("has a name that {why}"))?;
    Ok(names)
}
