//! The command line, and its help.

mod shared;
mod users;

use std::path::PathBuf;

use clap::error::{ContextKind, ContextValue, ErrorKind};
use clap::{Args, Parser, Subcommand, ValueEnum};

pub use shared::{Conflict, Import, InputFormat, List};
pub use users::{Account, AddressPolicy, Role, UserCommand};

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
    /// The rules for new addresses and passwords; recommended takes any real address, and passphrases
    /// [default: the policy that your program has published, else default]
    #[arg(long, global = true, env = "TABLEKEEP_POLICY")]
    pub policy: Option<Rules>,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Rules {
    Default,
    Recommended,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Format {
    Table,
    Json,
    Jsonl,
    Csv,
    Tsv,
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
    /// List your program's own tables, with their versions, fields and numbers of rows
    #[command(after_help = "A field with `?` may be null.\n\nExample:\n  tablekeep tables")]
    Tables,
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
    /// End the sessions, keys, tokens and recovery codes that a restored backup has brought back
    #[command(after_help = "Example:\n  tablekeep after-restore")]
    AfterRestore,
    /// Put back the triggers, index and constraints that `users` has lost
    #[command(after_help = "This may end every session and token.\n\nExample:\n  tablekeep repair")]
    Repair,
    /// Print a script that completes these commands in a shell
    #[command(after_help = "Example:\n  source <(tablekeep completions bash)")]
    Completions {
        /// The shell to print it for
        shell: clap_complete::Shell,
    },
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
    /// Import elements from JSON or CSV, all or nothing
    #[command(after_help = "Example:\n  tablekeep elements import table.json --on-conflict update")]
    Import(Import),
    /// Write every element as JSON or CSV
    #[command(after_help = "Example:\n  tablekeep elements export > table.json")]
    Export,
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
