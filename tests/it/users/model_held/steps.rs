//! The steps that can be taken, and how often.

use proptest::prelude::*;

use super::rules::Person::{self, *};
use super::rules::{ADDRESSES, Minutes};
use Action::*;

#[derive(Debug, Clone, Copy)]
pub struct Step {
    pub person: Person,
    pub action: Action,
    /// Which of the person's things or accounts it is about. 0 is the newest.
    pub pick: usize,
    pub address: &'static str,
}

#[derive(Debug, Clone, Copy)]
pub enum Action {
    SignUp,
    AskForReset,
    AskForConfirmation,
    AskForNewAddress,
    PeekAtLink,
    FollowLink,
    FollowLinkWithoutPassword,
    LogIn { cost: u32 },
    GiveCode,
    GiveRecoveryCode,
    ChangePassword,
    StartSession,
    Resume,
    EndByToken,
    EndById,
    EndOthers,
    EndAll,
    IssueKey,
    VerifyKey,
    RevokeKey,
    EditPassword,
    SaveName,
    SaveAddress { rolls_back_first: bool },
    SavePassword { rolls_back_first: bool },
    BeginFactor,
    ConfirmFactor,
    ConfirmFactorInSession,
    TurnFactorOff,
    Administer(Task),
}

#[derive(Debug, Clone, Copy)]
pub enum Task {
    Find,
    SetPassword(Route),
    SetAddress(Route),
    Disable(Route),
    Enable(Route),
    DisableAndEnable(Route),
    Delete(Route),
    RemovePasswordAndConfirm,
    RemoveFactor,
    EndForEveryone,
    Invite,
    Export,
    ImportExport,
    ImportConfirmed { with_password: bool },
    Wait(Minutes),
}

#[derive(Debug, Clone, Copy)]
pub enum Route {
    Library,
    Import,
    Shell,
}

/// One action, or a few that lead on from each other. By chance alone those would seldom meet.
fn any_errand() -> impl Strategy<Value = Vec<Action>> {
    let log_in = LogIn { cost: 4 };
    let errands: &[&[Action]] = &[
        &[SignUp],
        &[SignUp, FollowLink],
        &[AskForReset, PeekAtLink],
        &[AskForReset, FollowLink],
        &[AskForConfirmation],
        &[AskForConfirmation, FollowLinkWithoutPassword],
        &[AskForNewAddress],
        &[AskForNewAddress, FollowLink],
        &[PeekAtLink, FollowLink],
        &[log_in],
        &[log_in, GiveCode, StartSession, Resume],
        &[log_in, GiveRecoveryCode],
        &[LogIn { cost: 5 }],
        &[LogIn { cost: 6 }],
        &[GiveCode],
        &[ChangePassword],
        &[StartSession],
        &[Resume],
        &[EndByToken],
        &[EndByToken, StartSession],
        &[EndById],
        &[EndOthers],
        &[EndAll],
        &[IssueKey, VerifyKey],
        &[RevokeKey],
        &[SaveName],
        &[BeginFactor],
        &[BeginFactor, ConfirmFactor],
        &[BeginFactor, ConfirmFactorInSession],
        &[ConfirmFactor],
        &[TurnFactorOff],
    ];
    prop_oneof![
        80 => prop::sample::select(errands.iter().map(|it| it.to_vec()).collect::<Vec<_>>()),
        8 => any::<bool>().prop_map(|rolls_back_first| vec![SaveAddress { rolls_back_first }]),
        8 => any::<bool>().prop_map(|rolls_back_first| vec![SavePassword { rolls_back_first }]),
        // Rare, because of its hash.
        2 => Just(vec![EditPassword]),
    ]
}

fn any_task() -> impl Strategy<Value = Task> {
    use Task::*;
    let route = || prop::sample::select(vec![Route::Library, Route::Import, Route::Shell]);
    prop_oneof![
        2 => route().prop_map(SetPassword),
        2 => route().prop_map(SetAddress),
        1 => route().prop_map(Disable),
        2 => route().prop_map(Enable),
        2 => route().prop_map(DisableAndEnable),
        1 => prop::sample::select(vec![Delete(Route::Library), Delete(Route::Shell)]),
        5 => prop::sample::select(vec![Find, RemovePasswordAndConfirm, RemoveFactor, EndForEveryone, Invite]),
        2 => Just(Export),
        3 => Just(ImportExport),
        3 => any::<bool>().prop_map(|with_password| ImportConfirmed { with_password }),
        5 => prop::sample::select(vec![Wait(3), Wait(40), Wait(13 * 60), Wait(9 * 24 * 60)]),
    ]
}

pub fn any_turn() -> impl Strategy<Value = Vec<Step>> {
    let with_a_copy = vec![
        StartSession,
        IssueKey,
        SaveAddress { rolls_back_first: true },
        SavePassword { rolls_back_first: true },
    ];
    let turn = prop_oneof![
        10 => (Just(Owner), any_errand()),
        6 => (Just(Stranger), any_errand()),
        8 => (Just(Administrator), any_task().prop_map(|task| vec![Administer(task)])),
        1 => (Just(Administrator), prop::sample::select(with_a_copy).prop_map(|it| vec![it])),
    ];
    // Mostly the newest, which is the likeliest to work.
    let pick = prop_oneof![Just(0), 0..12_usize];
    (turn, pick, prop::sample::select(&ADDRESSES[..])).prop_map(
        |((person, actions), pick, address)| {
            let picks = [pick].into_iter().chain(std::iter::repeat(0));
            let step = |(action, pick)| Step { person, action, pick, address };
            actions.into_iter().zip(picks).map(step).collect()
        },
    )
}

const fn step(person: Person, action: Action) -> Step {
    let address = if matches!(person, Stranger) { ADDRESSES[2] } else { ADDRESSES[0] };
    Step { person, action, pick: 0, address }
}

/// Each goes on from the one before. They make nothing that lasts less than a day, since real time
/// passes before a round starts.
pub const OPENINGS: [&[Step]; 3] = [
    // The stranger has an account, and has signed up with an address of the owner's too.
    &[
        Step { address: ADDRESSES[1], ..step(Stranger, SignUp) },
        step(Stranger, SignUp),
        step(Stranger, FollowLink),
        step(Stranger, StartSession),
        step(Stranger, Resume),
    ],
    // The owner has one copy of each kind.
    &[
        step(Owner, SignUp),
        step(Owner, FollowLink),
        step(Owner, LogIn { cost: 4 }),
        step(Owner, EditPassword),
        step(Owner, StartSession),
        step(Owner, IssueKey),
        step(Owner, VerifyKey),
        step(Owner, EditPassword),
        step(Owner, Resume),
        step(Owner, EditPassword),
        step(Administrator, Administer(Task::Find)),
        step(Administrator, EditPassword),
        step(Administrator, Administer(Task::Export)),
    ],
    // And then a second factor.
    &[
        step(Owner, BeginFactor),
        step(Owner, ConfirmFactorInSession),
        step(Owner, LogIn { cost: 4 }),
        step(Owner, GiveRecoveryCode),
        step(Owner, EditPassword),
    ],
];
