//! What a browser does not show: statuses, headers, and requests that it would never make.

mod factor;
mod keys;

use ureq::http::{Request, Response};

use crate::server::*;

const BO: &str = "bo@example.com";

type Pairs<'a> = &'a [(&'a str, &'a str)];

impl Server {
    fn get(&self, path: &str, headers: Pairs) -> Response<String> {
        self.ask("GET", path, headers, &[])
    }

    fn post(&self, path: &str, headers: Pairs, form: Pairs) -> Response<String> {
        self.ask("POST", path, headers, form)
    }

    fn ask(&self, method: &str, path: &str, headers: Pairs, form: Pairs) -> Response<String> {
        let config = ureq::Agent::config_builder().http_status_as_error(false).max_redirects(0);
        let agent = config.proxy(None).build().new_agent();
        let mut request = Request::builder().method(method).uri(format!("{}{path}", self.url));
        for (name, value) in headers {
            request = request.header(*name, *value);
        }
        let body = url::form_urlencoded::Serializer::new(String::new()).extend_pairs(form).finish();
        let request = request.header("content-type", "application/x-www-form-urlencoded");
        let response = agent.run(request.body(body).unwrap()).unwrap();
        response.map(|mut body| body.read_to_string().unwrap())
    }

    fn sign_up(&self, email: &str) -> Response<String> {
        self.post("/signup", &[], &[("name", "Someone"), ("email", email), ("password", PASSWORD)])
    }

    fn log_in(&self, email: &str, password: &str) -> Response<String> {
        self.post("/login", &[], &[("email", email), ("password", password)])
    }

    fn confirm(&self, token: &str, password: &str) -> Response<String> {
        self.post("/confirm", &[], &[("token", token), ("current", password)])
    }

    fn token_sent_to(&self, email: &str) -> String {
        self.link_sent_to(email).split_once("?token=").unwrap().1.into()
    }

    /// Makes a confirmed account, and returns the cookie of its first session.
    fn join(&self, email: &str) -> String {
        self.sign_up(email);
        self.confirm(&self.token_sent_to(email), PASSWORD);
        cookie(&self.log_in(email, PASSWORD))
    }

    fn is_signed_in(&self, cookie: &str) -> bool {
        self.get("/account", &[("cookie", cookie)]).status() == 200
    }
}

fn header<'a>(response: &'a Response<String>, name: &str) -> &'a str {
    response.headers()[name].to_str().unwrap()
}

fn cookie(response: &Response<String>) -> String {
    header(response, "set-cookie").split(';').next().unwrap().into()
}

#[test]
fn the_cookie_is_secure_exactly_where_the_site_is() {
    for (url, name, is_secure) in [
        ("http://notes.example", "session=", false),
        ("https://notes.example", "__Host-session=", true),
    ] {
        let server = Server::start(&["--url", url]);
        server.join(ADA);
        let response = server.log_in(ADA, PASSWORD);
        let set = header(&response, "set-cookie");
        assert!(set.starts_with(name) && set.contains("; HttpOnly; SameSite=Lax"), "{set}");
        assert_eq!(set.contains("; Secure"), is_secure);
    }
}

#[test]
fn a_post_from_another_site_is_refused() {
    let server = Server::start(&[]);
    let ada = server.join(ADA);
    for sender in [
        ("sec-fetch-site", "cross-site"),
        ("sec-fetch-site", "same-site"),
        ("origin", "https://elsewhere.example"),
        ("origin", "null"),
    ] {
        assert_eq!(server.post("/logout", &[("cookie", &ada), sender], &[]).status(), 403);
        assert!(server.is_signed_in(&ada));
    }
    server.post("/logout", &[("cookie", &ada), ("origin", &server.url)], &[]);
    assert!(!server.is_signed_in(&ada));
}

#[test]
fn a_link_has_the_configured_address_and_only_its_post_spends_it() {
    let server = Server::start(&["--url", "https://notes.example"]);
    server.join(ADA);
    server.post("/forgot", &[("host", "elsewhere.example")], &[("email", ADA)]);
    let link = server.link_sent_to(ADA);
    let token = link.strip_prefix("https://notes.example/reset?token=").unwrap();

    for _ in 0..2 {
        let page = server.get(&format!("/reset?token={token}"), &[]);
        assert_eq!(
            (page.status().as_u16(), header(&page, "referrer-policy")),
            (200, "strict-origin")
        );
    }
    let reset = |password| server.post("/reset", &[], &[("token", token), ("password", password)]);
    assert_eq!(["short", NEW_PASSWORD, PASSWORD].map(|new| reset(new).status()), [422, 303, 400]);
    assert_eq!(server.log(), "");
}

#[test]
fn no_answer_shows_who_has_an_account() {
    let server = Server::start(&[]);
    server.join(ADA);
    let seen =
        |response: Response<String>, email| (response.status(), response.body().replace(email, ""));
    let forgot = |email| seen(server.post("/forgot", &[], &[("email", email)]), email);
    assert_eq!(forgot(ADA), forgot(BO));
    let sign_up_and_log_in = |email| {
        let form = [("name", "Someone"), ("email", email), ("password", NEW_PASSWORD)];
        let signed_up = seen(server.post("/signup", &[], &form), email);
        (signed_up, seen(server.log_in(email, NEW_PASSWORD), email))
    };
    assert_eq!(sign_up_and_log_in(ADA), sign_up_and_log_in(BO));
}

#[test]
fn the_admin_page_needs_the_role_and_disabling_signs_out() {
    let server = Server::start(&[]);
    let (ada, bo) = (server.join(ADA), server.join(BO));
    let disable_bo =
        || server.post("/admin/2", &[("cookie", &ada)], &[("active", "false"), ("after", "0")]);
    assert_eq!(header(&server.get("/admin", &[]), "location"), "/login");
    assert_eq!(server.get("/admin", &[("cookie", &ada)]).status(), 403);
    assert!(disable_bo().status() == 403 && server.is_signed_in(&bo));

    server.users().grant_role(1, "admin").unwrap();
    assert!(server.get("/admin", &[("cookie", &ada)]).body().contains(BO));
    assert!(disable_bo().status() == 303 && !server.is_signed_in(&bo));
}

#[test]
fn notes_and_devices_are_their_owners_alone() {
    let server = Server::start(&[]);
    let (ada, bo) = (server.join(ADA), server.join(BO));
    let (as_ada, as_bo): (Pairs, Pairs) = (&[("cookie", &ada)], &[("cookie", &bo)]);
    let sees_note = |who| server.get("/elements/Fe", who).body().contains("It rusts");
    server.post("/elements/Fe", as_ada, &[("text", "It rusts")]);
    assert_eq!(server.post("/elements/Fe/notes/1/delete", as_bo, &[]).status(), 404);
    assert_eq!([as_ada, as_bo, &[]].map(sees_note), [true, false, false]);
    server.post("/elements/Fe/notes/1/delete", as_ada, &[]);
    assert!(!sees_note(as_ada));

    let device = server.users().sessions().of_user(1).unwrap()[0].id();
    let end_device = |who| server.post(&format!("/account/devices/{device}/end"), who, &[]);
    end_device(as_bo);
    assert!(server.is_signed_in(&ada));
    end_device(as_ada);
    assert!(!server.is_signed_in(&ada));
}

#[test]
fn a_search_finds_only_ones_own_notes_and_escapes_them() {
    let server = Server::start(&[]);
    let (ada, bo) = (server.join(ADA), server.join(BO));
    let (as_ada, as_bo): (Pairs, Pairs) = (&[("cookie", &ada)], &[("cookie", &bo)]);
    server.post("/elements/Fe", as_ada, &[("text", "It rusts <b>quickly</b>")]);
    server.post("/elements/Cu", as_ada, &[("text", "It turns green")]);
    server.post("/elements/Au", as_bo, &[("text", "It never rusts")]);
    let search = |who, words: &str| {
        let words: String = url::form_urlencoded::byte_serialize(words.as_bytes()).collect();
        let response = server.get(&format!("/search?words={words}"), who);
        assert_eq!(response.status(), 200);
        response.into_body()
    };
    let found = |who, words| {
        let page = search(who, words);
        ["Iron", "Copper", "Gold"].into_iter().filter(|it| page.contains(it)).collect::<Vec<_>>()
    };

    assert_eq!(found(as_ada, "it"), ["Iron", "Copper"]);
    assert_eq!(found(as_ada, "RUSTS"), ["Iron"]);
    assert_eq!(found(as_bo, "RUSTS"), ["Gold"]);
    for words in ["never", "rusts OR green", "", "\"*", &"long ".repeat(3000)] {
        assert!(found(as_ada, words).is_empty(), "{words}");
    }

    let page = search(as_ada, "\"><b>quickly");
    assert!(page.contains("It rusts &#60;b&#62;quickly") && !page.contains("<b>"), "{page}");
    assert!(page.contains("value=\"&#34;&#62;&#60;b&#62;quickly\""), "{page}");
    assert_eq!(server.get("/search?words=rusts", &[]).headers()["location"], "/login");
    assert_eq!(server.log(), "");
}

#[test]
fn a_person_changes_their_password_and_their_address() {
    let server = Server::start(&[]);
    let before = server.join(ADA);
    let change = |current| {
        let form = [("current", current), ("password", NEW_PASSWORD)];
        server.post("/account/password", &[("cookie", &before)], &form)
    };
    assert!(change("wrong").body().contains("that is not your password"));
    let after = cookie(&change(PASSWORD));
    assert!(server.is_signed_in(&after) && !server.is_signed_in(&before));

    let form = [("email", BO), ("current", NEW_PASSWORD)];
    server.post("/account/email", &[("cookie", &after)], &form);
    let token = server.token_sent_to(BO);
    assert_eq!(server.log_in(BO, NEW_PASSWORD).status(), 422);
    assert_eq!(
        [PASSWORD, NEW_PASSWORD].map(|typed| server.confirm(&token, typed).status()),
        [422, 200]
    );
    assert_eq!(server.log_in(BO, NEW_PASSWORD).status(), 303);
}

#[test]
fn a_stranger_who_signs_up_first_does_not_keep_the_account() {
    let server = Server::start(&[]);
    let (strangers, adas) = (PASSWORD, NEW_PASSWORD);
    server.sign_up(ADA);
    let first = server.token_sent_to(ADA);

    // Ada follows a link that she did not ask for, and is shown the way to a reset.
    for typed in ["", adas] {
        let page = server.confirm(&first, typed);
        assert!(page.status() == 422 && page.body().contains(r#"href="/forgot""#));
    }
    assert_eq!(server.log_in(ADA, strangers).status(), 422);

    // Her own sign-up leaves only a link that replaces the password.
    server.post("/signup", &[], &[("name", "Ada"), ("email", ADA), ("password", adas)]);
    assert_eq!(server.confirm(&first, strangers).status(), 400);
    server.post("/reset", &[], &[("token", &server.token_sent_to(ADA)), ("password", adas)]);
    assert_eq!([strangers, adas].map(|typed| server.log_in(ADA, typed).status()), [422, 303]);
}

#[test]
fn the_limit_on_changes_of_address_does_not_show_who_has_an_account() {
    let six_answers = |is_taken| {
        let server = Server::start(&[]);
        let ada = server.join(ADA);
        if is_taken {
            server.users().create_user_without_password("Bo", BO).unwrap();
        }
        [(); 6].map(|()| {
            let form = [("email", BO), ("current", PASSWORD)];
            let page = server.post("/account/email", &[("cookie", &ada)], &form);
            (page.status().as_u16(), page.body().contains("If that address is free"))
        })
    };
    let free = six_answers(false);
    assert_eq!((free[0], free[5]), ((200, true), (429, false)));
    assert_eq!(six_answers(true), free);
}
