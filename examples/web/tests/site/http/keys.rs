//! The page of API keys, and the route that takes them.

use serde_json::{Value, json};

use super::factor::between;
use super::*;

impl Server {
    fn make_key(&self, cookie: &str, label: &str) -> Response<String> {
        self.post("/account/keys", &[("cookie", cookie)], &[("label", label)])
    }

    fn notes_by(&self, key: &str) -> (u16, Value) {
        let response = self.get("/api/notes", &[("authorization", &format!("Bearer {key}"))]);
        assert_eq!(header(&response, "content-type"), "application/json");
        (response.status().as_u16(), serde_json::from_str(response.body()).unwrap())
    }
}

#[test]
fn a_key_is_shown_once_and_reads_its_owners_notes_until_she_revokes_it() {
    let server = Server::start(&[]);
    let (ada, bo) = (server.join(ADA), server.join(BO));
    let (as_ada, as_bo): (Pairs, Pairs) = (&[("cookie", &ada)], &[("cookie", &bo)]);
    server.post("/elements/Fe", as_ada, &[("text", "It \"rusts\"")]);
    server.post("/elements/Au", as_bo, &[("text", "It shines")]);

    let made = server.make_key(&ada, "<b>laptop");
    assert_eq!(header(&made, "cache-control"), "no-store");
    let key = between(&made, "id=\"key\">", "<")[0];
    let (status, notes) = server.notes_by(key);
    let written = notes[0]["written"].as_str().unwrap();
    let wanted = json!([{ "id": 1, "element": 26, "text": "It \"rusts\"", "written": written }]);
    assert_eq!((status, &notes), (200, &wanted));

    let list = server.get("/account/keys", as_ada);
    assert!(list.body().contains("&#60;b&#62;laptop") && !list.body().contains(key));
    assert!(!server.get("/account/keys", as_bo).body().contains("laptop"));
    let revoke = format!("/account/keys/{}", between(&list, "action=\"/account/keys/", "\"")[0]);
    for (who, status) in [(as_bo, 200), (as_ada, 401)] {
        server.post(&revoke, who, &[]);
        assert_eq!(server.notes_by(key).0, status);
    }
    assert_eq!(server.log(), "");
}

#[test]
fn the_route_takes_only_a_key_with_its_scope_and_no_page_takes_a_key() {
    let server = Server::start(&[]);
    let (ada, users) = (server.join(ADA), server.users());
    let issue = |scope| {
        users.api_keys().issue(&users.find(1).unwrap().unwrap(), "test", [scope], None).unwrap()
    };
    for scope in ["notes", "notes:read:all", "notes:write"] {
        assert_eq!(
            server.notes_by(issue(scope).expose()),
            (403, json!({ "error": "insufficient_scope" }))
        );
    }
    let key = issue("notes:read");
    let key = key.expose();
    assert_eq!(server.notes_by(key), (200, json!([])));
    for wrong in ["", &key[..key.len() - 1], ada.strip_prefix("session=").unwrap()] {
        assert_eq!(server.notes_by(wrong), (401, json!({ "error": "invalid_token" })));
    }
    let by_cookie = server.get("/api/notes", &[("cookie", &ada)]);
    assert!(
        by_cookie.status() == 401 && header(&by_cookie, "www-authenticate").starts_with("Bearer")
    );

    assert!(!server.is_signed_in(&format!("session={key}")));
    let by_key = server.post("/account/keys", &[("authorization", &format!("Bearer {key}"))], &[]);
    assert_eq!(header(&by_key, "location"), "/login");
    users.disable(1).unwrap();
    assert_eq!(server.notes_by(key).0, 401);
}

#[test]
fn a_long_label_and_one_key_too_many_are_explained() {
    let server = Server::start(&[]);
    let (ada, users) = (server.join(ADA), server.users());
    let refused = server.make_key(&ada, &"long ".repeat(1000));
    assert!(refused.status() == 422 && refused.body().contains("aria-invalid"));

    let user = users.find(1).unwrap().unwrap();
    while users.api_keys().issue(&user, "test", ["notes:read"], None).is_ok() {}
    let refused = server.make_key(&ada, "one more");
    assert!(refused.status() == 422 && refused.body().contains("role=\"alert\""));
    assert_eq!(server.log(), "");
}
