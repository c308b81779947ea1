//! What a login costs beyond its hash, and whether failures can be told apart by their time.

use anyhow::{Context, Result, ensure};
use tablekeep::{Database, Error, ImportOptions, Policy, Throttle, UserCollection};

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
    users.create_user_without_password("", "none@example.com")?;
    let cheap =
        format!("email,password\nmoved@example.com,pbkdf2:sha256:100000$salt${}", "0".repeat(64));
    users.import(cheap.as_bytes(), ImportOptions::new())?;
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

    let [ours, bare, our_pair, bare_pair, wrong, unknown, disabled, weak, none, moved] = race(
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
            &mut || fail("none@example.com", "wrong"),
            &mut || fail("moved@example.com", "wrong"),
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
    print_ratio("account without a password", none, "wrong password", wrong);
    print_ratio("wrong password, PBKDF2 of 100,000 rounds", moved, "wrong password", wrong);

    let db = Database::open(data.path("login.db"))?;
    let ask = |email: &str| {
        // Keeps under the hourly limit.
        db.advance_clock(std::time::Duration::from_secs(3600));
        Ok(UserCollection::new(&db).request_password_reset(email).map(drop)?)
    };
    let [known, unknown] =
        race(1001, [&mut || ask(emails[0]), &mut || ask("unknown@example.com")])?;
    print_ratio("`request_password_reset`, unknown address", unknown, "known address", known);
    Ok(())
}
