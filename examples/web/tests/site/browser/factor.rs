//! Enrolling by the QR code on the screen, and signing in with what it gives.

use super::*;
use crate::authenticator::{code, scan};

#[tokio::test]
async fn a_person_scans_the_qr_code_and_signs_in_with_a_code_and_a_recovery_code() {
    let server = Server::start(&[]);
    let users = server.users().with_policy(tablekeep::Policy::recommended());
    users.mark_email_confirmed(users.create_user("Ada", ADA, PASSWORD).unwrap()).unwrap();
    let mut command = Command::new("chromedriver");
    let (_driver, port) = Running::until_it_says(command.arg("--port=0"), "successfully on port ");
    let driver = format!("http://127.0.0.1:{}", port.trim_end_matches('.'));
    let (first, second) = (Browser::open(&driver).await, Browser::open(&driver).await);

    // As a task, so that the browsers are closed even if it fails.
    let outcome = tokio::spawn(visit(server, first.clone(), second.clone())).await;
    first.0.close().await.unwrap();
    second.0.close().await.unwrap();
    outcome.unwrap();
}

async fn visit(server: Server, signed_in: Browser, other: Browser) {
    let page = |path: &str| format!("{}{path}", server.url);

    signed_in.0.set_window_size(800, 900).await.unwrap();
    signed_in.go(&page("/login")).await;
    signed_in.submit(&[("email", ADA), ("password", PASSWORD)]).await;
    signed_in.find("#name").await;
    signed_in.go(&page("/account")).await;
    signed_in.find("//a[.='Second factor']").await.click().await.unwrap();
    signed_in.find("//h1[.='Second factor']").await;
    signed_in.submit(&[("current", PASSWORD)]).await;
    signed_in.find("#qr svg").await;
    let uri = scan(&signed_in.0.screenshot().await.unwrap());
    let rest = uri.strip_prefix("otpauth://totp/Element%20Notes:ada%40example.com?secret=");
    let secret = rest.unwrap().strip_suffix("&issuer=Element%20Notes").unwrap();
    assert_eq!(signed_in.text("#secret").await, secret);
    signed_in.submit(&[("code", &code(secret, 0))]).await;
    let recovery_code = signed_in.text("#recovery code").await;

    other.go(&page("/login")).await;
    for code in [code(secret, 1), recovery_code] {
        other.find("//h1[.='Sign in']").await;
        other.submit(&[("email", ADA), ("password", PASSWORD)]).await;
        other.find("[name=code]").await;
        assert!(other.0.get_all_cookies().await.unwrap().is_empty());
        other.submit(&[("code", &code)]).await;
        assert_eq!(other.text("#name").await, "Ada");
        other.go(&page("/account")).await;
        other.find("[action='/logout'] button").await.click().await.unwrap();
    }
    signed_in.go(&page("/account/factor")).await;
    assert_eq!(signed_in.text("#codes-left").await, "9");
    assert_eq!(server.log(), "");
}
