//! A `CREATE TABLE` taken apart, so that its columns can change and all else stay as it was written.

use std::fmt;

use crate::database::quoted;

/// SQLite also passes over a byte order mark, unless it is inside a word.
const BLANKS: [char; 7] = [' ', '\t', '\n', '\u{b}', '\u{c}', '\r', '\u{feff}'];
const STRICT_TYPES: [&str; 6] = ["INT", "INTEGER", "REAL", "TEXT", "BLOB", "ANY"];
const CONSTRAINTS: [&str; 5] = ["CONSTRAINT", "PRIMARY", "UNIQUE", "CHECK", "FOREIGN"];
const CLAUSES: [&str; 12] = [
    "CONSTRAINT",
    "PRIMARY",
    "NOT",
    "NULL",
    "UNIQUE",
    "CHECK",
    "DEFAULT",
    "COLLATE",
    "REFERENCES",
    "DEFERRABLE",
    "GENERATED",
    "AS",
];

#[derive(Debug, Clone, Default)]
pub(crate) struct TableSql {
    pub(crate) columns: Vec<ColumnSql>,
    pub(crate) constraints: Vec<Clause>,
    pub(crate) is_strict: bool,
    pub(crate) has_rowid: bool,
}

#[derive(Debug, Clone, Default)]
pub(crate) struct ColumnSql {
    pub(crate) name: String,
    pub(crate) declared_type: String,
    pub(crate) clauses: Vec<Clause>,
}

/// A constraint of a column or of a table, or a column's default or collation.
#[derive(Debug, Clone, Default)]
pub(crate) struct Clause {
    /// Its first word after any name, in upper case. For `NOT DEFERRABLE`, the second.
    pub(crate) keyword: String,
    pub(crate) name: Option<String>,
    pub(crate) sql: String,
}

impl TableSql {
    /// Takes SQL that SQLite has accepted.
    pub(crate) fn parse(sql: &str) -> Self {
        let outer = tokens(sql);
        let mut rest = outer.iter().skip_while(|token| !token.starts_with('('));
        let body = tokens(rest.next().map_or("", |body| inside(body)));
        let has_option = |word: &str| rest.clone().any(|token| token.eq_ignore_ascii_case(word));
        let mut table = Self {
            is_strict: has_option("STRICT"),
            has_rowid: !has_option("ROWID"),
            ..Self::default()
        };
        for item in body.split(|&token| token == ",") {
            match item {
                [] => {}
                [first, ..] if is_any(first, &CONSTRAINTS) => {
                    // SQLite asks for no comma between a table's constraints.
                    let is_named = |at: usize| at >= 2 && is_any(item[at - 2], &["CONSTRAINT"]);
                    let starts_one = |at: usize| is_any(item[at], &CONSTRAINTS) && !is_named(at);
                    let constraints = split_at_each(item, starts_one).skip(1);
                    table.constraints.extend(constraints.map(|words| Clause::of(sql, words)));
                }
                [name, rest @ ..] => table.columns.push(ColumnSql::of(sql, name, rest)),
            }
        }
        table
    }

    pub(crate) fn column(&self, name: &str) -> Option<&ColumnSql> {
        self.columns.iter().find(|column| column.name.eq_ignore_ascii_case(name))
    }

    pub(crate) fn can_be_strict(&self) -> bool {
        self.columns.iter().all(|column| is_any(&column.declared_type, &STRICT_TYPES))
    }

    pub(crate) fn create(&self, name: &str) -> String {
        let columns = self.columns.iter().map(ColumnSql::to_string);
        let items: Vec<_> =
            columns.chain(self.constraints.iter().map(|it| it.sql.clone())).collect();
        let options = match (self.is_strict, self.has_rowid) {
            (true, true) => " STRICT",
            (true, false) => " STRICT, WITHOUT ROWID",
            (false, true) => "",
            (false, false) => " WITHOUT ROWID",
        };
        format!("CREATE TABLE {} (\n    {}\n){options}", quoted(name), items.join(",\n    "))
    }
}

impl ColumnSql {
    pub(crate) fn clause(&self, keyword: &str) -> Option<&Clause> {
        self.clauses.iter().find(|clause| clause.keyword == keyword)
    }

    pub(crate) fn is_generated(&self) -> bool {
        self.clause("GENERATED").or(self.clause("AS")).is_some()
    }

    fn of(sql: &str, name: &str, rest: &[&str]) -> Self {
        let starts_a_clause = |at: usize| {
            let is = |offset: isize, words: &[&str]| {
                rest.get(at.wrapping_add_signed(offset)).is_some_and(|word| is_any(word, words))
            };
            let goes_on = is(-1, &["SET", "NOT"])
                || is(-2, &["CONSTRAINT"])
                || is(-1, &["DEFAULT"]) && !is(-2, &["SET"])
                || is(-2, &["GENERATED"]) && is(-1, &["ALWAYS"]) && is(0, &["AS"]);
            // Anywhere else, it is a name or part of a type.
            let is_name = is(0, &["GENERATED"]) && !(is(1, &["ALWAYS"]) && is(2, &["AS"]));
            is(0, &CLAUSES) && !goes_on && !is_name
        };
        let mut parts = split_at_each(rest, starts_a_clause);
        Self {
            name: unquoted(name),
            declared_type: as_written(sql, parts.next().unwrap_or_default()),
            clauses: parts.map(|words| Clause::of(sql, words)).collect(),
        }
    }
}

impl fmt::Display for ColumnSql {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{} {}", quoted(&self.name), self.declared_type)?;
        self.clauses.iter().try_for_each(|clause| write!(formatter, " {}", clause.sql))
    }
}

impl Clause {
    /// What its first brackets hold.
    pub(crate) fn bracketed(&self) -> &str {
        tokens(&self.sql).into_iter().find(|token| token.starts_with('(')).map_or("", inside)
    }

    fn of(sql: &str, words: &[&str]) -> Self {
        let (name, unnamed) = match words {
            [first, name, rest @ ..] if is_any(first, &["CONSTRAINT"]) => {
                (Some(unquoted(name)), rest)
            }
            _ => (None, words),
        };
        let keyword = match unnamed {
            [_not, word, ..] if is_any(word, &["DEFERRABLE"]) => word.to_ascii_uppercase(),
            [word, ..] => word.to_ascii_uppercase(),
            [] => String::new(),
        };
        Self { keyword, name, sql: as_written(sql, words) }
    }
}

/// SQL without what SQLite may rewrite or ignores: spaces, comments, quotes on names and their case.
pub(crate) fn plain(sql: &str) -> String {
    let token = |token: &str| match token.as_bytes()[0] {
        b'(' => format!("( {} )", plain(inside(token))),
        b'\'' => token.into(),
        _ => unquoted(token).to_ascii_lowercase(),
    };
    tokens(sql).into_iter().map(token).collect::<Vec<_>>().join(" ")
}

/// Each term of a `CREATE INDEX`, made [`plain`].
pub(super) fn index_terms(sql: &str) -> Vec<String> {
    let brackets = tokens(sql).into_iter().find(|token| token.starts_with('('));
    let terms = tokens(brackets.map_or("", inside));
    terms.split(|&token| token == ",").map(|term| plain(&term.join(" "))).collect()
}

/// What follows the `WHERE` of a `CREATE INDEX`.
pub(crate) fn index_condition(sql: &str) -> Option<String> {
    let tokens = tokens(sql);
    let condition = &tokens[tokens.iter().position(|token| is_any(token, &["WHERE"]))? + 1..];
    Some(as_written(sql, condition))
}

/// A table's SQL with `issues.points` as `points`, so that its CHECKs hold under any name.
pub(crate) fn without_qualifiers(sql: &str) -> String {
    let (mut kept, mut last_name, mut rest) = (String::new(), 0, sql);
    while !rest.is_empty() {
        let mut piece = &rest[..first_length(rest)];
        let is_number = rest.trim_start_matches('.').starts_with(|c: char| c.is_ascii_digit());
        if !is_number && !is_blank(rest) && !piece.ends_with(['\'', '"', '`', ']']) {
            piece = &piece[..piece.find('.').map_or(piece.len(), |dot| dot.max(1))];
        }
        if piece == "." {
            kept.truncate(last_name);
            kept.push(' ');
        } else {
            last_name = if is_blank(rest) { last_name } else { kept.len() };
            kept += piece;
        }
        rest = &rest[piece.len()..];
    }
    kept
}

fn is_blank(sql: &str) -> bool {
    sql.starts_with("--") || sql.starts_with("/*") || sql.starts_with(BLANKS)
}

/// The part of `sql` that these of its tokens span. Even a comment can decide a type's affinity.
fn as_written(sql: &str, words: &[&str]) -> String {
    let (Some(first), Some(last)) = (words.first(), words.last()) else { return String::new() };
    let start = |word: &str| word.as_ptr().addr() - sql.as_ptr().addr();
    sql[start(first)..start(last) + last.len()].into()
}

/// The words before the first start, and then those from each start to the next.
fn split_at_each<'a, 'w>(
    words: &'a [&'w str],
    is_start: impl Fn(usize) -> bool,
) -> impl Iterator<Item = &'a [&'w str]> {
    let ends = (0..words.len()).filter(move |&at| is_start(at)).chain([words.len()]);
    ends.scan(0, |start, end| Some(&words[std::mem::replace(start, end)..end]))
}

fn is_any(word: &str, words: &[&str]) -> bool {
    words.iter().any(|known| known.eq_ignore_ascii_case(word))
}

fn inside(token: &str) -> &str {
    token.get(1..token.len() - 1).unwrap_or_default()
}

fn unquoted(name: &str) -> String {
    match name.chars().next() {
        Some(quote @ ('"' | '`' | '\'')) => {
            inside(name).replace(&format!("{quote}{quote}"), &name[..1])
        }
        Some('[') => inside(name).into(),
        _ => name.into(),
    }
}

/// Words, literals and signs, without comments. All that is in a pair of brackets is one token.
fn tokens(sql: &str) -> Vec<&str> {
    let (mut tokens, mut start, mut at, mut depth) = (Vec::new(), 0, 0, 0_usize);
    while let Some(rest) = sql.get(at..).filter(|rest| !rest.is_empty()) {
        if depth == 0 {
            start = at;
        }
        depth = (depth + usize::from(rest.starts_with('(')))
            .saturating_sub(rest.starts_with(')').into());
        at += first_length(rest);
        if depth == 0 && !is_blank(rest) {
            tokens.push(&sql[start..at]);
        }
    }
    tokens
}

fn first_length(sql: &str) -> usize {
    let through = |from: usize, end: &str| {
        sql[from..].find(end).map_or(sql.len(), |at| from + at + end.len())
    };
    let is_word = |c: char| !c.is_ascii() || c.is_ascii_alphanumeric() || "_$.".contains(c);
    match sql.as_bytes() {
        _ if sql.starts_with('\u{feff}') => '\u{feff}'.len_utf8(),
        [b'-', b'-', ..] => through(2, "\n"),
        [b'/', b'*', ..] => through(2, "*/"),
        [b'[', ..] => through(1, "]"),
        [b'x' | b'X', b'\'', ..] => through(2, "'"),
        [b'"' | b'`' | b'\'', ..] => {
            let mut end = through(1, &sql[..1]);
            // A doubled quote stands for one.
            while sql[end..].starts_with(&sql[..1]) {
                end = through(end + 1, &sql[..1]);
            }
            end
        }
        _ => {
            let is_number = sql.starts_with(|c: char| c.is_ascii_digit() || c == '.');
            let is_exponents_sign = |at: usize, c: char| {
                is_number && "+-".contains(c) && sql[..at].ends_with(['e', 'E'])
            };
            let end = sql.char_indices().find(|&(at, c)| !is_word(c) && !is_exponents_sign(at, c));
            end.map_or(sql.len(), |(at, _)| at.max(1))
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_table_written_again_from_its_parts_is_the_same_table() {
        let sql = r#"CREATE TABLE "a (b" ( -- one, (
            "i""d" INTEGER CONSTRAINT key PRIMARY KEY, [unique] VARCHAR (10, 2) DEFAULT NULL NOT NULL,
            `c,` DEFAULT -1.5e-3 /* , */ CHECK (`c,` <> ')') COLLATE NOCASE, d DEFAULT x'00',
            e REFERENCES t (id) ON DELETE SET DEFAULT NOT DEFERRABLE DEFAULT 'it''s, (',
            f TEXT GENERATED ALWAYS AS (d || e) STORED, CONSTRAINT two UNIQUE (d, e), CHECK (e <> 1)
        ) WITHOUT ROWID"#;
        let table = TableSql::parse(sql);
        let keywords = |column: &ColumnSql| {
            column.clauses.iter().map(|it| &*it.keyword).collect::<Vec<_>>().join(" ")
        };
        assert_eq!(
            table.columns.iter().map(keywords).collect::<Vec<_>>(),
            [
                "PRIMARY",
                "DEFAULT NOT",
                "DEFAULT CHECK COLLATE",
                "DEFAULT",
                "REFERENCES DEFERRABLE DEFAULT",
                "GENERATED"
            ]
        );
        assert_eq!((&*table.columns[0].name, table.constraints[0].bracketed()), ("i\"d", "d, e"));
        assert_eq!(plain(&table.create("a (b")), plain(sql));
        rusqlite::Connection::open_in_memory().unwrap().execute_batch(&table.create("t")).unwrap();
    }
}
