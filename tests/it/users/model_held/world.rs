//! A real file beside the model, and the ways in which they have differed.

use std::collections::BTreeSet;
use std::time::Duration;

use tablekeep::*;

use super::rules::{Account, Held, Kind, Minutes, Model, Person, Secret};
use super::steps::{Action, Step};
use crate::factor::authenticator_app::{KEY, code_at, seconds};
use crate::support::*;

#[derive(Clone)]
pub struct Fault {
    /// The same for each case of one fault.
    pub rule: String,
    pub subject: String,
}

#[derive(Clone)]
pub struct Export {
    pub id: i64,
    pub json: String,
    pub hash: String,
    pub account: Account,
}

pub struct World {
    pub db: TestDb,
    pub users: UserCollection,
    pub model: Model,
    pub exports: Vec<Export>,
    pub steps: Vec<Step>,
    pub log: Vec<String>,
    pub faults: Vec<Fault>,
    /// Each claim that has been tried, with whether it was true.
    pub seen: BTreeSet<(String, bool)>,
    /// What the present step is about, and the errors that it has met.
    notes: Vec<String>,
}

impl World {
    pub fn new(is_strict: bool) -> Self {
        let mut world = Self::on(TestDb::new(), Model::default());
        world.set_strict(is_strict);
        world
    }

    fn on(db: TestDb, model: Model) -> Self {
        db.advance_clock(Duration::from_secs(60 * model.now));
        let users = db.users().with_policy(policy(model.is_strict));
        let (exports, steps, log, faults, seen, notes) = Default::default();
        Self { db, users, model, exports, steps, log, faults, seen, notes }
    }

    /// The same state, in another file.
    pub fn fork(&self) -> Self {
        Self {
            exports: self.exports.clone(),
            steps: self.steps.clone(),
            log: self.log.clone(),
            faults: self.faults.clone(),
            ..Self::on(self.db.copy(), self.model.clone())
        }
    }

    pub fn set_strict(&mut self, is_strict: bool) {
        self.model.is_strict = is_strict;
        self.users = self.users.with_policy(policy(is_strict));
    }

    pub fn take(&mut self, step: Step) {
        self.take_if_possible(step);
    }

    /// False if the person lacks what the step needs.
    pub fn take_if_possible(&mut self, step: Step) -> bool {
        let before = self.model.held.len();
        let (action, taken) = match step.action {
            Action::Administer(task) => (format!("{task:?}"), self.administer(task, step)),
            action => (format!("{action:?}"), self.act(step)),
        };
        for at in before..self.model.held.len() {
            self.notes.push(format!("gives {}", self.name(at)));
        }
        let notes = std::mem::take(&mut self.notes).join(", ");
        if taken.is_some() {
            self.steps.push(step);
            self.log.push(format!("  {:?}: {action} {notes}", step.person));
        }
        taken.is_some()
    }

    pub fn note(&mut self, note: impl Into<String>) {
        self.notes.push(note.into());
    }

    pub fn name(&self, at: usize) -> String {
        let held = &self.model.held[at];
        format!("{:?} #{at} of account {}", held.kind, held.account)
    }

    pub fn check(&mut self, claim: &str, subject: &str, expected: Option<bool>, actual: bool) {
        self.seen.insert((claim.into(), actual));
        if expected == Some(!actual) {
            let rule = format!("\"{claim}\" is {actual}, and should be {}", !actual);
            self.faults.push(Fault { rule, subject: subject.into() });
        }
    }

    /// Checks whether a call has worked. The caller then goes by what has really happened, so that a
    /// wrong success shows its consequences too.
    pub fn outcome<T>(
        &mut self,
        claim: &str,
        expected: Option<bool>,
        outcome: Result<T>,
    ) -> Option<T> {
        if let Err(error) = &outcome {
            self.note(format!("refused: {error}"));
        }
        self.check(claim, &self.notes.join(", "), expected, outcome.is_ok());
        outcome.ok()
    }

    /// Runs a probe with notes of its own.
    pub fn about<T>(&mut self, subject: String, probe: impl FnOnce(&mut Self) -> T) -> T {
        self.notes = vec![subject];
        probe(self)
    }

    /// One of the things that this person holds, and that pass the test.
    pub fn pick(&mut self, step: Step, test: impl Fn(&Held) -> bool) -> Option<usize> {
        let held = &self.model.held;
        let fitting =
            (0..held.len()).filter(|&at| held[at].holder == step.person && test(&held[at]));
        let at = nth_newest(fitting.collect(), step.pick)?;
        self.note(format!("with {}", self.name(at)));
        Some(at)
    }

    pub fn pick_kind(&mut self, step: Step, kind: Kind) -> Option<(usize, i64, String)> {
        let at = self.pick(step, |held| held.kind == kind)?;
        Some((at, self.model.held[at].account, self.model.held[at].text.clone()))
    }

    pub fn pick_account(&mut self, step: Step, test: impl Fn(&Account) -> bool) -> Option<i64> {
        let fitting = self.model.accounts.iter().filter(|(_, account)| test(account));
        let id = nth_newest(fitting.map(|(id, _)| *id).collect(), step.pick)?;
        self.note(format!("on account {id} ({})", self.model.accounts[&id].address));
        Some(id)
    }

    /// One that no other step has chosen.
    pub fn new_password(&self, known_to: Person) -> Secret {
        Secret { text: format!("{PASSWORD}{}", self.steps.len()), known_to }
    }

    pub fn factor(&self) -> SecondFactor {
        self.users.second_factor("Test", KEY)
    }

    pub fn wait(&mut self, minutes: Minutes) {
        self.db.advance_clock(Duration::from_secs(60 * minutes));
        self.model.now += minutes;
    }

    pub fn code(&self, secret: &str) -> String {
        code_at(secret, seconds(&self.db))
    }

    /// Waits for a code that nobody has spent.
    pub fn next_code(&mut self, secret: &str) -> String {
        self.wait(1);
        self.code(secret)
    }
}

pub fn policy(is_strict: bool) -> Policy {
    quick().throttle(None).require_confirmed_email(is_strict)
}

pub fn nth_newest<T>(mut items: Vec<T>, pick: usize) -> Option<T> {
    let last = items.len().checked_sub(1)?;
    Some(items.swap_remove(last - pick % (last + 1)))
}
