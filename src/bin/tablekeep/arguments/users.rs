//! The `users` commands and their options.

use clap::{Args, Subcommand, ValueEnum};

use super::shared::{Import, List};

#[derive(Subcommand)]
pub enum UserCommand {
    /// Show one account, with its roles, second factor, sessions and keys
    #[command(after_help = "Example:\n  tablekeep users get ada@example.com --format json")]
    Get(Account),
    /// List accounts
    #[command(after_help = "\
Examples:
  tablekeep users list --where active=false --count
  tablekeep users list --where 'email~example.org' --order-by name --limit 20
  tablekeep users list --role admin --format csv")]
    List {
        #[command(flatten)]
        list: List,
        /// Keep accounts that have this role. Repeatable
        #[arg(long)]
        role: Vec<String>,
    },
    /// Import accounts and their hashes from JSON or CSV, all or nothing
    #[command(after_help = "\
Examples:
  tablekeep users import accounts.jsonl --dry-run
  tablekeep users import dump.json --at /2/data
  tablekeep users import auth.json --ignore id --map name=profile.full_name")]
    Import {
        #[command(flatten)]
        import: Import,
        #[command(flatten)]
        accounts: AccountImport,
    },
    /// Write every account as JSON or CSV
    #[command(after_help = "Example:\n  tablekeep users export --with-hashes > accounts.json")]
    Export {
        /// Include password hashes, confirmation and roles, which a move needs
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
        #[arg(long, value_name = "POLICY")]
        email_policy: Option<AddressPolicy>,
        /// Give it no password; a reset sets one
        #[arg(long)]
        no_password: bool,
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
    /// Clear an account's failed logins, and its limit on mail
    #[command(after_help = "Example:\n  tablekeep users unlock ada@example.com")]
    Unlock(Account),
    /// Delete an account; its id is never used again
    #[command(after_help = "Example:\n  tablekeep users delete 7")]
    Delete(Account),
    /// Delete an account with its events, and write the file anew so that no trace of it stays
    #[command(
        after_help = "Name an account that is already deleted by its id.\n\nExample:\n  tablekeep users erase 7"
    )]
    Erase(Account),
    /// List an account's sessions
    #[command(after_help = "Example:\n  tablekeep users sessions ada@example.com")]
    Sessions(Account),
    /// End an account's sessions, or everyone's
    #[command(
        after_help = "Examples:\n  tablekeep users sign-out 7\n  tablekeep users sign-out --everyone"
    )]
    SignOut {
        /// The account's id or address
        #[arg(value_name = "ID|EMAIL", required_unless_present = "everyone")]
        id_or_email: Option<String>,
        /// End only the session with this id
        #[arg(long, value_name = "ID")]
        session: Option<i64>,
        /// End the sessions of all accounts, as after restoring a backup
        #[arg(long, conflicts_with_all = ["id_or_email", "session"])]
        everyone: bool,
    },
    /// List an account's API keys
    #[command(after_help = "Example:\n  tablekeep users keys ada@example.com")]
    Keys(Account),
    /// Revoke an account's API keys
    #[command(after_help = "Example:\n  tablekeep users revoke-keys ada@example.com")]
    RevokeKeys {
        #[command(flatten)]
        account: Account,
        /// Revoke only the key with this id
        #[arg(long, value_name = "ID")]
        key: Option<i64>,
    },
    /// List what has happened to an account, oldest first
    #[command(after_help = "\
There are events only if your program has called `keep_events`. Name a deleted account by its id.

Examples:
  tablekeep users events ada@example.com --order-by id:desc --limit 20
  tablekeep users events 7 --where kind=LoginFailed --count")]
    Events {
        #[command(flatten)]
        account: Account,
        #[command(flatten)]
        list: List,
    },
    /// Turn an account's second factor off, and end its sessions
    #[command(after_help = "Example:\n  tablekeep users remove-second-factor ada@example.com")]
    RemoveSecondFactor(Account),
    /// Print a token that sets a new password, once
    #[command(after_help = "Example:\n  tablekeep users reset-token ada@example.com")]
    ResetToken(Account),
    /// Mark an account's address as confirmed
    #[command(after_help = "Example:\n  tablekeep users confirm ada@example.com")]
    Confirm(Account),
    /// Give an account a role
    #[command(after_help = "Example:\n  tablekeep users grant ada@example.com admin")]
    Grant(Role),
    /// Take a role from an account
    #[command(after_help = "Example:\n  tablekeep users revoke ada@example.com admin")]
    Revoke(Role),
}

#[derive(Args)]
pub struct Role {
    #[command(flatten)]
    pub account: Account,
    /// The role's name
    pub role: String,
}

#[derive(Args)]
pub struct AccountImport {
    /// Hash plaintext passwords instead of refusing them
    #[arg(long)]
    pub hash_plaintext: bool,
    /// Import accounts without a password if the file has none, or their hash cannot be imported
    #[arg(long)]
    pub allow_no_password: bool,
    /// Skip records that have no address instead of refusing them
    #[arg(long)]
    pub skip_without_email: bool,
    /// Give each account the roles that its record lists, and no others
    #[arg(long)]
    pub with_roles: bool,
    /// Import accounts that have a second factor without it, so that their password alone opens them
    #[arg(long)]
    pub without_second_factor: bool,
    /// Make accounts inactive that have this word under this key; no word means a blank. Repeatable
    #[arg(long, value_name = "SOURCE=WORD", value_parser = condition)]
    pub inactive_if: Vec<(String, String)>,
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

fn condition(text: &str) -> Result<(String, String), &'static str> {
    let (source, word) = text.split_once('=').ok_or("write it as SOURCE=WORD")?;
    Ok((source.into(), word.into()))
}
