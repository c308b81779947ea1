//! The command line, and its help.

use std::path::PathBuf;

use clap::error::{ContextKind, ContextValue, ErrorKind};
use clap::{Args, Parser, Subcommand, ValueEnum};

/// User accounts and JSON-seeded reference tables in one SQLite file
#[derive(Parser)]
#[command(
    version,
    max_term_width = 100,
    after_help = "\
Examples:
  tablekeep init --sample-users
  tablekeep elements get Fe
  tablekeep elements list --where 'melt>3000' --order-by density:desc
  tablekeep users import accounts.json --dry-run

Exit status: 0 done, 1 refused or not found, 2 wrong usage."
)]
pub struct Arguments {
    #[command(flatten)]
    pub globals: Globals,
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Args)]
#[command(next_help_heading = "Global options")]
pub struct Globals {
    /// The database file
    #[arg(
        long,
        global = true,
        value_name = "PATH",
        env = "TABLEKEEP_DB",
        default_value = "tablekeep.db"
    )]
    pub db: PathBuf,
    /// How to print data [default: table; json for export]
    #[arg(long, global = true)]
    pub format: Option<Format>,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Format {
    Table,
    Json,
    Jsonl,
    Grid,
}

#[derive(Subcommand)]
pub enum Command {
    /// Create the database and load the periodic table
    #[command(after_help = "Example:\n  tablekeep --db demo.db init --sample-users")]
    Init {
        /// Also load 1,000 made-up accounts, whose passwords are their addresses
        #[arg(long)]
        sample_users: bool,
    },
    /// Query, import and export the periodic table
    #[command(subcommand)]
    Elements(ElementCommand),
    /// Query, manage, import and export accounts
    #[command(subcommand)]
    Users(UserCommand),
    /// Copy the database, even while it is in use
    #[command(after_help = "Example:\n  tablekeep backup monday.db")]
    Backup {
        /// A file that does not exist yet
        #[arg(value_name = "DEST")]
        destination: PathBuf,
    },
    /// Look for damage, broken foreign keys and unreadable rows
    #[command(after_help = "Example:\n  tablekeep --db monday.db check")]
    Check,
}

#[derive(Subcommand)]
pub enum ElementCommand {
    /// Show one element
    #[command(after_help = "Examples:\n  tablekeep elements get 26\n  tablekeep elements get iron")]
    Get {
        /// Its atomic number, or its symbol or name in any letter case
        #[arg(value_name = "NUMBER|SYMBOL|NAME")]
        element: String,
    },
    /// List elements, or draw the periodic table with --format grid
    #[command(after_help = "\
Examples:
  tablekeep elements list --where phase=Gas --fields symbol,boil
  tablekeep elements list --where 'melt>3000' --order-by melt:desc --limit 3
  tablekeep elements list --where 'category~metalloid' --format grid")]
    List(List),
    /// Import elements from JSON, all or nothing
    #[command(after_help = "Example:\n  tablekeep elements import table.json --on-conflict update")]
    Import(Import),
    /// Write every element as JSON
    #[command(after_help = "Example:\n  tablekeep elements export > table.json")]
    Export,
}

#[derive(Subcommand)]
pub enum UserCommand {
    /// Show one account
    #[command(after_help = "Example:\n  tablekeep users get ada@example.com --format json")]
    Get(Account),
    /// List accounts
    #[command(after_help = "\
Examples:
  tablekeep users list --where active=false --count
  tablekeep users list --where 'email~example.org' --order-by name --limit 20")]
    List(List),
    /// Import accounts and their bcrypt hashes from JSON, all or nothing
    #[command(after_help = "\
Examples:
  tablekeep users import accounts.jsonl --dry-run
  tablekeep users import dump.json --at /2/data
  tablekeep users import auth.json --ignore id --map name=profile.full_name")]
    Import {
        #[command(flatten)]
        import: Import,
        /// Hash plaintext passwords instead of refusing them
        #[arg(long)]
        hash_plaintext: bool,
    },
    /// Write every account as JSON
    #[command(after_help = "Example:\n  tablekeep users export --with-hashes > accounts.json")]
    Export {
        /// Include password hashes, which an import needs
        #[arg(long)]
        with_hashes: bool,
    },
    /// Create an account and print its id
    #[command(after_help = "\
The password comes from a prompt, or from the first line of a pipe.

Example:
  tablekeep users create --name Ada --email ada@example.com")]
    Create {
        /// The person's name
        #[arg(long)]
        name: String,
        /// The address to log in with
        #[arg(long)]
        email: String,
        /// Which addresses to accept; standard also takes jane.doe+news@my-firm.example
        #[arg(long, value_name = "POLICY", default_value = "word-characters")]
        email_policy: AddressPolicy,
    },
    /// Check a password, from a prompt or the first line of a pipe
    #[command(after_help = "Example:\n  tablekeep users login ada@example.com")]
    Login {
        /// The account's address
        email: String,
    },
    /// Set a new password, from a prompt or the first line of a pipe
    #[command(after_help = "Example:\n  tablekeep users passwd ada@example.com")]
    Passwd(Account),
    /// Stop an account from logging in
    #[command(after_help = "Example:\n  tablekeep users disable 7")]
    Disable(Account),
    /// Let a disabled account log in again
    #[command(after_help = "Example:\n  tablekeep users enable 7")]
    Enable(Account),
    /// Clear an account's failed logins
    #[command(after_help = "Example:\n  tablekeep users unlock ada@example.com")]
    Unlock(Account),
    /// Delete an account; its id is never used again
    #[command(after_help = "Example:\n  tablekeep users delete 7")]
    Delete(Account),
}

#[derive(Args)]
pub struct Account {
    /// The account's id or address
    #[arg(value_name = "ID|EMAIL")]
    pub id_or_email: String,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum AddressPolicy {
    WordCharacters,
    Standard,
}

#[derive(Args)]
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
    /// A JSON or JSON Lines file, or - for standard input
    pub file: PathBuf,
    /// What to do with a record that is already stored
    #[arg(long, value_name = "ACTION", default_value = "fail")]
    pub on_conflict: Conflict,
    /// Where the records are, such as /data/users
    #[arg(long, value_name = "JSON_POINTER")]
    pub at: Option<String>,
    /// Take a field from another key or dotted path. Repeatable
    #[arg(long, value_name = "FIELD=SOURCE", value_parser = mapping)]
    pub map: Vec<(String, String)>,
    /// Leave out a key or dotted path. Repeatable
    #[arg(long, value_name = "SOURCE")]
    pub ignore: Vec<String>,
    /// Refuse keys that are no field
    #[arg(long)]
    pub strict: bool,
    /// Report what would happen, and write nothing
    #[arg(long)]
    pub dry_run: bool,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Conflict {
    Fail,
    Skip,
    Update,
}

fn mapping(text: &str) -> Result<(String, String), &'static str> {
    let (field, source) = text.split_once('=').ok_or("write it as FIELD=SOURCE")?;
    Ok((field.into(), source.into()))
}

/// Exits with the status 2 on wrong usage.
pub fn parse() -> Arguments {
    Arguments::try_parse().unwrap_or_else(|mut error| {
        // A stray word may be a password, so it is not repeated.
        let is_stray_word = error.kind() == ErrorKind::UnknownArgument
            && error
                .get(ContextKind::InvalidArg)
                .is_some_and(|word| !word.to_string().starts_with('-'));
        if is_stray_word {
            error.insert(ContextKind::InvalidArg, ContextValue::String("…".into()));
        }
        error.exit()
    })
}
