//! One file for each group of commands.

mod database;
mod elements;
mod import;
mod list;
mod users;

use anyhow::{Result, bail};
use tablekeep::{Database, Error, OpenOptions, OpenProblem};

use crate::arguments::{Arguments, Command, ElementCommand, Format, Globals};
use crate::failure::Usage;

pub fn run(Arguments { globals, command }: Arguments) -> Result<()> {
    if globals.format == Some(Format::Grid)
        && !matches!(command, Command::Elements(ElementCommand::List(_)))
    {
        bail!(Usage("--format grid is for `elements list` only"));
    }
    match command {
        Command::Init { sample_users } => database::init(&globals, sample_users),
        Command::Elements(command) => elements::run(&globals, command),
        Command::Users(command) => users::run(&globals, command),
        Command::Backup { destination } => database::backup(&globals, &destination),
        Command::Check => database::check(&globals),
    }
}

impl Globals {
    fn open_to_write(&self) -> Result<Database, Error> {
        OpenOptions::new().create(false).open(&self.db)
    }

    /// Leaves the file as it is, unless it needs migrating.
    fn open_to_read(&self) -> Result<Database, Error> {
        match OpenOptions::new().read_only(true).open(&self.db) {
            Err(Error::Open { problem: OpenProblem::NotMigrated, .. }) => self.open_to_write(),
            outcome => outcome,
        }
    }

    fn wants_json(&self) -> bool {
        matches!(self.format, Some(Format::Json | Format::Jsonl))
    }
}
