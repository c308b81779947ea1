//! What the manual says, kept in memory. Nothing here asks the library.

use std::collections::BTreeMap;

use tablekeep::User;

/// The clock moves by whole minutes, so the seconds that a round really takes decide nothing.
pub type Minutes = u64;
const DAY: Minutes = 24 * 60;
pub const IDLE_TIME: Minutes = 14 * DAY;
pub const SESSION_TIME: Minutes = 30 * DAY;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Person {
    Owner,
    Stranger,
    Administrator,
}

/// The owner reads the mail of the first two, and the stranger that of the others.
pub const ADDRESSES: [&str; 4] =
    ["ada@example.com", "ada@work.example", "eve@example.com", "eve@work.example"];

pub fn reader_of(address: &str) -> Person {
    if address.starts_with("ada@") { Person::Owner } else { Person::Stranger }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Kind {
    Session,
    Key,
    ResetLink,
    ChangeLink,
    ConfirmationLink,
    Setup,
    Challenge,
    RecoveryCode,
    Invitation,
    LoginCopy,
    PeekedCopy,
    SessionCopy,
    KeyCopy,
    FoundCopy,
}

#[derive(Clone, Copy)]
pub enum Event {
    EndAll,
    NewPassword,
    Reset,
    NewAddress,
    Disabling,
    FactorOn,
    FactorOff,
    Deleting,
}

impl Event {
    /// A row of "What ends what".
    fn ends(self, kind: Kind) -> bool {
        use Kind::*;
        let is_link = matches!(kind, ResetLink | ChangeLink | ConfirmationLink);
        let is_access =
            is_link || matches!(kind, Session | LoginCopy | PeekedCopy | Key | Setup | Challenge);
        match self {
            Self::EndAll => kind == Session,
            Self::NewPassword => kind == FoundCopy || is_access && kind != ConfirmationLink,
            Self::Reset => kind == FoundCopy || is_access,
            Self::NewAddress => is_link,
            Self::Disabling | Self::FactorOn => is_access,
            Self::FactorOff => matches!(kind, Session | Challenge | RecoveryCode),
            Self::Deleting => kind != Invitation,
        }
    }
}

/// What a copy of a user can ask for.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Power {
    StartSession,
    IssueKey,
    SaveAddress,
    SavePassword,
    SaveName,
}

/// A text that only one person knows: a password, or the secret of a second factor.
#[derive(Clone, PartialEq)]
pub struct Secret {
    pub text: String,
    pub known_to: Person,
}

#[derive(Clone)]
pub struct Account {
    pub address: &'static str,
    pub password: Option<Secret>,
    pub factor: Option<Secret>,
    pub is_active: bool,
    pub is_confirmed: bool,
    /// An administrator has moved it to another person's address, and answers for the result.
    pub was_handed_over: bool,
}

#[derive(Clone)]
pub struct Held {
    pub kind: Kind,
    pub holder: Person,
    pub account: i64,
    pub made: Minutes,
    /// Zero once something has ended it.
    pub until: Minutes,
    /// Of a token, a key, a code or a setup.
    pub text: String,
    /// Where a link was sent.
    pub address: &'static str,
    /// Until when a session that its holder has ended can be replaced.
    pub replaceable_until: Minutes,
    pub copy: Option<UserCopy>,
}

#[derive(Clone)]
pub struct UserCopy {
    pub user: User,
    /// The same copy with a new password that has not been saved.
    pub edited: Option<(User, Secret)>,
    /// The place in `held` of the session that it came from.
    pub session: Option<usize>,
    pub has_code: bool,
    /// The account's password when the copy was read.
    pub password: Option<Secret>,
}

#[derive(Clone, Default)]
pub struct Model {
    /// `require_confirmed_email`.
    pub is_strict: bool,
    pub now: Minutes,
    pub accounts: BTreeMap<i64, Account>,
    pub held: Vec<Held>,
    mail: Vec<(&'static str, Minutes)>,
}

impl Model {
    pub fn account(&mut self, id: i64) -> &mut Account {
        self.accounts.get_mut(&id).unwrap()
    }

    pub fn id_of(&self, address: &str) -> Option<i64> {
        self.accounts.iter().find(|(_, account)| account.address == address).map(|(id, _)| *id)
    }

    /// This address if it is free, or else another.
    pub fn free_address(&self, wanted: &'static str) -> Option<&'static str> {
        [wanted].into_iter().chain(ADDRESSES).find(|address| self.id_of(address).is_none())
    }

    pub fn keep(&mut self, kind: Kind, holder: Person, account: i64, text: &str) -> &mut Held {
        let (made, text) = (self.now, text.into());
        let until = made.saturating_add(match kind {
            Kind::Session => IDLE_TIME,
            Kind::ResetLink => 60,
            Kind::ChangeLink | Kind::ConfirmationLink | Kind::Invitation => DAY,
            Kind::Setup => 30,
            Kind::Challenge => 5,
            _ => Minutes::MAX,
        });
        let (address, replaceable_until, copy) = ("", 0, None);
        let held =
            Held { kind, holder, account, made, until, text, address, replaceable_until, copy };
        self.held.push(held);
        self.held.last_mut().unwrap()
    }

    pub fn keep_copy(&mut self, kind: Kind, holder: Person, user: User) -> &mut UserCopy {
        let (id, password) = (user.id(), self.account(user.id()).password.clone());
        let copy = UserCopy { user, edited: None, session: None, has_code: false, password };
        self.keep(kind, holder, id, "").copy.insert(copy)
    }

    pub fn end_where(&mut self, id: i64, test: impl Fn(usize, Kind) -> bool) {
        for (at, held) in self.held.iter_mut().enumerate() {
            if held.account == id && test(at, held.kind) {
                (held.until, held.replaceable_until) = (0, 0);
            }
        }
    }

    pub fn happen(&mut self, event: Event, id: i64) {
        self.end_where(id, |_, kind| event.ends(kind));
    }

    pub fn set_password(&mut self, id: i64, password: Option<Secret>) {
        self.account(id).password = password;
        self.happen(Event::NewPassword, id);
    }

    pub fn set_address(&mut self, id: i64, address: &'static str, by: Person) {
        let account = self.account(id);
        if account.address != address {
            account.was_handed_over |=
                by == Person::Administrator && reader_of(address) != reader_of(account.address);
            (account.address, account.is_confirmed) = (address, false);
            self.happen(Event::NewAddress, id);
        }
    }

    pub fn set_active(&mut self, id: i64, is_active: bool) {
        self.account(id).is_active = is_active;
        if !is_active {
            self.happen(Event::Disabling, id);
        }
    }

    /// Counts a mail, unless it would pass the limit, which other tests cover.
    pub fn count_mail(&mut self, address: &'static str) -> Option<()> {
        let recent = self.mail.iter().filter(|(to, at)| *to == address && self.now <= at + 60);
        (recent.count() < 5).then(|| self.mail.push((address, self.now)))
    }

    pub fn is_live(&self, at: usize) -> bool {
        self.now < self.held[at].until
    }

    pub fn may_log_in(&self, id: i64) -> bool {
        self.accounts[&id].is_active && (self.accounts[&id].is_confirmed || !self.is_strict)
    }

    /// For a call that takes an id and the right password. The manual does not say whether it needs a
    /// confirmed address.
    pub fn takes_password(&self, id: i64) -> Option<bool> {
        let is_active = self.accounts[&id].is_active;
        (is_active == self.may_log_in(id)).then_some(is_active)
    }

    /// "What a copy of a user is worth". `None` if the manual leaves it open.
    pub fn allows(&self, at: usize, power: Power) -> Option<bool> {
        let (held, copy) = (&self.held[at], self.held[at].copy.as_ref().unwrap());
        let Some(account) = self.accounts.get(&held.account) else { return Some(false) };
        let has_no_factor = account.factor.is_none();
        let is_edit = matches!(power, Power::SaveAddress | Power::SavePassword);
        let counts = match (held.kind, copy.session) {
            _ if power == Power::SaveName => return Some(true),
            (Kind::FoundCopy, _) if power == Power::SaveAddress => return Some(true),
            // The password has changed, and then changed back.
            (Kind::FoundCopy, _) if !self.is_live(at) && copy.password == account.password => {
                return None;
            }
            (Kind::FoundCopy, _) => self.is_live(at) && (is_edit || has_no_factor),
            (Kind::LoginCopy, _) => self.is_live(at) && (copy.has_code || has_no_factor),
            // The manual does not list it. It must at least end when a login does.
            (Kind::PeekedCopy, _) if self.is_live(at) && has_no_factor => return None,
            (Kind::SessionCopy, Some(session)) => {
                let is_replaceable = self.now < self.held[session].replaceable_until;
                self.is_live(session)
                    || power == Power::StartSession && is_replaceable && has_no_factor
            }
            _ => false,
        };
        Some(match power {
            Power::SaveAddress => counts && !self.is_strict,
            Power::SavePassword => counts,
            _ => counts && self.may_log_in(held.account),
        })
    }
}
