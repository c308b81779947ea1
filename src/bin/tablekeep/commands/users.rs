//! The `users` commands.

use anyhow::{Context, Result, ensure};
use serde::Serialize;
use tablekeep::{Database, EmailPolicy, ExportOptions, User, UserCollection};

use super::{import, keys, list, sessions};
use crate::arguments::{Account, AddressPolicy, Globals, List, Role, UserCommand};
use crate::output::{escaped, note, print_json, print_line};
use crate::prompt;

pub fn run(globals: &Globals, command: UserCommand) -> Result<()> {
    let read = || globals.open_to_read().map(|database| UserCollection::new(&database));
    let write = || globals.users_to_change(&globals.open_to_write()?);
    let change =
        |account: Account, done: &str, apply: &dyn Fn(&UserCollection, i64) -> Result<()>| {
            let users = write()?;
            let user = find(&users, &account.id_or_email)?;
            apply(&users, user.id())?;
            note(format!("{} user {}, {}.", escaped(done), user.id(), escaped(user.email())));
            Ok(())
        };

    match command {
        UserCommand::Get(account) => get(globals, &read()?, &account),
        UserCommand::List { list, role } => {
            let users = role.iter().fold(read()?, |users, role| users.with_role(role));
            list::list(globals, &users, &list, &["id", "name", "email", "active"])
        }
        UserCommand::Import { import, accounts } => {
            import::run(globals, import, |database, input, options| {
                let options = options
                    .hash_plaintext(accounts.hash_plaintext)
                    .allow_no_password(accounts.allow_no_password)
                    .skip_without_email(accounts.skip_without_email)
                    .without_second_factor(accounts.without_second_factor)
                    .with_roles(accounts.with_roles);
                let options = accounts
                    .inactive_if
                    .into_iter()
                    .fold(options, |options, (key, word)| options.inactive_if(key, word));
                globals.users_to_change(database)?.import(input, options)
            })
        }
        UserCommand::Export { with_hashes } => {
            list::export(globals, &read()?, ExportOptions::new().with_hashes(with_hashes))
        }
        UserCommand::Create { name, email, email_policy, no_password } => {
            create(globals, &name, &email, email_policy, no_password)
        }
        UserCommand::Login { email } => {
            let user = write()?.attempt_login(&email, &prompt::password()?)?;
            Ok(if globals.wants_json() {
                print_json(&user)
            } else {
                print_line(escaped(&user.to_string()))
            }?)
        }
        UserCommand::Passwd(account) => change(account, "Set the password of", &|users, id| {
            Ok(users.set_password(id, &prompt::new_password()?)?)
        }),
        UserCommand::Disable(account) => {
            change(account, "Disabled", &|users, id| Ok(users.disable(id)?))
        }
        UserCommand::Enable(account) => {
            change(account, "Enabled", &|users, id| Ok(users.enable(id)?))
        }
        UserCommand::Unlock(account) => {
            change(account, "Unlocked", &|users, id| Ok(users.unlock(id)?))
        }
        UserCommand::Delete(account) => {
            change(account, "Deleted", &|users, id| Ok(users.delete(id)?))
        }
        UserCommand::Erase(account) => {
            let users = write()?;
            // An id need no longer have an account.
            let id = account
                .id_or_email
                .trim()
                .parse()
                .or_else(|_| find(&users, &account.id_or_email).map(|user| user.id()))?;
            users.erase(id)?;
            note(format!("Erased user {id}."));
            Ok(())
        }
        UserCommand::Confirm(account) => {
            change(account, "Confirmed the address of", &|users, id| {
                Ok(users.mark_email_confirmed(id)?)
            })
        }
        UserCommand::Grant(Role { account, role }) => {
            change(account, &format!("Granted {role} to"), &|users, id| {
                Ok(users.grant_role(id, &role)?)
            })
        }
        UserCommand::Revoke(Role { account, role }) => {
            change(account, &format!("Revoked {role} from"), &|users, id| {
                ensure!(users.revoke_role(id, &role)?, "user {id} does not have the role {role:?}");
                Ok(())
            })
        }
        UserCommand::Sessions(account) => {
            let users = read()?;
            sessions::list(
                globals,
                &users.sessions().of_user(find(&users, &account.id_or_email)?.id())?,
            )
        }
        UserCommand::SignOut { id_or_email, session, .. } => {
            let users = write()?;
            let user = id_or_email.map(|wanted| find(&users, &wanted)).transpose()?;
            sessions::end(&users.sessions(), user.as_ref().map(User::id), session)
        }
        UserCommand::Keys(account) => {
            let users = read()?;
            keys::list(
                globals,
                &users.api_keys().of_user(find(&users, &account.id_or_email)?.id())?,
            )
        }
        UserCommand::RevokeKeys { account, key } => {
            let users = write()?;
            keys::revoke(&users.api_keys(), find(&users, &account.id_or_email)?.id(), key)
        }
        UserCommand::Events { account, list } => events(globals, &read()?, &account, &list),
        UserCommand::RemoveSecondFactor(account) => {
            change(account, "Turned off the second factor of", &|users, id| {
                ensure!(users.remove_second_factor(id)?, "user {id} has no second factor");
                Ok(())
            })
        }
        UserCommand::ResetToken(account) => reset_token(globals, &write()?, &account),
    }
}

fn get(globals: &Globals, users: &UserCollection, account: &Account) -> Result<()> {
    #[derive(Serialize)]
    struct Details {
        #[serde(flatten)]
        user: User,
        has_password: bool,
        email_confirmed: bool,
        roles: Vec<String>,
        second_factor: bool,
        sessions: usize,
        api_keys: usize,
    }

    let user = find(users, &account.id_or_email)?;
    let details = Details {
        has_password: user.has_password(),
        email_confirmed: users.is_email_confirmed(user.id())?,
        roles: users.roles(user.id())?,
        second_factor: users.has_second_factor(user.id())?,
        sessions: users.sessions().of_user(user.id())?.len(),
        api_keys: users.api_keys().of_user(user.id())?.len(),
        user,
    };
    let mut fields = users.field_names();
    fields.extend([
        "has_password",
        "email_confirmed",
        "roles",
        "second_factor",
        "sessions",
        "api_keys",
    ]);
    list::get(globals, &fields, &details)
}

fn events(globals: &Globals, users: &UserCollection, account: &Account, list: &List) -> Result<()> {
    let of_user = |id: i64| users.events().filter(|event| event.user.eq(id));
    let id = match account.id_or_email.trim().parse() {
        // Events outlast their account.
        Ok(id) if !of_user(id).is_empty()? => id,
        _ => find(users, &account.id_or_email)?.id(),
    };
    list::list(globals, &of_user(id), list, &["at", "kind", "detail", "origin"])
}

fn create(
    globals: &Globals,
    name: &str,
    email: &str,
    addresses: Option<AddressPolicy>,
    no_password: bool,
) -> Result<()> {
    let database = Database::open(&globals.db)?;
    let policy = globals.policy(&database)?;
    let users = globals.users_to_change(&database)?.with_policy(match addresses {
        Some(AddressPolicy::WordCharacters) => policy.email(EmailPolicy::WordCharacters),
        Some(AddressPolicy::Standard) => policy.email(EmailPolicy::Standard),
        None => policy,
    });
    users.check_new_email(email)?;
    let id = if no_password {
        users.create_user_without_password(name, email)
    } else {
        users.create_user(name, email, &prompt::new_password()?)
    }?;
    Ok(if globals.wants_json() { print_json(&users.find_by_id(id)?) } else { print_line(id) }?)
}

fn reset_token(globals: &Globals, users: &UserCollection, account: &Account) -> Result<()> {
    let user = find(users, &account.id_or_email)?;
    let mail = users.request_password_reset(user.email())?;
    let mail =
        mail.with_context(|| format!("user {} is disabled; enable the account first", user.id()))?;
    if globals.wants_json() {
        return Ok(print_json(&serde_json::json!({ "to": mail.to(), "token": mail.expose() }))?);
    }
    print_line(mail.expose())?;
    note(format!("Send it to {}. It works once, until {}.", escaped(mail.to()), mail.expires_at()));
    Ok(())
}

fn find(users: &UserCollection, id_or_email: &str) -> Result<User> {
    let wanted = id_or_email.trim();
    let found =
        wanted.parse().map_or_else(|_| users.find_by_email(wanted), |id| users.find_by_id(id))?;
    found.with_context(|| format!("there is no user {wanted:?}"))
}
