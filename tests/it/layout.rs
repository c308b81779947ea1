//! The source's imports lead one way: down the layers, and never round in a circle.
//!
//! An import counts for the file that defines the name, through any re-exports. A path that is
//! written out in the code counts as an import. Comments, unit tests and method calls do not count.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

/// The top-level modules, from the bottom up. Those on one line do not use each other.
const LAYERS: &[&[&str]] = &[
    &["hex", "tuples", "error"],
    &["database"],
    &["record"],
    &["query"],
    &["catalog"],
    &["search"],
    &["collection"],
    &["schema"],
    &["transfer"],
    &["users", "elements"],
    &["check", "guide", "start"],
];

/// A module's or an item's path from the crate's root.
type Name = Vec<String>;

#[derive(Default)]
struct Module {
    /// What each `use` line calls a name, and the path that it gives for it.
    uses: BTreeMap<String, Name>,
    /// The paths in its code, and in the `use` lines that are not re-exports.
    needs: BTreeSet<Name>,
}

struct Source(BTreeMap<Name, Module>);

impl Source {
    fn of<'a>(files: impl IntoIterator<Item = (&'a str, &'a str)>) -> Self {
        let name = |file: &str| {
            let parts = file.trim_end_matches(".rs").split('/');
            parts.filter(|part| !["mod", "lib"].contains(part)).map(String::from).collect()
        };
        Self(files.into_iter().map(|(file, text)| (name(file), parse(text))).collect())
    }

    /// The module that defines what a path in this module names. None if it is another crate's, or
    /// is itself a module.
    fn home(&self, from: &Name, path: &[String]) -> Option<Name> {
        let (first, rest) = path.split_first()?;
        let child = [&from[..], std::slice::from_ref(first)].concat();
        match &**first {
            "crate" => self.home(&Name::new(), rest),
            "self" => self.home(from, rest),
            "super" => self.home(&from.split_last()?.1.to_vec(), rest),
            _ if self.0.contains_key(&child) && !rest.is_empty() => self.home(&child, rest),
            _ => match self.0[from].uses.get(first) {
                Some(full) if full[0] != *first => self.home(from, &[full, rest].concat()),
                Some(_) => None,
                None => Some(from.clone()).filter(|_| !self.0.contains_key(&child)),
            },
        }
    }

    fn imports(&self, module: &Name) -> BTreeSet<Name> {
        let homes = self.0[module].needs.iter().filter_map(|path| self.home(module, path));
        homes.filter(|home| home != module && !home.is_empty()).collect()
    }

    fn reachable(&self, start: &Name) -> BTreeSet<Name> {
        let (mut found, mut unvisited) = (BTreeSet::new(), vec![start.clone()]);
        while let Some(module) = unvisited.pop() {
            unvisited
                .extend(self.imports(&module).into_iter().filter(|it| found.insert(it.clone())));
        }
        found
    }

    fn faults(&self) -> Vec<String> {
        let layer = |module: &Name| {
            let found = LAYERS.iter().position(|layer| layer.contains(&&*module[0]));
            found.unwrap_or_else(|| panic!("add `{}` to LAYERS", module[0]))
        };
        let modules = || self.0.keys().filter(|module| !module.is_empty());
        let reach: BTreeMap<_, _> = modules().map(|it| (it, self.reachable(it))).collect();
        let mut faults = Vec::new();
        for module in modules() {
            let own_layer = layer(module);
            for imported in self.imports(module) {
                let import = format!("{} uses {}", module.join("/"), imported.join("/"));
                if imported[0] != module[0] && layer(&imported) >= own_layer {
                    faults.push(import + ", which is not below it");
                } else if reach[&imported].contains(module) {
                    faults.push(import + ", which leads back to it");
                }
            }
        }
        faults
    }
}

/// Takes source as rustfmt lays it out.
fn parse(text: &str) -> Module {
    let text = text.split("\nmod tests {").next().unwrap();
    let mut lines = text.lines().map(str::trim).filter(|line| !line.starts_with("//"));
    let mut module = Module::default();
    while let Some(line) = lines.next() {
        let is_reexport = line.starts_with("pub");
        let statement = if is_reexport { line.split_once(' ').unwrap().1 } else { line };
        let Some(mut tree) = statement.strip_prefix("use ").map(String::from) else {
            module.needs.extend(paths_in(line));
            continue;
        };
        while !tree.ends_with(';') {
            tree += lines.next().unwrap();
        }
        for (name, path) in leaves(&tree) {
            assert_ne!(name, "*", "a glob hides what is imported: {tree}");
            module.needs.extend((!is_reexport).then(|| path.clone()));
            module.uses.insert(name, path);
        }
    }
    module
}

/// Each name in a tree such as `a::{self, b::C as D};`, with its path.
fn leaves(tree: &str) -> Vec<(String, Name)> {
    let (mut prefixes, mut leaves) = (vec![String::new()], Vec::new());
    for piece in tree.split_inclusive(['{', '}', ',', ';']) {
        let (words, sign) = piece.split_at(piece.len() - 1);
        let full = prefixes.last().unwrap().clone() + words.trim();
        if sign == "{" {
            prefixes.push(full);
        } else if !words.trim().is_empty() {
            let (path, alias) = full.split_once(" as ").unzip();
            let path = segments(path.unwrap_or(&full).trim_end_matches("::self"));
            leaves.push((alias.unwrap_or(path.last().unwrap()).into(), path));
        }
        if sign == "}" {
            prefixes.pop();
        }
    }
    leaves
}

/// A macro's `$crate::…` is an import of whoever calls it, and a word after a dot is a member.
fn paths_in(line: &str) -> Vec<Name> {
    let line =
        line.replace(r"\\", "").replace(r#"\""#, "").replace(r#"'"'"#, "").replace("..", " ");
    let code = line.split('"').step_by(2);
    let words =
        code.flat_map(|code| code.split(|c: char| !c.is_alphanumeric() && !"_:$.".contains(c)));
    let path = |word: &str| {
        segments(word.trim_start_matches('.').split('.').next().unwrap().trim_end_matches(':'))
    };
    words.map(path).collect()
}

fn segments(path: &str) -> Name {
    path.split("::").map(String::from).collect()
}

fn read_files(root: &Path, folder: &Path, files: &mut Vec<(String, String)>) {
    for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        // The command is a crate of its own, and unit tests may use anything.
        if path.ends_with("bin") || path.ends_with("tests.rs") {
            continue;
        } else if path.is_dir() {
            read_files(root, &path, files);
        } else if path.extension().is_some_and(|extension| extension == "rs") {
            let name = path.strip_prefix(root).unwrap().to_str().unwrap().replace('\\', "/");
            files.push((name, fs::read_to_string(path).unwrap()));
        }
    }
}

#[test]
fn no_import_climbs_a_layer_or_closes_a_circle() {
    let (root, mut files) = (Path::new(env!("CARGO_MANIFEST_DIR")).join("src"), Vec::new());
    read_files(&root, &root, &mut files);
    let faults = Source::of(files.iter().map(|(name, text)| (&**name, &**text))).faults();
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn a_fault_is_found_however_the_import_is_written() {
    let faults = |field: &str| {
        let files = [
            ("lib.rs", "pub use users::User;"),
            ("users/mod.rs", "pub use user::User;"),
            ("users/user.rs", "pub struct User;"),
            ("record/mod.rs", "pub(crate) use table::{\n    KEY, Table,\n};"),
            ("record/table.rs", "use super::field::Field;"),
            ("record/field.rs", field),
        ];
        Source::of(files).faults()
    };
    assert_eq!(faults("use std::fmt;\n/// See [`crate::User`]."), [""; 0]);
    for climb in [
        "use crate::users::User;",
        "use crate::User as Person;",
        "let x = crate::User;",
        "0..crate::User::MOST",
        r#"('"', "\"", crate::User)"#,
    ] {
        assert_eq!(faults(climb), ["record/field uses users/user, which is not below it"]);
    }
    for circle in [
        "use super::Table;",
        "use crate::record::{table::{self, KEY}};",
        "use super::table;\nconst A: usize = table::KEY;",
        "fn key() -> usize {\n    super::KEY\n}",
    ] {
        assert_eq!(faults(circle)[0], "record/field uses record/table, which leads back to it");
    }
}
