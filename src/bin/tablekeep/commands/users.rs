//! The `users` commands.

use anyhow::{Context, Result};
use tablekeep::{Database, EmailPolicy, ExportOptions, Policy, User, UserCollection};

use super::{import, list};
use crate::arguments::{Account, AddressPolicy, Globals, UserCommand};
use crate::output::{escaped, note, print_json, print_line};
use crate::prompt;

pub fn run(globals: &Globals, command: UserCommand) -> Result<()> {
    let read = || globals.open_to_read().map(|database| UserCollection::new(&database));
    let write = || globals.open_to_write().map(|database| UserCollection::new(&database));
    let change = |account: Account, done: &str, apply: fn(&UserCollection, i64) -> Result<()>| {
        let users = write()?;
        let user = find(&users, &account)?;
        apply(&users, user.id())?;
        note(format!("{done} user {}, {}.", user.id(), escaped(user.email())));
        Ok(())
    };

    match command {
        UserCommand::Get(account) => {
            let users = read()?;
            list::get(globals, &users, &find(&users, &account)?)
        }
        UserCommand::List(list) => {
            let users = read()?;
            list::list(globals, &users, &list, &["id", "name", "email", "active"])
        }
        UserCommand::Import { import, hash_plaintext } => {
            import::run(globals, import, |database, json, options| {
                UserCollection::new(database).import(json, options.hash_plaintext(hash_plaintext))
            })
        }
        UserCommand::Export { with_hashes } => {
            list::export(globals, &read()?, ExportOptions::new().with_hashes(with_hashes))
        }
        UserCommand::Create { name, email, email_policy } => {
            create(globals, &name, &email, email_policy)
        }
        UserCommand::Login { email } => {
            let user = write()?.attempt_login(&email, &prompt::password()?)?;
            Ok(if globals.wants_json() {
                print_json(&user)
            } else {
                print_line(escaped(&user.to_string()))
            }?)
        }
        UserCommand::Passwd(account) => change(account, "Set the password of", |users, id| {
            Ok(users.set_password(id, &prompt::new_password()?)?)
        }),
        UserCommand::Disable(account) => {
            change(account, "Disabled", |users, id| Ok(users.disable(id)?))
        }
        UserCommand::Enable(account) => {
            change(account, "Enabled", |users, id| Ok(users.enable(id)?))
        }
        UserCommand::Unlock(account) => {
            change(account, "Unlocked", |users, id| Ok(users.unlock(id)?))
        }
        UserCommand::Delete(account) => {
            change(account, "Deleted", |users, id| Ok(users.delete(id)?))
        }
    }
}

fn create(globals: &Globals, name: &str, email: &str, policy: AddressPolicy) -> Result<()> {
    let policy = Policy::default().email(match policy {
        AddressPolicy::WordCharacters => EmailPolicy::WordCharacters,
        AddressPolicy::Standard => EmailPolicy::Standard,
    });
    let password = prompt::new_password()?;
    let users = UserCollection::new(&Database::open(&globals.db)?).with_policy(policy);
    let id = users.create_user(name, email, &password)?;
    Ok(if globals.wants_json() { print_json(&users.find_by_id(id)?) } else { print_line(id) }?)
}

fn find(users: &UserCollection, account: &Account) -> Result<User> {
    let wanted = account.id_or_email.trim();
    let found =
        wanted.parse().map_or_else(|_| users.find_by_email(wanted), |id| users.find_by_id(id))?;
    found.with_context(|| format!("there is no user {wanted:?}"))
}
