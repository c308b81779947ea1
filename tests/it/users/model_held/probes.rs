//! Trying all that is held. It happens in a copy of the file, so that it changes nothing.

use tablekeep::*;

use super::copies::can;
use super::people::works;
use super::rules::{Kind, Person, Power, reader_of};
use super::world::World;
use crate::support::*;

/// Each of these must be seen both true and false, or the rounds have shown little.
pub fn claims_to_cover() -> Vec<String> {
    use Kind::*;
    let tokens = [Session, Key, ResetLink, ChangeLink, ConfirmationLink, Setup, Challenge];
    let powers = [Power::StartSession, Power::IssueKey, Power::SaveAddress, Power::SavePassword];
    let copies = [LoginCopy, SessionCopy].map(|kind| powers.map(|power| can(kind, power)));
    [&tokens.map(works)[..], &[works(RecoveryCode)], &copies.concat()].concat()
}

impl World {
    pub fn try_everything(&mut self) {
        let mut fork = self.fork();
        fork.try_everything_here();
        self.faults = fork.faults;
        self.seen.append(&mut fork.seen);
    }

    /// The probes that end something come after those that need it.
    fn try_everything_here(&mut self) {
        let (count, accounts) = (self.model.held.len(), self.model.accounts.clone());
        self.compare_accounts();
        for at in 0..count {
            self.about(self.name(at), |world| world.try_held(at));
        }
        for id in accounts.into_keys() {
            self.about(format!("account {id}"), |world| {
                world.try_password(id);
                world.try_setups(id);
            });
        }
    }

    fn compare_accounts(&mut self) {
        let (users, accounts) = (self.users.clone(), self.model.accounts.clone());
        let ids_agree = ids(&users).iter().eq(accounts.keys());
        self.check("the file has the model's accounts", "users", Some(true), ids_agree);
        for (id, account) in accounts {
            let Some(user) = users.find_by_id(id).unwrap() else { continue };
            let (confirmed, factor) = (users.is_email_confirmed(id), users.has_second_factor(id));
            for (claim, expected, actual) in [
                ("it has the last address set", true, user.email() == account.address),
                ("it has a password", account.password.is_some(), user.has_password()),
                ("it is active", account.is_active, user.active()),
                ("it is confirmed", account.is_confirmed, confirmed.unwrap()),
                ("it has a factor", account.factor.is_some(), factor.unwrap()),
            ] {
                self.check(claim, &format!("account {id}"), Some(expected), actual);
            }
        }
    }

    fn try_held(&mut self, at: usize) {
        let (held, users) = (self.model.held[at].clone(), self.users.clone());
        let is_live = self.model.is_live(at);
        let has_worked = match held.kind {
            Kind::Session => {
                let session = self.resume(at);
                session.inspect(|it| self.check_mailbox("a session", held.holder, it.user()));
                return;
            }
            Kind::Key => {
                let key = users.api_keys().verify(&held.text).unwrap();
                key.inspect(|it| self.check_mailbox("a key", held.holder, it.user())).is_some()
            }
            Kind::ResetLink | Kind::ChangeLink | Kind::ConfirmationLink => {
                // Spending a live link would end other things, so the steps do that.
                users.peek_token(&held.text).is_ok()
                    || !is_live
                        && (users.reset_password(&held.text, NEW_PASSWORD).is_ok()
                            || users.confirm_email(&held.text).is_ok())
            }
            // Only a live challenge gets as far as the code.
            Kind::Challenge => {
                !matches!(self.factor().complete_login(&held.text, ""), Err(Error::InvalidToken))
            }
            Kind::Invitation => self.invitations().peek(&held.text).is_ok(),
            Kind::Setup | Kind::RecoveryCode => return,
            _ => return self.try_copy(at),
        };
        self.check(&works(held.kind), &self.name(at), Some(is_live), has_worked);
    }

    fn try_copy(&mut self, at: usize) {
        let copy = self.model.held[at].copy.clone().unwrap();
        let (mut renamed, mut moved) = (copy.user.clone(), copy.user);
        renamed.set_name("Nobody");
        self.save_and_roll_back(at, Power::SaveName, &mut renamed);
        moved.set_email("nobody@example.com");
        self.save_and_roll_back(at, Power::SaveAddress, &mut moved);
        if let Some((mut edited, _)) = copy.edited {
            self.save_and_roll_back(at, Power::SavePassword, &mut edited);
        }
        self.issue_key(at);
        self.start_session(at);
    }

    /// Logs in, with each recovery code too that the account has ever had.
    fn try_password(&mut self, id: i64) {
        let Some(password) = self.model.accounts[&id].password.clone() else { return };
        let mut login = self.log_in(id, &password.text, 4);
        if let Some(LoginStep::Complete(user)) = &login {
            self.check_mailbox("a password", password.known_to, user);
        }
        for at in self.held_of(id, Kind::RecoveryCode) {
            let Some(LoginStep::NeedsCode(challenge)) = &login else { return };
            let code = &self.model.held[at].text;
            let has_worked = self.factor().complete_login(challenge.expose(), code).is_ok();
            let expected = Some(self.model.is_live(at));
            self.check(&works(Kind::RecoveryCode), &self.name(at), expected, has_worked);
            if has_worked {
                login = self.log_in(id, &password.text, 4);
            }
        }
    }

    /// The mailbox's reader must get in, even after each setup that can be finished has been.
    fn try_setups(&mut self, id: i64) {
        let account = self.model.accounts[&id].clone();
        let mut enrolled_by = account.factor.map(|factor| factor.known_to);
        for at in self.held_of(id, Kind::Setup) {
            let held = self.model.held[at].clone();
            let has_worked = self.factor().confirm(id, &self.code(&held.text)).is_ok();
            self.check(&works(held.kind), &self.name(at), Some(self.model.is_live(at)), has_worked);
            enrolled_by = has_worked.then_some(held.holder).or(enrolled_by);
        }
        if self.model.is_strict && account.is_active && !account.was_handed_over {
            let has_code = enrolled_by == Some(reader_of(account.address));
            let gets_in = match self.reset_and_log_in(id, account.address) {
                Ok(LoginStep::NeedsCode(_)) => has_code,
                login => login.is_ok(),
            };
            self.check("a mailbox's reader gets in", account.address, Some(true), gets_in);
        }
    }

    fn reset_and_log_in(&self, id: i64, address: &str) -> Result<LoginStep> {
        // Anyone can use up the hour's mail, as the manual says.
        self.users.unlock(id)?;
        let mail = self.users.request_password_reset(address)?.ok_or(Error::InvalidToken)?;
        self.users.reset_password(mail.expose(), NEW_PASSWORD)?;
        self.factor().attempt_login(address, NEW_PASSWORD)
    }

    /// Where addresses must be confirmed, nothing of anyone else's works under an address. This
    /// holds whatever the model expects of the thing itself.
    fn check_mailbox(&mut self, thing: &str, holder: Person, user: &User) {
        let was_handed_over =
            self.model.accounts.get(&user.id()).is_some_and(|it| it.was_handed_over);
        if self.model.is_strict && holder != Person::Administrator && !was_handed_over {
            let claim = format!("{thing} works under the address of someone else's mailbox");
            self.check(&claim, user.email(), Some(false), holder != reader_of(user.email()));
        }
    }

    fn held_of(&self, id: i64, kind: Kind) -> Vec<usize> {
        let held = &self.model.held;
        (0..held.len()).filter(|&at| held[at].account == id && held[at].kind == kind).collect()
    }
}
