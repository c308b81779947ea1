//! One account, as it is put together from the keys of another system.

use super::extras::Extras;
use super::known_keys::Content;
use super::values::{Moment, flag, moment, word};
use crate::error::ImportError;
use crate::record::types::{Codec, Misfit, SqlValue, Timestamp, raw_json};
use crate::transfer::import::{FieldMap, OwnedRecord, fold_key};
use crate::users::account::roles;
use crate::users::account::table::{ACTIVE, EMAIL, NAME, PASSWORD_HASH, USERS};
use crate::users::passwords::imported::parse_meteor_password;

pub(super) struct AccountDraft<'a> {
    pub(super) field_map: &'a FieldMap,
    pub(super) record: &'a mut OwnedRecord,
    takes_roles: bool,
    now: Timestamp,
    /// The first name, the last name and the user name.
    names: [String; 3],
    /// Whether the address is under a key of its own, and so not the one in a list of addresses.
    has_own_address: bool,
    /// Whether a key says that the account may log in. Any that bars it overrules this.
    pub(super) is_allowed: bool,
    /// The flags that set a ban, each with the kind of ban.
    pub(super) bans: Vec<(&'static str, String)>,
    /// The kinds of ban that have expired.
    pub(super) expired_bans: Vec<&'static str>,
    pub(super) extras: Extras,
}

impl<'a> AccountDraft<'a> {
    pub(super) fn new(
        field_map: &'a FieldMap,
        record: &'a mut OwnedRecord,
        takes_roles: bool,
        now: Timestamp,
    ) -> Self {
        let has_own_address = record.cells[EMAIL].is_some() && !field_map.is_mapped(EMAIL);
        Self {
            field_map,
            record,
            takes_roles,
            now,
            names: Default::default(),
            has_own_address,
            is_allowed: false,
            bans: Vec::new(),
            expired_bans: Vec::new(),
            extras: Extras::default(),
        }
    }

    /// Says whether the value was of use.
    pub(super) fn take(
        &mut self,
        content: Content,
        path: &str,
        json: &str,
    ) -> Result<bool, ImportError> {
        let json = if raw_json::is_sql_null(json) { "null" } else { json };
        let outcome = match content {
            Content::Field(position) => {
                self.fill(position, || (USERS.columns[position].parse)(json, &mut |_| {}), json)
            }
            Content::MeteorHash => {
                self.fill(PASSWORD_HASH, || parse_meteor_password(json, &mut |_| {}), json)
            }
            Content::FirstName => Ok(self.take_name(0, json)),
            Content::LastName => Ok(self.take_name(1, json)),
            Content::UserName => Ok(self.take_name(2, json)),
            Content::Confirmation if self.has_own_address && path.starts_with("emails.") => {
                Ok(false)
            }
            Content::Confirmation => Ok(self.take_confirmation(json)),
            // Devise's `unconfirmed_email` is a new address, and says nothing of the present one.
            Content::NoConfirmation => Ok(flag(json).map(|is_not| self.confirm(!is_not)).is_some()),
            Content::ConfirmationStatus => {
                Ok(confirms(json).map(|says| self.confirm(says)).is_some())
            }
            // Our own export has this for every account, and nothing is lost with it.
            Content::Roles if !self.takes_roles && path == "roles" && json == "[]" => Ok(true),
            Content::Roles | Content::Role(_) if !self.takes_roles => Ok(false),
            Content::Roles => role_names(json).map(|names| self.add_roles(names)),
            Content::Role(_) if raw_json::is_blank(json) => Ok(self.add_roles(None)),
            Content::Role(role) => bool::from_json(json, &mut |_| {})
                .map(|has| self.add_roles(has.then(|| role.into()))),
        };
        outcome.map_err(|misfit| ImportError::new(misfit).in_field(path))
    }

    /// Fills in the name and `active`, and returns what no column holds.
    pub(super) fn finish(mut self) -> Extras {
        let cells = &mut self.record.cells;
        if cells[NAME].is_none() && self.names.iter().any(|name| !name.is_empty()) {
            let [first, last, user_name] = self.names;
            let name = format!("{first} {last}").trim().to_owned();
            if name.is_empty() {
                self.record.implied = Some(NAME);
            }
            cells[NAME] = Some(SqlValue::Text(if name.is_empty() { user_name } else { name }));
        }
        let in_force = self.bans.into_iter().filter(|(kind, _)| !self.expired_bans.contains(kind));
        self.extras.barred_by.extend(in_force.map(|(_, path)| path));
        let is_barred = !self.extras.barred_by.is_empty();
        cells[ACTIVE] =
            (is_barred || self.is_allowed).then(|| SqlValue::Integer((!is_barred).into()));
        self.extras
    }

    fn is_open(&self, position: usize) -> bool {
        self.record.cells[position].is_none()
            && !self.field_map.is_mapped(position)
            && !self.field_map.presets.has(position)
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
            Ok(cell) => self.record.cells[position] = Some(cell),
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
        self.extras.is_confirmed = Some(self.extras.is_confirmed.unwrap_or(true) && says);
    }

    fn take_confirmation(&mut self, json: &str) -> bool {
        let flag =
            bool::from_json(json, &mut |_| {}).ok().or(raw_json::is_unknown(json).then_some(false));
        let says = flag.or_else(|| moment(json, self.now).map(|moment| moment != Moment::Never));
        self.confirm(says == Some(true));
        says.is_some()
    }

    fn add_roles(&mut self, names: impl IntoIterator<Item = String>) -> bool {
        self.extras.roles.get_or_insert_default().extend(names);
        true
    }
}

fn confirms(json: &str) -> Option<bool> {
    match &*fold_key(&word(json)) {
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
