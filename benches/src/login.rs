//! What a login costs beyond its hash, and whether failures can be told apart by their time.

use anyhow::{Context, Result, ensure};
use tablekeep::{Database, Error, Policy, Throttle, UserCollection};

use crate::data::Data;
use crate::measure::{on_two_threads, print_figure, print_ratio, race, speedup};

const ROUNDS: usize = 21;
const PASSWORD: &str = "Str0ng!pass";

pub fn run(data: &Data) -> Result<()> {
    // The throttle does all its work, and never reaches its limit.
    let policy = Policy::default().throttle(Some(Throttle::default().failures(u32::MAX)));
    let users = UserCollection::new(&Database::open(data.path("login.db"))?).with_policy(policy);
    let emails = ["first@example.com", "second@example.com"];
    let id = users.create_user("", emails[0], PASSWORD)?;
    users.create_user("", emails[1], PASSWORD)?;
    users.disable(users.create_user("", "disabled@example.com", PASSWORD)?)?;
    users.with_policy(policy.bcrypt_cost(8)).create_user("", "weak@example.com", PASSWORD)?;
    let user = users.find_by_id(id)?.context("the user is missing")?;

    let log_in = |thread: usize| Ok(users.attempt_login(emails[thread], PASSWORD).map(drop)?);
    let verify = |_: usize| {
        ensure!(bcrypt::verify(PASSWORD, user.password().hash())?);
        Ok(())
    };
    let fail = |email: &str, password: &str| {
        let outcome = users.attempt_login(email, password);
        ensure!(matches!(outcome, Err(Error::UserAuthenticationFailed)), "{outcome:?}");
        Ok(())
    };

    let [ours, bare, our_pair, bare_pair, wrong, unknown, disabled, weak] = race(
        ROUNDS,
        [
            &mut || log_in(0),
            &mut || verify(0),
            &mut || on_two_threads(log_in),
            &mut || on_two_threads(verify),
            &mut || fail(emails[0], "wrong"),
            &mut || fail("unknown@example.com", PASSWORD),
            &mut || fail("disabled@example.com", PASSWORD),
            &mut || fail("weak@example.com", "wrong"),
        ],
    )?;
    print_ratio("`attempt_login` at cost 12", ours, "`bcrypt::verify`", bare);
    print_figure(
        "throughput on 2 threads",
        &speedup(ours, our_pair),
        "`bcrypt::verify`",
        &speedup(bare, bare_pair),
    );
    print_ratio("unknown address", unknown, "wrong password", wrong);
    print_ratio("disabled account", disabled, "wrong password", wrong);
    print_ratio("wrong password, stored cost 8", weak, "wrong password", wrong);
    Ok(())
}
