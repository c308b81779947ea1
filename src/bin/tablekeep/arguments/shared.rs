//! The options that both collections have.

use std::path::PathBuf;

use clap::{Args, ValueEnum};

#[derive(Args)]
#[group(skip)]
pub struct List {
    /// Keep rows that pass; also != < <= > >= and ~ (contains), and FIELD=null. Repeatable
    #[arg(long = "where", value_name = "FIELD=VALUE")]
    pub filters: Vec<String>,
    /// Sort by a field, with nulls last. Repeatable
    #[arg(long, value_name = "FIELD[:desc]")]
    pub order_by: Vec<String>,
    /// Print at most this many rows
    #[arg(long, value_name = "N")]
    pub limit: Option<usize>,
    /// Skip this many rows
    #[arg(long, value_name = "N", default_value_t = 0, hide_default_value = true)]
    pub offset: usize,
    /// Print these fields
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    pub fields: Vec<String>,
    /// Print only the number of rows
    #[arg(long)]
    pub count: bool,
}

#[derive(Args)]
#[group(skip)]
pub struct Import {
    /// A JSON, JSON Lines, CSV or TSV file, or - for standard input
    pub file: PathBuf,
    /// The file's format [default: told from its content]
    #[arg(long, value_name = "FORMAT")]
    pub input_format: Option<InputFormat>,
    /// What to do with a record that is already stored
    #[arg(long, value_name = "ACTION", default_value = "fail")]
    pub on_conflict: Conflict,
    /// Where the records are, such as /data/users
    #[arg(long, value_name = "JSON_POINTER")]
    pub at: Option<String>,
    /// Take a field from another key or dotted path. Repeatable
    #[arg(long, value_name = "FIELD=SOURCE", value_parser = mapping)]
    pub map: Vec<(String, String)>,
    /// Take a true-or-false field from a key that holds its opposite. Repeatable
    #[arg(long, value_name = "FIELD=SOURCE", value_parser = mapping)]
    pub map_inverted: Vec<(String, String)>,
    /// The unique field that says whether a record is a stored row [default: any of them]
    #[arg(long, value_name = "FIELD")]
    pub identify_by: Option<String>,
    /// The file's legacy encoding, such as windows-1252
    #[arg(long, value_name = "NAME")]
    pub encoding: Option<String>,
    /// Whether 1,234 in a CSV file is a little over one: true or false
    #[arg(long, value_name = "BOOL", num_args = 0..=1, require_equals = true, default_missing_value = "true", hide_possible_values = true)]
    pub decimal_comma: Option<bool>,
    /// What stands between the items of a list field, as in shells=,
    #[arg(long, value_name = "FIELD=SIGN", value_parser = field_and_sign)]
    pub list_separator: Vec<(String, char)>,
    /// The largest record to accept
    #[arg(long, value_name = "MIB", default_value_t = 16, value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub largest_record: u16,
    /// Leave out a key or dotted path. Repeatable
    #[arg(long, value_name = "SOURCE")]
    pub ignore: Vec<String>,
    /// Refuse keys that are no field
    #[arg(long)]
    pub strict: bool,
    /// Report what would happen or every problem, and write nothing
    #[arg(long)]
    pub dry_run: bool,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Conflict {
    Fail,
    Skip,
    Update,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum InputFormat {
    Json,
    Jsonl,
    Csv,
    Tsv,
}

fn mapping(text: &str) -> Result<(String, String), &'static str> {
    let (field, source) = text.split_once('=').ok_or("write it as FIELD=SOURCE")?;
    Ok((field.into(), source.into()))
}

fn field_and_sign(text: &str) -> Result<(String, char), &'static str> {
    let pair =
        text.split_once('=').and_then(|(field, sign)| Some((field.into(), sign.parse().ok()?)));
    pair.ok_or("write a field, `=` and one character")
}
