//! Random histories of one table, on a file that sees some of their versions, beside a plain model.

use std::cell::RefCell;
use std::collections::BTreeMap;

use parking_lot::Mutex;
use proptest::collection::vec;
use proptest::prelude::*;
use tablekeep::*;

use crate::support::*;

const TABLES: [&str; 3] = ["first", "second", "third"];
/// So few that they are often used again. Elsewhere a name is its place in this list.
const NAMES: [&str; 3] = ["a", "b", "c"];

/// A value for each name. It is null where no field has the name.
type Row = [Option<i64>; 3];
type Named<R> = fn(usize) -> Field<R, Option<i64>>;

#[derive(Clone, Copy, Debug)]
enum Change {
    Add(usize),
    Drop(usize),
    Rename { from: usize, to: usize },
    Convert(usize, i64),
    Fill(usize, i64),
    Derive { from: usize, to: usize, by: i64 },
    RenameTable { from: usize },
}

/// The result shows a conversion that was left out, run twice or run out of turn.
fn conversions(all: Vec<i64>) -> impl Fn(i64) -> Result<i64, String> {
    move |old| Ok(all.iter().fold(old, |old, by| old * 3 + by))
}

fn change_row(row: &mut Row, change: Change) {
    let convert = |old, by| conversions(vec![by])(old).unwrap();
    match change {
        Change::Add(_) | Change::RenameTable { .. } => {}
        Change::Drop(name) => row[name] = None,
        Change::Rename { from, to } => row[to] = row[from].take(),
        Change::Convert(name, by) => row[name] = row[name].map(|old| convert(old, by)),
        Change::Fill(name, value) => row[name] = row[name].or(Some(value)),
        Change::Derive { from, to, by } => row[to] = row[from].map(|old| convert(old, by)),
    }
}

/// What has happened to a field.
#[derive(Clone, Debug, Default, PartialEq)]
struct Past {
    /// Tells it from other fields that have had its name.
    identity: usize,
    names: Vec<usize>,
    conversions: Vec<i64>,
    fills: usize,
}

/// One version of the program.
#[derive(Clone, Default)]
struct Program {
    version: usize,
    table: usize,
    fields: [Option<Past>; 3],
    /// Each name that a dropped field has had.
    dropped: Vec<usize>,
    /// Each change so far, with its version.
    changes: Vec<(usize, Change)>,
}

impl Program {
    /// Makes the change that the dice ask for, if it is possible.
    fn change(&mut self, (kind, one, other, by): Dice) {
        let (used, free): (Vec<_>, Vec<_>) = (0..3).partition(|&at| self.fields[at].is_some());
        let (from, to) = (used[one % used.len()], free.get(other % free.len().max(1)).copied());
        let change = match (kind, to) {
            (0..3, Some(to)) => Change::Rename { from, to },
            (3..5, Some(to)) => Change::Add(to),
            (0..7, _) if used.len() > 1 => Change::Drop(from),
            (7..10, _) => Change::Convert(from, by),
            (10, Some(to)) => Change::Fill(to, by),
            (10..12, _) => Change::Fill(from, by),
            (12..14, Some(to)) => Change::Derive { from, to, by },
            (14, _) if self.table < 2 => Change::RenameTable { from: self.table },
            _ => return,
        };
        self.changes.push((self.version, change));
        let new = Past { identity: self.changes.len(), ..Past::default() };
        let fields = &mut self.fields;
        match change {
            Change::Add(to) | Change::Derive { to, .. } => fields[to] = Some(new),
            Change::Drop(name) => {
                self.dropped.extend(fields[name].take().unwrap().names.into_iter().chain([name]))
            }
            Change::Rename { from, to } => {
                fields.swap(from, to);
                fields[to].as_mut().unwrap().names.push(from);
            }
            Change::Convert(name, by) => fields[name].as_mut().unwrap().conversions.push(by),
            Change::Fill(name, _) => fields[name].get_or_insert(new).fills += 1,
            Change::RenameTable { .. } => self.table += 1,
        }
    }

    fn fields(&self) -> impl Iterator<Item = (usize, &Past)> {
        self.fields.iter().enumerate().filter_map(|(name, past)| Some((name, past.as_ref()?)))
    }

    fn sees(&self, row: Row) -> Row {
        std::array::from_fn(|name| row[name].filter(|_| self.fields[name].is_some()))
    }

    fn with_steps<R: Editable>(&self, mut table: Definition<R>) -> Definition<R> {
        let mut changes = self.changes.clone();
        changes.retain(|(_, change)| !matches!(change, Change::Add(_)));
        let once = |by| conversions(vec![by]);
        let write = |s: Step, &(_, change): &(usize, Change)| match change {
            Change::Add(_) => unreachable!("an optional field needs no step"),
            Change::Drop(name) => s.drop(NAMES[name]),
            Change::Rename { from, to } => s.rename(NAMES[from], NAMES[to]),
            Change::Convert(name, by) => s.convert(NAMES[name], once(by)),
            Change::Fill(name, value) => s.fill(NAMES[name], value),
            Change::Derive { from, to, by } => s.derive(NAMES[to], NAMES[from], once(by)),
            Change::RenameTable { from } => s.rename_table(TABLES[from], TABLES[from + 1]),
        };
        for step in changes.chunk_by(|one, next| one.0 == next.0) {
            table = table.step(step[0].0 as u32, |s| step.iter().fold(s, write));
        }
        table
    }

    /// One line for each event, and each conversion makes today's value.
    fn with_lines<R: Editable>(&self, mut table: Definition<R>, field: Named<R>) -> Definition<R> {
        for (name, past) in self.fields() {
            for &former in &past.names {
                table = table.renamed(|_| field(name), NAMES[former]);
            }
            for first in 0..past.conversions.len() {
                let to_today = conversions(past.conversions[first..].into());
                table = table.converted(|_| field(name), to_today);
            }
        }
        self.dropped.iter().fold(table, |table, &name| table.dropped(NAMES[name]))
    }
}

/// Records are static types, so there is one for each table's name and each set of fields.
macro_rules! start_with_matching_record {
    ($($table:literal)+) => {
        /// Starts the program, adds the rows, and reads the table.
        fn start(db: &Database, program: &Program, uses_steps: bool, new: &[(i64, Row)]) -> Result<Vec<(i64, Row)>> {
            $(start_with_matching_record!(db, program, uses_steps, new, $table:
                [a 0] [b 1] [c 2] [a 0 b 1] [a 0 c 2] [b 1 c 2] [a 0 b 1 c 2]);)+
            unreachable!()
        }
    };
    ($db:ident, $program:ident, $uses_steps:ident, $new:ident, $table:literal: $([$($field:ident $name:literal)+])+) => {$(
        if TABLES[$program.table] == $table && $program.fields().map(|it| it.0).eq([$($name),+]) {
            record! { struct Item in $table { #[key] id: i64, $($field: Option<i64>),+ } }
            let field = |name| match name { $($name => Item::FIELDS.$field,)+ _ => unreachable!() };
            let mut table = Collection::<Item>::define($db).index(|_| field([$($name),+][0]));
            if $program.version > 0 {
                table = table.version($program.version as u32);
            }
            let table = if $uses_steps { $program.with_steps(table) } else { $program.with_lines(table, field) };
            let items = table.create()?;
            for &(id, row) in $new {
                items.add(Item { id, $($field: row[$name]),+ }).unwrap();
            }
            let value = |item: &Item, name| match name { $($name => item.$field,)+ _ => None };
            let read = |item: Item| (item.id, [0, 1, 2].map(|name| value(&item, name)));
            return Ok(items.order_by(|i| i.id.asc()).to_vec().unwrap().into_iter().map(read).collect());
        }
    )+};
}

start_with_matching_record!("first" "second" "third");

/// A change's kind, two picks among the names, and a number.
type Dice = (u8, usize, usize, i64);
/// A version's changes, whether the file sees it, how far it is then rolled back, and a row to add.
type Turn = (Vec<Dice>, bool, usize, Row);

/// The programs, and the versions that are started on the file, each with a row to add.
fn history(fields: u8, turns: &[Turn]) -> (Vec<Program>, Vec<(usize, Row)>) {
    let fields = std::array::from_fn(|name| (fields >> name & 1 == 1).then(Past::default));
    let mut program = Program { fields, ..Program::default() };
    let (mut programs, mut starts) = (Vec::new(), Vec::new());
    for (version, (dice, is_seen, back, row)) in turns.iter().enumerate() {
        program.version = version;
        dice.iter().filter(|_| version > 0).for_each(|&dice| program.change(dice));
        programs.push(program.clone());
        if *is_seen || version + 1 == turns.len() {
            starts.extend([(version, *row), (version.saturating_sub(*back), *row)]);
        }
    }
    (programs, starts)
}

/// The schema of a fresh file. Making one is slow, so programs with the same record share it.
fn fresh_schema(program: &Program) -> Vec<String> {
    static KNOWN: Mutex<BTreeMap<(usize, Row), Vec<String>>> = Mutex::new(BTreeMap::new());
    let make = || {
        let fresh = TestDb::new();
        start(&fresh, program, true, &[]).unwrap();
        fresh.contents(&[])
    };
    let record = (program.table, program.sees([Some(0); 3]));
    KNOWN.lock().entry(record).or_insert_with(make).clone()
}

/// Takes a file through the starts, and says how each ended.
fn run(programs: &[Program], starts: &[(usize, Row)], uses_steps: bool) -> Vec<&'static str> {
    let (db, mut outcomes) = (TestDb::new(), Vec::new());
    let (mut file, mut rows) = (None::<&Program>, Vec::<(i64, Row)>::new());
    let changes = &programs.last().unwrap().changes;
    // The number changes whenever another connection commits a write.
    let shell = db.shell();
    let writes = || shell.query_row("PRAGMA data_version", [], |row| row.get::<_, i64>(0)).unwrap();
    for (id, &(version, row)) in (1..).zip(starts) {
        let program = &programs[version];
        let story = format!("start {id} of {starts:?}, with the changes {changes:?}");
        let new = (id, program.sees(row.map(|value| value.map(|value| value * id))));
        let older = file.filter(|file| version < file.version);
        let is_restart = file.is_some_and(|file| version == file.version);
        // With steps the manual says which starts open. The older calls may refuse more.
        let is_untouched = older.is_none_or(|file| {
            file.table == program.table
                && program.fields().all(|(name, past)| file.fields[name].as_ref() == Some(past))
        });
        let may_refuse = if uses_steps { !is_untouched } else { file.is_some() && !is_restart };
        let before = writes();
        let read = match start(&db, program, uses_steps, &[new]) {
            Ok(read) => read,
            Err(error) => {
                assert!(matches!(error, Error::Declaration { .. }), "{story}: {error:?}");
                assert!(may_refuse, "{story}: {error}");
                assert!(!uses_steps || error.to_string().contains("newer"), "{story}: {error}");
                assert_eq!(writes(), before, "{story}: the file changed");
                outcomes.push(if older.is_some() { "rollback refused" } else { "upgrade refused" });
                continue;
            }
        };
        if let Some(file) = older {
            // A field that was renamed and renamed back still means the same.
            let meaning = |past: &Past| (past.identity, past.conversions.len());
            let now = |name: usize| file.fields[name].as_ref().map(meaning);
            let means_the_same = program.fields().all(|(at, past)| now(at) == Some(meaning(past)));
            assert!(if uses_steps { is_untouched } else { means_the_same }, "{story}: it opened");
            outcomes.push("rollback");
        } else if !is_restart {
            let due = &program.changes[file.map_or(0, |file| file.changes.len())..];
            for (_, row) in &mut rows {
                due.iter().for_each(|&(_, change)| change_row(row, change));
            }
            outcomes.extend(file.filter(|_| !due.is_empty()).map(|_| "upgrade"));
            file = Some(program);
        }
        rows.push(new);
        let expected = Vec::from_iter(rows.iter().map(|&(id, row)| (id, program.sees(row))));
        assert_eq!(read, expected, "{story}");
        if !is_restart {
            assert_eq!(db.contents(&[]), fresh_schema(file.unwrap()), "{story}");
        }
    }
    assert_eq!(db.check().unwrap().problems, [""; 0]);
    outcomes
}

/// Each of the outcomes must be common, or a library that refuses everything could pass.
fn check_histories(uses_steps: bool, common: &[&str]) {
    // The older calls cannot fill, derive or rename a table.
    let kinds = if uses_steps { 0..15_u8 } else { 0..10 };
    let dice = (kinds, 0..6_usize, 0..6_usize, 1..100_i64);
    let row = prop::array::uniform3(prop::option::weighted(0.8, 1..100_i64));
    let turns = vec((vec(dice, 0..4), any::<bool>(), 0..3_usize, row), 2..10);
    let (cases, counts) = (rounds(40), RefCell::new(BTreeMap::new()));
    proptest!(seeded(cases as u32), |(fields in 1..8_u8, turns in turns)| {
        let (programs, starts) = history(fields, &turns);
        for outcome in run(&programs, &starts, uses_steps) {
            *counts.borrow_mut().entry(outcome).or_insert(0) += 1;
        }
    });
    let counts = counts.into_inner();
    println!("{counts:?}");
    assert!(common.iter().all(|it| counts.get(it) >= Some(&(cases / 6))), "{counts:?}");
}

#[test]
fn steps_end_as_the_model_does() {
    check_histories(true, &["upgrade", "rollback", "rollback refused"]);
}

#[test]
fn the_older_calls_end_as_the_model_does_or_are_refused() {
    check_histories(false, &["upgrade", "upgrade refused", "rollback", "rollback refused"]);
}
