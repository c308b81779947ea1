//! The second factor: wrong codes, spent ones, and the other routes that sign someone in.

use std::process::Command;

use super::*;
use crate::authenticator::code;

/// Ada with her factor on.
struct Enrolled {
    server: Server,
    session: String,
    secret: String,
    recovery: Vec<String>,
}

impl Enrolled {
    fn new(arguments: &[&str]) -> Self {
        let server = Server::start(arguments);
        let session = server.join(ADA);
        let post = |path, form: Pairs| server.post(path, &[("cookie", &session)], form);
        let setup = post("/account/factor", &[("current", PASSWORD)]);
        assert_eq!(header(&setup, "cache-control"), "no-store");
        let secret = between(&setup, "id=\"secret\">", "<")[0].to_owned();
        let recovery =
            recovery_codes(&post("/account/factor/confirm", &[("code", &code(&secret, 0))]));
        Self { server, session, secret, recovery }
    }

    fn post(&self, path: &str, form: Pairs) -> Response<String> {
        self.server.post(path, &[("cookie", &self.session)], form)
    }

    /// Answers a page that asks for a code, and has signed nobody in.
    fn answer(&self, page: &Response<String>, code: &str) -> Response<String> {
        assert!(!page.headers().contains_key("set-cookie"));
        let challenge = between(page, "name=\"token\" type=\"hidden\" value=\"", "\"")[0];
        self.server.post("/login/code", &[], &[("token", challenge), ("code", code)])
    }

    fn log_in_with(&self, code: &str) -> Response<String> {
        self.answer(&self.server.log_in(ADA, PASSWORD), code)
    }
}

/// Each text that stands between these two.
pub(super) fn between<'a>(page: &'a Response<String>, start: &str, end: &str) -> Vec<&'a str> {
    page.body().split(start).skip(1).map(|rest| rest.split_once(end).unwrap().0).collect()
}

fn recovery_codes(page: &Response<String>) -> Vec<String> {
    assert_eq!(header(page, "cache-control"), "no-store");
    let codes = between(page, "<li><code>", "<");
    assert_eq!(codes.len(), 10);
    codes.into_iter().map(Into::into).collect()
}

#[test]
fn enrolling_takes_the_password_and_a_code_and_signs_other_devices_out() {
    let server = Server::start(&[]);
    let (here, there) = (server.join(ADA), cookie(&server.log_in(ADA, PASSWORD)));
    let begin = |typed| server.post("/account/factor", &[("cookie", &here)], &[("current", typed)]);
    let confirm = |code: &str| {
        server.post("/account/factor/confirm", &[("cookie", &here)], &[("code", code)]).status()
    };
    assert_eq!(header(&server.post("/account/factor", &[], &[]), "location"), "/login");
    assert_eq!(begin("wrong").status(), 422);
    assert_eq!(confirm("123456"), 400);

    let setup = begin(PASSWORD);
    assert_eq!(confirm("wrong"), 422);
    assert!(server.is_signed_in(&there));
    let right = code(between(&setup, "id=\"secret\">", "<")[0], 0);
    assert_eq!([confirm(&right), confirm(&right)], [200, 400]);
    assert!(server.is_signed_in(&here) && !server.is_signed_in(&there));
    assert_eq!(header(&begin(PASSWORD), "location"), "/account/factor");
    assert_eq!(server.log(), "");
}

#[test]
fn a_code_and_a_challenge_are_good_once_and_guesses_must_wait() {
    let ada = Enrolled::new(&[]);
    let (asked, right) = (ada.server.log_in(ADA, PASSWORD), code(&ada.secret, 1));
    let asked_again = ada.answer(&asked, "wrong");
    assert!(asked_again.status() == 422 && asked_again.body().contains("the code is wrong"));
    assert!(ada.server.is_signed_in(&cookie(&ada.answer(&asked_again, &right))));
    assert_eq!(ada.answer(&asked, &ada.recovery[0]).status(), 400);

    let asked = ada.server.log_in(ADA, PASSWORD);
    let replays = [(); 6].map(|()| ada.answer(&asked, &right).status());
    assert_eq!(replays, [422, 422, 422, 422, 422, 429]);
    assert_eq!([(); 2].map(|()| ada.log_in_with(&ada.recovery[0]).status()), [303, 422]);

    let account = ada.server.get("/account", &[("cookie", &ada.session)]).into_body();
    assert!(account.contains("Recovery code used from 127.0.0.1"), "{account}");
    assert_eq!(ada.server.log(), "");
}

#[test]
fn no_change_of_password_reset_or_confirmation_gets_round_the_code() {
    let ada = Enrolled::new(&[]);
    let server = &ada.server;
    ada.post("/account/email", &[("email", BO), ("current", PASSWORD)]);
    let confirmed = server.confirm(&server.token_sent_to(BO), PASSWORD);
    assert!(confirmed.status() == 200 && !confirmed.headers().contains_key("set-cookie"));

    let session = cookie(&ada.answer(&server.log_in(BO, PASSWORD), &ada.recovery[0]));
    let earlier = server.log_in(BO, PASSWORD);
    let form = [("current", PASSWORD), ("password", NEW_PASSWORD)];
    let changed = server.post("/account/password", &[("cookie", &session)], &form);
    assert!(changed.body().contains("Your password is changed") && !server.is_signed_in(&session));
    assert_eq!(ada.answer(&earlier, &ada.recovery[1]).status(), 400);
    assert!(server.is_signed_in(&cookie(&ada.answer(&changed, &ada.recovery[1]))));

    server.post("/forgot", &[], &[("email", BO)]);
    let form = [("token", &*server.token_sent_to(BO)), ("password", PASSWORD)];
    let reset = server.post("/reset", &[], &form);
    assert!(server.is_signed_in(&cookie(&ada.answer(&reset, &ada.recovery[2]))));
    assert_eq!(server.log(), "");
}

#[test]
fn replacing_the_recovery_codes_and_turning_off_take_the_password_and_a_code() {
    let ada = Enrolled::new(&[]);
    let give = |path, typed, code: &str| ada.post(path, &[("current", typed), ("code", code)]);
    for path in ["/account/factor/recovery", "/account/factor/off"] {
        assert_eq!(give(path, "wrong", &ada.recovery[0]).status(), 422);
        assert_eq!(give(path, PASSWORD, "").status(), 422);
    }
    let new = recovery_codes(&give("/account/factor/recovery", PASSWORD, &ada.recovery[0]));
    assert_eq!([&ada.recovery[1], &new[0]].map(|code| ada.log_in_with(code).status()), [422, 303]);
    let overview = ada.server.get("/account/factor", &[("cookie", &ada.session)]);
    assert_eq!(between(&overview, "id=\"codes-left\">", "<"), ["9"]);
    assert!(!overview.body().contains(&new[1]) && !overview.body().contains(&ada.secret));

    assert_eq!(give("/account/factor/off", PASSWORD, &new[1]).status(), 200);
    assert!(!ada.server.is_signed_in(&ada.session));
    assert_eq!(ada.server.log_in(ADA, PASSWORD).status(), 303);
}

#[test]
fn the_key_is_its_owners_alone_and_no_other_takes_a_code() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name| folder.path().join(name).to_str().unwrap().to_owned();
    let (db, key) = (path("element-notes.db"), path("element-notes.key"));
    let ada = Enrolled::new(&["--db", &db, "--key-file", &key]);
    #[cfg(unix)]
    assert_eq!(std::os::unix::fs::MetadataExt::mode(&std::fs::metadata(&key).unwrap()) & 0o77, 0);

    let right = code(&ada.secret, 1);
    let ada = Enrolled { server: Server::start(&["--db", &db]), ..ada };
    assert_eq!(ada.log_in_with(&right).status(), 500);
    assert!(ada.server.log().contains("the key for second factors is not the one"));
    let ada = Enrolled { server: Server::start(&["--db", &db, "--key-file", &key]), ..ada };
    assert_eq!(ada.log_in_with(&right).status(), 303);

    std::fs::write(&key, "short").unwrap();
    let mut command = Command::new(env!("CARGO_BIN_EXE_tablekeep-web"));
    command.current_dir(&folder).args(["--listen", "127.0.0.1:0", "--key-file", &key]);
    let refusal = command.env_remove("ELEMENT_NOTES_SMTP").output().unwrap().stderr;
    assert!(String::from_utf8_lossy(&refusal).contains("must hold exactly 32 bytes"));
}
