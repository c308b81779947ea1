//! What an administrator does, through the library, an import or the shell.

use serde_json::{Value, json};
use tablekeep::*;

use super::rules::{Event, Kind, Person, Secret, reader_of};
use super::steps::{Route, Step, Task};
use super::world::{Export, World, nth_newest};
use crate::support::*;

impl World {
    pub fn administer(&mut self, task: Task, step: Step) -> Option<()> {
        match task {
            Task::Wait(minutes) => self.wait(minutes),
            Task::EndForEveryone => {
                self.users.sessions().end_for_everyone().unwrap();
                for id in self.model.accounts.clone().into_keys() {
                    self.model.happen(Event::EndAll, id);
                }
            }
            Task::Invite => {
                self.model.count_mail(step.address)?;
                let mail = self.invitations().issue(step.address, &0, DAY).unwrap();
                let id = self.model.id_of(step.address).unwrap_or(0);
                self.model.keep(Kind::Invitation, reader_of(step.address), id, mail.expose());
            }
            Task::ImportExport => self.import_export(nth_newest(self.exports.clone(), step.pick)?),
            _ => {
                let id = self.pick_account(step, |_| true)?;
                return self.administer_account(task, id, step.address);
            }
        }
        Some(())
    }

    fn administer_account(&mut self, task: Task, id: i64, wanted: &'static str) -> Option<()> {
        let (users, account) = (self.users.clone(), self.model.accounts[&id].clone());
        let mut user = users.find_by_id(id).unwrap().unwrap();
        // A password that the administrator sets is for whoever reads the account's mail.
        let password = self.new_password(reader_of(account.address));
        match task {
            Task::Find => _ = self.model.keep_copy(Kind::FoundCopy, Person::Administrator, user),
            Task::SetPassword(route) => {
                match route {
                    Route::Library => users.set_password(id, &password.text).unwrap(),
                    _ => self.write(route, id, "password_hash", hash_of(&password).into()),
                }
                self.model.set_password(id, Some(password));
            }
            Task::SetAddress(route) => {
                let new_address = self.model.free_address(wanted)?;
                self.note(new_address);
                user.set_email(new_address);
                match route {
                    Route::Library => users.save(&mut user).unwrap(),
                    _ => self.write(route, id, "email", new_address.into()),
                }
                self.model.set_address(id, new_address, Person::Administrator);
            }
            Task::Disable(route) => self.set_active(route, id, false),
            Task::Enable(route) => self.set_active(route, id, true),
            Task::DisableAndEnable(route) => {
                self.set_active(route, id, false);
                self.set_active(route, id, true);
            }
            Task::Delete(route) => {
                match route {
                    Route::Shell => self.db.sql(&format!("DELETE FROM users WHERE id = {id}")),
                    _ => users.delete(id).unwrap(),
                }
                self.model.happen(Event::Deleting, id);
                self.model.accounts.remove(&id);
            }
            Task::RemovePasswordAndConfirm => {
                users.remove_password(id).and_then(|()| users.mark_email_confirmed(id)).unwrap();
                self.model.set_password(id, None);
                self.model.happen(Event::Reset, id);
                self.model.account(id).is_confirmed = true;
            }
            Task::RemoveFactor => {
                users.remove_second_factor(id).unwrap();
                if self.model.account(id).factor.take().is_some() {
                    self.model.happen(Event::FactorOff, id);
                }
            }
            Task::Export => {
                let json = dump(&users.filter(|user| user.id.eq(id)));
                self.exports.push(Export {
                    id,
                    json,
                    hash: user.password().hash().into(),
                    account,
                });
            }
            Task::ImportConfirmed { with_password } => {
                let hash = if with_password { hash_of(&password) } else { String::new() };
                let csv = format!("email,password,verified\n{},{hash},true\n", account.address);
                let expected = with_password || account.is_confirmed || account.password.is_none();
                let report = users.import(csv.as_bytes(), updating());
                if self.outcome("an import confirms an address", Some(expected), report).is_some() {
                    self.model.account(id).is_confirmed = true;
                    with_password.then(|| self.model.set_password(id, Some(password)));
                }
            }
            _ => unreachable!("{task:?} is about no account"),
        }
        Some(())
    }

    pub fn invitations(&self) -> MailTokenCollection<u8> {
        self.users.mail_tokens("invitation")
    }

    fn set_active(&mut self, route: Route, id: i64, is_active: bool) {
        match route {
            Route::Library if is_active => self.users.enable(id).unwrap(),
            Route::Library => self.users.disable(id).unwrap(),
            _ => self.write(route, id, "active", is_active.into()),
        }
        self.model.set_active(id, is_active);
    }

    fn write(&self, route: Route, id: i64, column: &str, value: Value) {
        if let Route::Shell = route {
            let value = value.to_string().replace('"', "'");
            self.db.sql(&format!("UPDATE users SET {column} = {value} WHERE id = {id}"));
        } else {
            let mut record = json!({"id": id, "email": self.model.accounts[&id].address});
            record[column] = value;
            self.update_by_id(&record.to_string()).unwrap();
        }
    }

    fn update_by_id(&self, json: &str) -> Result<ImportReport> {
        self.users.import(json.as_bytes(), updating().identify_by("id").without_second_factor(true))
    }

    /// Puts an account back as it was, which must bring back nothing that has ended.
    fn import_export(&mut self, Export { id, json, hash, account }: Export) {
        self.note(format!("of account {id} ({})", account.address));
        let stored = self.users.find_by_id(id).unwrap();
        let is_free = self.model.id_of(account.address).is_none_or(|holder| holder == id);
        let expected = Some(self.model.accounts.contains_key(&id) && is_free);
        if self.outcome("an export is imported", expected, self.update_by_id(&json)).is_some() {
            // An import cannot tell another hash of the same password from a new password.
            if stored.is_some_and(|user| user.password().hash() != hash) {
                self.model.set_password(id, account.password);
            }
            self.model.set_address(id, account.address, Person::Administrator);
            self.model.set_active(id, account.is_active);
            self.model.account(id).is_confirmed = account.is_confirmed;
        }
    }
}

fn hash_of(password: &Secret) -> String {
    bcrypt::hash(&password.text, 4).unwrap()
}
