//! Which JSON key, in whatever style, stands for which field.

use std::borrow::Cow;
use std::collections::BTreeMap;

use crate::collection::table::{Column, KEY, Table};
use crate::error::Result;

/// What to do with the value at one path. With neither fields nor children, it is dropped on request.
#[derive(Debug, Default)]
pub(super) struct Rule {
    pub(super) targets: Vec<Target>,
    /// Whether some rule is about a path inside this one.
    pub(super) has_children: bool,
    /// The fields that paths inside this one are mapped to.
    fields_inside: Vec<usize>,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Target {
    pub(super) position: usize,
    pub(super) inverted: bool,
}

/// How far an object's keys suggest that it is a record.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Likeness {
    None,
    /// It has some field, such as `name`, that any object might have.
    Slight,
    /// It has a field that marks this kind of record.
    Clear,
    /// It has every required field.
    Complete,
}

pub(crate) struct Keys {
    pub(super) table: &'static Table,
    rules: BTreeMap<String, Rule>,
    /// Fields such as `a_b` and `ab`, which only their exact spelling tells apart.
    exact_only: Vec<&'static str>,
    /// The fields that the caller has mapped, with their sources.
    pub(crate) mapped: Vec<(usize, String)>,
    /// Whether a record may leave out required fields, because it may update a stored row.
    pub(super) allows_partial: bool,
}

impl Keys {
    pub(crate) fn new(
        table: &'static Table,
        mappings: &[(String, String)],
        ignored: &[String],
        allows_partial: bool,
    ) -> Result<Self> {
        let names = || table.columns.iter().map(|column| column.name);
        let exact_only =
            names().filter(|a| names().any(|b| *a != b && fold(a) == fold(b))).collect();
        let mut keys =
            Self { table, rules: BTreeMap::new(), exact_only, mapped: Vec::new(), allows_partial };

        for (field, source) in mappings {
            let is_meant =
                |column: &Column| column.name == field || column.aliases.contains(&&**field);
            let position = table
                .columns
                .iter()
                .position(is_meant)
                .ok_or_else(|| table.unknown_field(field))?;
            keys.mapped.push((position, source.clone()));
        }
        for (position, column) in table.columns.iter().enumerate() {
            if keys.mapped.iter().any(|&(mapped, _)| mapped == position) {
                continue;
            }
            keys.rule_mut(column.name, None).targets.push(Target { position, inverted: false });
            for (aliases, inverted) in [(column.aliases, false), (column.opposites, true)] {
                for alias in aliases.iter().filter(|alias| names().all(|name| name != **alias)) {
                    keys.rule_mut(alias, Some(position))
                        .targets
                        .push(Target { position, inverted });
                }
            }
        }
        for path in ignored {
            keys.rule_mut(path, None).targets.clear();
        }
        for (position, path) in keys.mapped.clone() {
            keys.rule_mut(&path, Some(position)).targets.push(Target { position, inverted: false });
        }
        Ok(keys)
    }

    pub(super) fn rule(&self, path: &str) -> Option<&Rule> {
        self.rules.get(&*self.spelling(path))
    }

    /// Whether the caller has asked to leave this key out.
    pub(super) fn is_dropped(&self, key: &str) -> bool {
        self.rule(key).is_some_and(|rule| rule.targets.is_empty() && !rule.has_children)
    }

    pub(super) fn likeness<'k>(&self, keys: impl Iterator<Item = &'k str>) -> Likeness {
        let mut named = vec![false; self.table.columns.len()];
        for rule in keys.filter_map(|key| self.rule(key)) {
            let direct = rule.targets.iter().map(|target| &target.position);
            direct.chain(&rule.fields_inside).for_each(|&position| named[position] = true);
        }
        let required: Vec<usize> =
            (0..named.len()).filter(|&at| self.table.is_required(at)).collect();
        let is_mark = |&at: &usize| required.len() == 1 || self.table.columns[at].name != "name";
        if required.iter().all(|&at| named[at]) {
            Likeness::Complete
        } else if required.iter().any(|at| named[*at] && is_mark(at))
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
    fn rule_mut(&mut self, path: &str, field: Option<usize>) -> &mut Rule {
        for (end, _) in path.match_indices('.') {
            let parent = self.rules.entry(self.spelling(&path[..end]).into()).or_default();
            parent.has_children = true;
            parent.fields_inside.extend(field);
        }
        self.rules.entry(self.spelling(path).into()).or_default()
    }

    fn spelling<'k>(&self, path: &'k str) -> Cow<'k, str> {
        if self.exact_only.contains(&path) { path.into() } else { fold(path) }
    }
}

/// `atomicMass`, `Atomic Mass` and `atomic_mass` fold alike. `_id` is not `id`.
fn fold(path: &str) -> Cow<'_, str> {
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
