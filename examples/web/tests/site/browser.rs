//! One person's whole visit, in headless Chromium. This needs `chromedriver` on the PATH.

mod factor;

use std::process::Command;

use fantoccini::{Client, ClientBuilder, Locator};
use hyper_util::client::legacy::connect::HttpConnector;
use serde_json::json;

use crate::server::*;

const NAME: &str = "<b>Ada</b> & <script>document.title = 'run'</script>";
const NOTE: &str = "</p><img src=x onerror=\"document.title = 'run'\"> &amp; \"rusts\"";
const ENTER: &str = "\u{e007}";

#[tokio::test]
async fn a_person_signs_up_keeps_a_note_and_resets_their_password() {
    let server = Server::start(&[]);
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

async fn visit(server: Server, first: Browser, second: Browser) {
    let page = |path: &str| format!("{}{path}", server.url);

    first.go(&page("/signup")).await;
    first.submit(&[("name", NAME), ("email", ADA), ("password", "too short")]).await;
    assert!(first.text("[name=password] + .error").await.contains("15 characters"));
    // The name and the address are still there.
    first.submit(&[("password", PASSWORD)]).await;
    first.find("//h1[.='Check your mail']").await;

    first.go(&server.link_sent_to(ADA)).await;
    first.submit(&[("current", PASSWORD)]).await;
    assert_eq!(first.text(".notice").await, "Your address is confirmed.");
    first.submit(&[("password", PASSWORD)]).await;
    assert_eq!(first.text("#name").await, NAME);
    assert_eq!(first.0.execute("return document.cookie", vec![]).await.unwrap(), "");

    first.find("[title=Iron]").await.click().await.unwrap();
    first.find("textarea").await.send_keys(NOTE).await.unwrap();
    first.find("textarea + button").await.click().await.unwrap();
    assert_eq!(first.text(".note").await, NOTE);

    second.go(&page("/login")).await;
    second.submit(&[("email", ADA), ("password", PASSWORD)]).await;
    assert_eq!(second.text("[title=Iron] b").await, "1");
    second.find("[name=words]").await.send_keys("RU").await.unwrap();
    assert_eq!(second.text("#suggestions a").await, format!("Iron {NOTE}"));
    assert_eq!(second.count("img").await, 0);
    second.go(&page("/")).await;
    second.submit(&[("words", "\"RUSTS\" <img")]).await;
    assert_eq!(second.text(".note").await, NOTE);
    assert_eq!((second.text(".rows a").await, second.count("img").await), ("Iron".into(), 0));
    // The words are still in the box, and this adds one.
    second.submit(&[("words", " gold")]).await;
    second.find("#no-hits").await;
    first.go(&page("/account")).await;
    assert_eq!((first.text("h1").await, first.count(".rows li").await), (NAME.into(), 2));

    second.go(&page("/forgot")).await;
    second.submit(&[("email", ADA)]).await;
    second.find("//h1[.='Check your mail']").await;
    second.go(&server.link_sent_to(ADA)).await;
    second.submit(&[("password", NEW_PASSWORD)]).await;
    assert_eq!(second.text("#name").await, NAME);
    second.go(&page("/elements/Fe")).await;
    assert_eq!((second.text(".note").await, second.count("img, script").await), (NOTE.into(), 0));

    first.go(&page("/account")).await;
    assert_eq!(first.0.current_url().await.unwrap().path(), "/login");
    assert_eq!(server.log(), "");
}

#[derive(Clone)]
struct Browser(Client);

impl Browser {
    async fn open(driver: &str) -> Self {
        // Chromium's sandbox cannot start as root or in most containers. It sees only our pages.
        let args = ["--headless", "--no-sandbox", "--disable-component-update", "--disable-gpu"];
        let wanted = [("goog:chromeOptions".into(), json!({ "args": args }))];
        let mut builder = ClientBuilder::new(HttpConnector::new());
        Self(builder.capabilities(wanted.into_iter().collect()).connect(driver).await.unwrap())
    }

    async fn go(&self, url: &str) {
        self.0.goto(url).await.unwrap();
    }

    /// Waits for what a CSS selector or an XPath names.
    async fn find(&self, what: &str) -> fantoccini::elements::Element {
        let locator = if what.starts_with('/') { Locator::XPath(what) } else { Locator::Css(what) };
        self.0.wait().for_element(locator).await.unwrap_or_else(|error| panic!("{what}: {error}"))
    }

    async fn text(&self, what: &str) -> String {
        self.find(what).await.text().await.unwrap()
    }

    async fn count(&self, selector: &str) -> usize {
        self.0.find_all(Locator::Css(selector)).await.unwrap().len()
    }

    /// Types into the fields, and presses Enter in the last.
    async fn submit(&self, fields: &[(&str, &str)]) {
        for (name, text) in fields {
            self.find(&format!("input[name={name}]")).await.send_keys(text).await.unwrap();
        }
        self.0.active_element().await.unwrap().send_keys(ENTER).await.unwrap();
    }
}
