//! What can be done with a copy of a user.

use tablekeep::*;

use super::rules::{Held, Kind, Power, UserCopy};
use super::steps::{Action, Step};
use super::world::World;

pub fn can(kind: Kind, power: Power) -> String {
    format!("a {kind:?} can {power:?}")
}

impl World {
    pub fn use_copy(&mut self, step: Step) -> Option<()> {
        let needs_edit = matches!(step.action, Action::SavePassword { .. });
        let fits = |copy: &UserCopy| copy.edited.is_some() || !needs_edit;
        let at = self.pick(step, |held| held.copy.as_ref().is_some_and(fits))?;
        let held = self.model.held[at].clone();
        let (id, copy) = (held.account, held.copy.clone()?);
        let mut user = copy.user.clone();
        match step.action {
            Action::StartSession => return self.start_session(at).or(Some(())),
            Action::IssueKey => return self.issue_key(at).or(Some(())),
            Action::EditPassword => {
                let password = self.new_password(step.person);
                user.set_plaintext_password(&password.text).unwrap();
                self.model.held[at].copy.as_mut()?.edited = Some((user, password));
                return Some(());
            }
            Action::SaveAddress { rolls_back_first } => {
                let address = self.model.free_address(step.address)?;
                self.note(address);
                user.set_email(address);
                if !self.save(at, Power::SaveAddress, &mut user, rolls_back_first) {
                    return Some(());
                }
                self.model.set_address(id, address, step.person);
            }
            Action::SavePassword { rolls_back_first } => {
                let (mut user, password) = copy.edited?;
                if self.save(at, Power::SavePassword, &mut user, rolls_back_first) {
                    self.model.set_password(id, Some(password));
                    // It has ended everything else, so a session's copy goes on as a login.
                    let is_sessions = held.kind == Kind::SessionCopy;
                    let kind = if is_sessions { Kind::LoginCopy } else { held.kind };
                    self.model.keep_copy(kind, step.person, user).has_code = copy.has_code;
                }
                return Some(());
            }
            _ => {
                user.set_name("Someone else");
                if !self.save(at, Power::SaveName, &mut user, false) {
                    return Some(());
                }
            }
        }
        // Saving has refreshed the copy, which must be worth no more for that.
        let copy = Some(UserCopy { user, edited: None, ..copy });
        self.model.held.push(Held { copy, ..held });
        Some(())
    }

    fn granted<T>(&mut self, at: usize, power: Power, outcome: Result<T>) -> Option<T> {
        self.outcome(&can(self.model.held[at].kind, power), self.model.allows(at, power), outcome)
    }

    pub fn start_session(&mut self, at: usize) -> Option<()> {
        let Held { holder, account, copy, .. } = self.model.held[at].clone();
        let UserCopy { user, session, .. } = copy?;
        let token =
            self.granted(at, Power::StartSession, self.users.sessions().start(&user, ""))?;
        session.inspect(|at| self.model.held[*at].replaceable_until = 0);
        self.model.keep(Kind::Session, holder, account, token.expose());
        Some(())
    }

    pub fn issue_key(&mut self, at: usize) -> Option<()> {
        let Held { holder, account, copy, .. } = self.model.held[at].clone();
        let key = self.users.api_keys().issue(&copy?.user, "", ["read"], None);
        let key = self.granted(at, Power::IssueKey, key)?;
        self.model.keep(Kind::Key, holder, account, key.expose());
        Some(())
    }

    fn save(&mut self, at: usize, power: Power, user: &mut User, rolls_back_first: bool) -> bool {
        if rolls_back_first {
            self.save_and_roll_back(at, power, user);
        }
        self.granted(at, power, self.users.save(user)).is_some()
    }

    pub fn save_and_roll_back(&mut self, at: usize, power: Power, user: &mut User) {
        let mut saved = None;
        let rolled_back = self.db.transaction(|tx| {
            saved = Some(self.users.within(tx).save(user));
            Err::<(), _>(Error::Busy)
        });
        assert_err!(rolled_back, Error::Busy);
        self.granted(at, power, saved.unwrap());
    }
}
