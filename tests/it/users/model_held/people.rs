//! What people do. Each uses only their own passwords, mailboxes and things, however old.

use tablekeep::*;

use super::rules::{Account, Event, IDLE_TIME, Kind, Person, SESSION_TIME, Secret, reader_of};
use super::steps::{Action, Step};
use super::world::{World, policy};
use crate::factor::authenticator_app::KEY;
use crate::support::*;

pub fn works(kind: Kind) -> String {
    format!("a {kind:?} works")
}

impl World {
    /// `None` if the person lacks what the step needs.
    pub fn act(&mut self, step: Step) -> Option<()> {
        use Action::*;
        match step.action {
            SignUp | AskForReset | AskForConfirmation | AskForNewAddress => self.ask_for_mail(step),
            PeekAtLink | FollowLink | FollowLinkWithoutPassword => self.follow_link(step),
            LogIn { .. } | ChangePassword | BeginFactor | TurnFactorOff => self.give_password(step),
            GiveCode | GiveRecoveryCode => self.answer_challenge(step),
            ConfirmFactor | ConfirmFactorInSession => self.confirm_factor(step),
            Resume | EndByToken | EndById | EndOthers | EndAll => self.use_session(step),
            VerifyKey | RevokeKey => self.use_key(step),
            _ => self.use_copy(step),
        }
    }

    fn own_account(&mut self, step: Step) -> Option<(i64, String)> {
        let id = self.pick_account(step, |account| known(&account.password, step).is_some())?;
        Some((id, known(&self.model.accounts[&id].password, step)?))
    }

    fn deliver(&mut self, kind: Kind, id: i64, address: &'static str, mail: &MailToken) {
        self.check("mail goes to the address", mail.to(), Some(true), mail.to() == address);
        self.model.keep(kind, reader_of(address), id, mail.expose()).address = address;
    }

    fn ask_for_mail(&mut self, step: Step) -> Option<()> {
        let wants_free = matches!(step.action, Action::AskForNewAddress) && step.pick == 0;
        let address =
            if wants_free { self.model.free_address(step.address)? } else { step.address };
        let holder = self.model.id_of(address);
        self.note(address);
        let is_active = holder.is_some_and(|id| self.model.accounts[&id].is_active);
        let (kind, id, expected, mail) = match step.action {
            Action::SignUp => {
                self.model.count_mail(address)?;
                let password = self.new_password(step.person);
                let mail = self.users.register("Someone", address, &password.text).unwrap();
                if let Some(id) = holder {
                    self.model.end_where(id, |_, kind| kind == Kind::ConfirmationLink);
                    (Kind::ResetLink, id, Some(is_active), mail)
                } else {
                    let id = self.users.find_by_email(address).unwrap().unwrap().id();
                    let account = Account {
                        address,
                        password: Some(password),
                        factor: None,
                        is_active: true,
                        is_confirmed: false,
                        was_handed_over: false,
                    };
                    self.model.accounts.insert(id, account);
                    (Kind::ConfirmationLink, id, Some(true), mail)
                }
            }
            Action::AskForReset => {
                let id = holder?;
                self.model.count_mail(address)?;
                let mail = self.users.request_password_reset(address).unwrap();
                (Kind::ResetLink, id, Some(is_active), mail)
            }
            Action::AskForConfirmation => {
                let id = holder?;
                self.model.count_mail(address)?;
                let mail = self.users.request_email_confirmation(id).ok();
                (Kind::ConfirmationLink, id, Some(is_active), mail)
            }
            _ => {
                let (id, password) = self.own_account(step)?;
                self.model.count_mail(address)?;
                let mail = self.users.request_email_change(id, &password, address);
                if matches!(mail, Ok(_) | Err(Error::EmailNotAvailable)) {
                    self.model.end_where(id, |_, kind| kind == Kind::ChangeLink);
                }
                let expected = holder.map_or(self.model.takes_password(id), |_| Some(false));
                (Kind::ChangeLink, id, expected, mail.ok())
            }
        };
        self.check(&format!("a {kind:?} is sent"), address, expected, mail.is_some());
        mail.inspect(|mail| self.deliver(kind, id, address, mail));
        Some(())
    }

    fn follow_link(&mut self, step: Step) -> Option<()> {
        use Kind::{ChangeLink, ConfirmationLink, ResetLink};
        let at =
            self.pick(step, |it| matches!(it.kind, ResetLink | ChangeLink | ConfirmationLink))?;
        let (link, is_live) = (self.model.held[at].clone(), self.model.is_live(at));
        if let Action::PeekAtLink = step.action {
            // It is the program that looks, to draw the link's page.
            let (_, user) = self.users.peek_token(&link.text).ok()?;
            self.model.keep_copy(Kind::PeekedCopy, Person::Administrator, user);
            return Some(());
        }
        let (id, new_password) = (link.account, self.new_password(step.person));
        let password = self.model.accounts.get(&id).and_then(|it| known(&it.password, step));
        let is_taken = link.kind == ChangeLink && self.model.id_of(link.address).is_some();
        let may_confirm = is_live && password.is_some() && !is_taken;
        let (expected, user) = match (link.kind, step.action, password) {
            (ResetLink, ..) => (is_live, self.users.reset_password(&link.text, &new_password.text)),
            // The manual warns against this call where someone else may have chosen the password.
            (_, Action::FollowLinkWithoutPassword, Some(_)) => {
                (may_confirm, self.users.confirm_email(&link.text))
            }
            (_, _, password) => {
                let password = password.unwrap_or(NEW_PASSWORD.into());
                (may_confirm, self.users.confirm_email_with_password(&link.text, &password))
            }
        };
        if let Some(user) = self.outcome("a link is spent", Some(expected), user) {
            self.model.held[at].until = 0;
            if link.kind == ResetLink {
                self.model.set_password(id, Some(new_password));
                self.model.happen(Event::Reset, id);
            }
            self.model.set_address(id, link.address, step.person);
            self.model.account(id).is_confirmed = true;
            self.model.keep_copy(Kind::LoginCopy, step.person, user);
        }
        Some(())
    }

    fn give_password(&mut self, step: Step) -> Option<()> {
        let (id, password) = self.own_account(step)?;
        let (account, expected) = (self.model.accounts[&id].clone(), self.model.takes_password(id));
        match step.action {
            Action::LogIn { cost } => match self.log_in(id, &password, cost) {
                Some(LoginStep::Complete(user)) => {
                    self.model.keep_copy(Kind::LoginCopy, step.person, user);
                }
                Some(LoginStep::NeedsCode(token)) => {
                    self.model.keep(Kind::Challenge, step.person, id, token.expose());
                }
                _ => {}
            },
            Action::ChangePassword => {
                let new = self.new_password(step.person);
                let changed = self.users.change_password(id, &password, &new.text);
                if self.outcome("a password is changed", expected, changed).is_some() {
                    self.model.set_password(id, Some(new));
                }
            }
            Action::BeginFactor => {
                let expected = self.model.may_log_in(id) && account.factor.is_none();
                let setup = self.factor().begin(id, &password);
                if let Some(setup) = self.outcome("a setup begins", Some(expected), setup) {
                    self.model.end_where(id, |_, kind| kind == Kind::Setup);
                    self.model.keep(Kind::Setup, step.person, id, setup.secret());
                }
            }
            _ => {
                let code = self.next_code(&known(&account.factor, step)?);
                let turned_off = self.factor().turn_off(id, &password, &code);
                if self.outcome("a factor is turned off", expected, turned_off).is_some() {
                    self.model.account(id).factor = None;
                    self.model.happen(Event::FactorOff, id);
                }
            }
        }
        Some(())
    }

    /// A cost above that of the stored hash has the password hashed again.
    pub fn log_in(&mut self, id: i64, password: &str, cost: u32) -> Option<LoginStep> {
        let account = self.model.accounts[&id].clone();
        let users = self.users.with_policy(policy(self.model.is_strict).bcrypt_cost(cost));
        let login = users.second_factor("Test", KEY).attempt_login(account.address, password);
        let login = self.outcome("a password logs in", Some(self.model.may_log_in(id)), login)?;
        let needs_code = matches!(login, LoginStep::NeedsCode(_));
        let expected = Some(account.factor.is_some());
        self.check("a login needs a code", account.address, expected, needs_code);
        Some(login)
    }

    fn answer_challenge(&mut self, step: Step) -> Option<()> {
        let (at, id, challenge) = self.pick_kind(step, Kind::Challenge)?;
        let (code, recovery) = if let Action::GiveCode = step.action {
            let secret = known(&self.model.accounts.get(&id)?.factor, step)?;
            (self.next_code(&secret), None)
        } else {
            let at = self.pick(step, |it| it.kind == Kind::RecoveryCode && it.account == id)?;
            (self.model.held[at].text.clone(), Some(at))
        };
        let expected = self.model.is_live(at) && recovery.is_none_or(|at| self.model.is_live(at));
        let user = self.factor().complete_login(&challenge, &code);
        if let Some(user) = self.outcome("a code completes a login", Some(expected), user) {
            self.model.end_where(id, |other, _| other == at || Some(other) == recovery);
            self.model.keep_copy(Kind::LoginCopy, step.person, user).has_code = true;
        }
        Some(())
    }

    fn confirm_factor(&mut self, step: Step) -> Option<()> {
        let (at, id, secret) = self.pick_kind(step, Kind::Setup)?;
        let mut spared = None;
        let codes = if let Action::ConfirmFactor = step.action {
            self.factor().confirm(id, &self.code(&secret))
        } else {
            let at = self.pick(step, |it| it.kind == Kind::Session && it.account == id)?;
            let session = self.resume(at)?;
            spared = Some((at, self.model.held[at].until));
            self.factor().confirm_in_session(&session, &self.code(&secret))
        };
        if let Some(codes) = self.outcome(&works(Kind::Setup), Some(self.model.is_live(at)), codes)
        {
            self.model.account(id).factor = Some(Secret { text: secret, known_to: step.person });
            self.model.happen(Event::FactorOn, id);
            spared.inspect(|(at, until)| self.model.held[*at].until = *until);
            for code in &codes[..2] {
                self.model.keep(Kind::RecoveryCode, step.person, id, code.expose());
            }
        }
        Some(())
    }

    pub fn resume(&mut self, at: usize) -> Option<Session> {
        let session = self.users.sessions().resume(&self.model.held[at].text).unwrap();
        let expected = Some(self.model.is_live(at));
        self.check(&works(Kind::Session), &self.name(at), expected, session.is_some());
        let held = &mut self.model.held[at];
        session.inspect(|_| held.until = (self.model.now + IDLE_TIME).min(held.made + SESSION_TIME))
    }

    fn use_session(&mut self, step: Step) -> Option<()> {
        let (at, id, token) = self.pick_kind(step, Kind::Session)?;
        let (session, sessions) = (self.resume(at)?, self.users.sessions());
        let user = session.user().clone();
        self.model.keep_copy(Kind::SessionCopy, step.person, user).session = Some(at);
        match step.action {
            Action::EndByToken => {
                sessions.end(&token).unwrap();
                let held = &mut self.model.held[at];
                (held.until, held.replaceable_until) = (0, held.until.min(self.model.now + 5));
            }
            Action::EndById => {
                sessions.end_by_id(id, session.id()).unwrap();
                self.model.end_where(id, |other, _| other == at);
            }
            Action::EndOthers => {
                sessions.end_others(&session).unwrap();
                self.model.end_where(id, |other, kind| kind == Kind::Session && other != at);
            }
            Action::EndAll => {
                sessions.end_all(id).unwrap();
                self.model.happen(Event::EndAll, id);
            }
            _ => {}
        }
        Some(())
    }

    fn use_key(&mut self, step: Step) -> Option<()> {
        let (at, id, text) = self.pick_kind(step, Kind::Key)?;
        let key = self.users.api_keys().verify(&text).unwrap()?;
        self.model.keep_copy(Kind::KeyCopy, step.person, key.user().clone());
        if let Action::RevokeKey = step.action {
            self.users.api_keys().revoke(id, key.id()).unwrap();
            self.model.held[at].until = 0;
        }
        Some(())
    }
}

fn known(secret: &Option<Secret>, step: Step) -> Option<String> {
    secret.as_ref().filter(|it| it.known_to == step.person).map(|it| it.text.clone())
}
