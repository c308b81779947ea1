//! One file for each group of commands.

mod database;
mod elements;
mod import;
mod keys;
mod list;
mod sessions;
mod tables;
mod users;

use anyhow::{Result, bail};
use clap::CommandFactory;
use tablekeep::{Database, Error, OpenOptions, Policy, UserCollection};

use crate::arguments::{Arguments, Command, ElementCommand, Format, Globals, Rules, UserCommand};
use crate::failure::Usage;
use crate::output::print_line;

/// What the events of the command's changes are marked with.
const ORIGIN: &str = "tablekeep command";

pub fn run(Arguments { globals, command }: Arguments) -> Result<()> {
    if globals.format == Some(Format::Grid)
        && !matches!(command, Command::Elements(ElementCommand::List(_)))
    {
        bail!(Usage("--format grid is for `elements list` only"));
    }
    let prints_rows = matches!(
        command,
        Command::Elements(ElementCommand::List(_) | ElementCommand::Export)
            | Command::Users(
                UserCommand::List { .. } | UserCommand::Export { .. } | UserCommand::Events { .. }
            )
    );
    if matches!(globals.format, Some(Format::Csv | Format::Tsv)) && !prints_rows {
        bail!(Usage("--format csv and tsv are for `events`, `list` and `export` only"));
    }
    match command {
        Command::Init { sample_users } => database::init(&globals, sample_users),
        Command::Elements(command) => elements::run(&globals, command),
        Command::Users(command) => users::run(&globals, command),
        Command::Backup { destination } => database::backup(&globals, &destination),
        Command::Tables => tables::list(&globals),
        Command::Check => database::check(&globals),
        Command::AfterRestore => database::after_restore(&globals),
        Command::Repair => database::repair(&globals),
        Command::Completions { shell } => {
            // The generator panics if its output fails, as a closed pipe would.
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "tablekeep", &mut script);
            Ok(print_line(String::from_utf8(script)?.trim_end())?)
        }
    }
}

impl Globals {
    fn open_to_write(&self) -> Result<Database, Error> {
        OpenOptions::new().create(false).open(&self.db)
    }

    /// Never upgrades the file, which an older program may still be using.
    fn open_to_read(&self) -> Result<Database, Error> {
        OpenOptions::new().read_only(true).open(&self.db)
    }

    fn policy(&self, database: &Database) -> Result<Policy, Error> {
        Ok(match self.policy {
            Some(Rules::Default) => Policy::default(),
            Some(Rules::Recommended) => Policy::recommended(),
            None => UserCollection::new(database).published_policy()?.unwrap_or_default(),
        })
    }

    fn users_to_change(&self, database: &Database) -> Result<UserCollection, Error> {
        Ok(UserCollection::new(database).with_policy(self.policy(database)?).with_origin(ORIGIN))
    }

    fn wants_json(&self) -> bool {
        matches!(self.format, Some(Format::Json | Format::Jsonl))
    }
}
