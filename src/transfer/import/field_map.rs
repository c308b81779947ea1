//! Which key, in whatever style, stands for which field.

use std::borrow::Cow;
use std::collections::BTreeMap;

use super::options::{ImportOptions, Mapping, OnConflict};
use super::presets::Presets;
use crate::error::{Result, listed};
use crate::record::types::Kind;
use crate::record::{Column, KEY, Table};

/// How a collection's files differ from a plain list of its fields.
#[derive(Clone, Copy, Default)]
pub(crate) struct Dialect {
    /// A field that no key gives directly, and that the collection's hooks work out.
    pub(crate) derived: Option<usize>,
    pub(crate) clues: &'static [Clue],
    /// Folded keys of systems whose ids are of another type. Beside one, such an id is ignored.
    pub(crate) signs_of_other_ids: &'static [&'static str],
}

/// A folded key that is no field, but from which hooks fill one. It helps to recognize a record.
pub(crate) struct Clue {
    pub(crate) key: &'static str,
    pub(crate) field: usize,
}

/// What to do with the value at one path.
#[derive(Debug, Clone, Default)]
pub(super) struct PathRule {
    pub(super) bindings: Vec<Binding>,
    /// Whether some rule is about a path inside this one.
    pub(super) has_children: bool,
    /// The fields that paths inside this one are mapped to.
    fields_inside: Vec<usize>,
    /// The derived field that it is mapped to, which a collection's hooks read it for.
    pub(super) feeds: Option<usize>,
    pub(super) is_dropped: bool,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Binding {
    pub(super) position: usize,
    pub(super) inverted: bool,
}

/// How far an object's keys suggest that it is a record.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Likeness {
    None,
    /// It has some field, such as `name`, that any object might have.
    Slight,
    /// It has a field that is typical of this kind of record.
    Clear,
    /// It has every required field.
    Complete,
}

pub(crate) struct FieldMap {
    pub(super) table: &'static Table,
    pub(super) dialect: Dialect,
    rules: BTreeMap<String, PathRule>,
    /// Each field's name as the rules spell it. Fields such as `a_b` and `ab` keep their own.
    spellings: Vec<(&'static str, String)>,
    pub(crate) mapped: Vec<Mapping<usize>>,
    pub(crate) presets: Presets,
    /// For each column, what the caller says stands between the items of its list.
    pub(crate) separators: Vec<Option<char>>,
    /// The fields that a record is known by.
    pub(super) required: Vec<usize>,
    /// Whether a record may leave out required fields, because it may update a stored row.
    pub(super) allows_partial: bool,
}

impl FieldMap {
    pub(crate) fn new(
        table: &'static Table,
        options: &ImportOptions<'_>,
        required: Vec<usize>,
        presets: Presets,
        dialect: Dialect,
    ) -> Result<Self> {
        let derived = dialect.derived;
        let names = || table.columns.iter().map(|column| column.name);
        let spelled = |name: &'static str| {
            let has_twin = names().any(|other| other != name && fold_key(other) == fold_key(name));
            (name, if has_twin { name.into() } else { fold_key(name).into() })
        };
        let mapping = |Mapping { field, source, inverted }: &Mapping<String>| {
            let is_meant =
                |column: &Column| column.name == field || column.aliases.contains(&&**field);
            let position = table
                .columns
                .iter()
                .position(is_meant)
                .ok_or_else(|| table.unknown_field(field))?;
            if presets.has(position) {
                let cause = "is fixed or gets new keys, so it cannot be mapped";
                return Err(table.columns[position].invalid(cause));
            }
            if *inverted && table.columns[position].kind != Kind::Bool {
                return Err(
                    table.columns[position].invalid("is no boolean, so it cannot be inverted")
                );
            }
            Ok(Mapping { field: position, source: source.clone(), inverted: *inverted })
        };
        let mut separators = vec![None; table.columns.len()];
        for (field, separator) in &options.list_separators {
            let position = table.require(field)?;
            if table.columns[position].kind != Kind::Json {
                return Err(table.columns[position].invalid("is no list, so it has no separator"));
            }
            separators[position] = Some(*separator);
        }
        let mut field_map = Self {
            table,
            dialect,
            rules: BTreeMap::new(),
            spellings: names().map(spelled).collect(),
            mapped: options.mappings.iter().map(mapping).collect::<Result<_>>()?,
            presets,
            separators,
            required,
            allows_partial: options.on_conflict == OnConflict::Update,
        };

        for (position, column) in table.columns.iter().enumerate() {
            if field_map.is_mapped(position) || derived == Some(position) {
                continue;
            }
            let binding =
                (!field_map.presets.has(position)).then_some(Binding { position, inverted: false });
            let aliases = column.aliases.iter().filter(|alias| names().all(|name| name != **alias));
            for key in [&column.name].into_iter().chain(aliases) {
                field_map.rule_mut(key, Some(position)).bindings.extend(binding);
            }
        }
        for path in &options.ignored {
            let rule = field_map.rule_mut(path, None);
            rule.bindings.clear();
            rule.is_dropped = true;
        }
        for Mapping { field: position, source, inverted } in field_map.mapped.clone() {
            let rule = field_map.rule_mut(&source, Some(position));
            rule.is_dropped = false;
            if derived == Some(position) {
                rule.feeds = derived;
            } else {
                rule.bindings.push(Binding { position, inverted });
            }
        }
        Ok(field_map)
    }

    pub(super) fn rule(&self, path: &str) -> Option<&PathRule> {
        self.rules.get(&*self.spelling(path))
    }

    pub(crate) fn is_mapped(&self, position: usize) -> bool {
        self.mapped.iter().any(|mapping| mapping.field == position)
    }

    /// Whether the caller has asked to leave this key out.
    pub(crate) fn is_dropped(&self, key: &str) -> bool {
        self.rule(key).is_some_and(|rule| rule.is_dropped && !rule.has_children)
    }

    /// The folded paths that the caller has asked to leave out.
    pub(crate) fn dropped(&self) -> impl Iterator<Item = &str> {
        self.rules.iter().filter(|(_, rule)| rule.is_dropped).map(|(path, _)| &**path)
    }

    /// Whether a record of this kind is expected to have this key.
    pub(super) fn knows(&self, key: &str) -> bool {
        self.rule(key).is_some() || self.fields_promised_by(key).next().is_some()
    }

    /// The fields that a record needs, as "`a` and `b`".
    pub(super) fn required_names(&self) -> String {
        if self.required.is_empty() {
            return "any field".into();
        }
        let name = |&position: &usize| format!("`{}`", self.table.columns[position].name);
        listed(&self.required.iter().map(name).collect::<Vec<_>>())
    }

    fn fields_promised_by(&self, key: &str) -> impl Iterator<Item = usize> {
        let key = fold_key(key).into_owned();
        self.dialect.clues.iter().filter(move |clue| clue.key == key).map(|clue| clue.field)
    }

    pub(super) fn likeness<'k>(&self, keys: impl Iterator<Item = &'k str>) -> Likeness {
        let mut named = vec![false; self.table.columns.len()];
        for key in keys {
            if let Some(rule) = self.rule(key) {
                let direct = rule.bindings.iter().map(|binding| &binding.position);
                direct.chain(&rule.fields_inside).for_each(|&position| named[position] = true);
            }
            self.fields_promised_by(key).for_each(|position| named[position] = true);
        }
        let required = &self.required;
        let is_telling = |&at: &usize| required.len() == 1 || self.table.columns[at].name != "name";
        if required.iter().all(|&at| named[at]) && named.contains(&true) {
            Likeness::Complete
        } else if required.iter().any(|at| named[*at] && is_telling(at))
            || (self.allows_partial && named[KEY])
        {
            Likeness::Clear
        } else if named.contains(&true) {
            Likeness::Slight
        } else {
            Likeness::None
        }
    }

    /// The rule for a path, after marking the way to it.
    fn rule_mut(&mut self, path: &str, field: Option<usize>) -> &mut PathRule {
        for (end, _) in path.match_indices('.') {
            let parent = self.rules.entry(self.spelling(&path[..end]).into()).or_default();
            parent.has_children = true;
            parent.fields_inside.extend(field);
        }
        self.rules.entry(self.spelling(path).into()).or_default()
    }

    fn spelling<'k>(&'k self, path: &'k str) -> Cow<'k, str> {
        let field = self.spellings.iter().find(|(name, _)| *name == path);
        field.map_or_else(|| fold_key(path), |(_, spelling)| spelling.into())
    }
}

/// `atomicMass`, `Atomic Mass` and `atomic_mass` fold alike. `_id` is not `id`.
pub(crate) fn fold_key(path: &str) -> Cow<'_, str> {
    if path.bytes().all(|byte| byte.is_ascii_lowercase()) {
        return path.into();
    }
    let mut folded = String::with_capacity(path.len());
    for (at, character) in path.char_indices() {
        match character {
            '_' if at == 0 => folded.push('_'),
            '_' | '-' | ' ' => {}
            _ if character.is_ascii() => folded.push(character.to_ascii_lowercase()),
            _ => folded.extend(character.to_lowercase()),
        }
    }
    folded.into()
}
