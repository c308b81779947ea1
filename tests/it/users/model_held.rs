//! An owner, a stranger, an administrator and the shell take random steps. Every user, session,
//! token and key that a step produces is kept, and is tried after each later step.
//!
//! `rules` says what the manual allows each of them. `people`, `copies` and `administration` take
//! the steps, and `probes` does the trying.

mod administration;
mod copies;
mod people;
mod probes;
mod rules;
mod steps;
mod world;

use std::collections::BTreeSet;
use std::panic::{AssertUnwindSafe, catch_unwind};

use proptest::prelude::*;
use proptest::strategy::ValueTree;
use proptest::test_runner::TestRunner;

use crate::support::*;
use steps::{Action, OPENINGS, Step};
use world::{Fault, World};

const TURNS_IN_A_ROUND: usize = 13;

/// The fault, if these steps lead to it in a new file.
fn replay(is_strict: bool, steps: &[Step], rule: &str) -> Option<(World, Fault)> {
    let mut world = World::new(is_strict);
    steps.iter().for_each(|step| world.take(*step));
    world.try_everything();
    let fault = world.faults.iter().find(|fault| fault.rule == rule)?.clone();
    Some((world, fault))
}

/// Fails at a fault, and prints only the steps that it needs.
fn assert_no_fault(world: &World) {
    let Some(first) = world.faults.first() else { return };
    let (is_strict, mut steps) = (world.model.is_strict, world.steps.clone());
    let (mut log, mut fault) = (world.log.clone(), first.clone());
    // The first pass drops only the steps that make each replay slow.
    for (pass, length) in [1, 8, 4, 2, 1, 2, 1].into_iter().enumerate() {
        for start in (0..steps.len()).rev() {
            let Some(rest) = steps.get(start + length..) else { continue };
            if pass == 0 && !matches!(steps[start].action, Action::EditPassword) {
                continue;
            }
            let fewer = [&steps[..start], rest].concat();
            let outcome = catch_unwind(|| replay(is_strict, &fewer, &first.rule));
            if let Ok(Some((world, again))) = outcome {
                (steps, log, fault) = (fewer, world.log, again);
            }
        }
    }
    let (log, Fault { rule, subject }) = (log.join("\n"), fault);
    panic!("{rule} ({subject}), with require_confirmed_email({is_strict}), after:\n{log}");
}

#[test]
fn whatever_anyone_has_kept_does_just_what_the_manual_says() {
    // Setting a password on a copy hashes at cost 12. The rounds share the copies that have one, by
    // starting from copies of the same few files.
    let mut world = World::new(true);
    let openings = OPENINGS.map(|steps| {
        steps.iter().for_each(|step| world.take(*step));
        world.fork()
    });

    let (mut runner, mut seen) = (TestRunner::new(seeded(1)), BTreeSet::new());
    let turns = prop::collection::vec(steps::any_turn(), TURNS_IN_A_ROUND);
    for round in 0..rounds(12) {
        let mut world = openings[round % openings.len()].fork();
        world.set_strict(round % 2 == 0);
        for step in turns.new_tree(&mut runner).unwrap().current().concat() {
            let turn = || world.take_if_possible(step).then(|| world.try_everything());
            let has_panicked = catch_unwind(AssertUnwindSafe(turn)).is_err();
            assert!(!has_panicked, "at {step:?}, after:\n{}", world.log.join("\n"));
            assert_no_fault(&world);
        }
        seen.extend(world.seen);
    }

    for claim in probes::claims_to_cover() {
        for worked in [true, false] {
            assert!(seen.contains(&(claim.clone(), worked)), "never {worked}: {claim}");
        }
    }
}
