//! The cookie, and the extractors that turn it into a person.

use std::sync::Arc;

use axum::RequestPartsExt;
use axum::extract::{FromRequestParts, OptionalFromRequestParts};
use axum::http::HeaderMap;
use axum::http::header::USER_AGENT;
use axum::http::request::Parts;
use axum_extra::extract::cookie::{Cookie, CookieJar, SameSite};
use tablekeep::{Session, User};

use crate::app::{App, SESSION_LIFETIME};
use crate::page::Failure;

/// A handler that takes this runs only for someone who is signed in.
pub struct SignedIn(pub Session);

/// A handler that takes this runs only for someone who also has the role `admin`.
pub struct Admin(pub Session);

impl OptionalFromRequestParts<Arc<App>> for SignedIn {
    type Rejection = Failure;

    async fn from_request_parts(
        parts: &mut Parts,
        app: &Arc<App>,
    ) -> Result<Option<Self>, Failure> {
        let Some(token) = token(app, &parts.headers) else { return Ok(None) };
        app.run(move |app| Ok(app.sessions.resume(&token)?.map(Self))).await
    }
}

impl FromRequestParts<Arc<App>> for SignedIn {
    type Rejection = Failure;

    async fn from_request_parts(parts: &mut Parts, app: &Arc<App>) -> Result<Self, Failure> {
        Option::<Self>::from_request_parts(parts, app).await?.ok_or(Failure::NotSignedIn)
    }
}

impl FromRequestParts<Arc<App>> for Admin {
    type Rejection = Failure;

    async fn from_request_parts(parts: &mut Parts, app: &Arc<App>) -> Result<Self, Failure> {
        let SignedIn(session) = parts.extract_with_state(app).await?;
        let id = session.user().id();
        let is_admin = app.run(move |app| Ok(app.users.has_role(id, "admin")?)).await?;
        is_admin.then_some(Self(session)).ok_or(Failure::NotAllowed)
    }
}

/// Starts a session in place of any that the browser has, and returns its cookie.
pub fn start(app: &App, headers: &HeaderMap, user: &User) -> Result<CookieJar, Failure> {
    end(app, headers).map(drop)?;
    let token = app.sessions.start(user, &device(headers))?;
    let mut cookie = cookie(app, token.expose());
    cookie.set_max_age(Some(SESSION_LIFETIME.try_into()?));
    Ok(CookieJar::new().add(cookie))
}

/// Ends the browser's session, and returns what clears its cookie.
pub fn end(app: &App, headers: &HeaderMap) -> Result<CookieJar, Failure> {
    if let Some(token) = token(app, headers) {
        app.sessions.end(&token)?;
    }
    Ok(CookieJar::from_headers(headers).remove(cookie(app, "")))
}

fn token(app: &App, headers: &HeaderMap) -> Option<String> {
    Some(CookieJar::from_headers(headers).get(cookie(app, "").name())?.value().into())
}

fn cookie(app: &App, token: &str) -> Cookie<'static> {
    let is_https = app.origin.starts_with("https:");
    // Browsers let no other host, not even a subdomain, set a cookie with this prefix.
    let name = if is_https { "__Host-session" } else { "session" };
    let cookie = Cookie::build((name, token.to_owned())).path("/");
    cookie.http_only(true).same_site(SameSite::Lax).secure(is_https).build()
}

/// "Firefox on Linux". Each name comes before those that its browsers also claim.
fn device(headers: &HeaderMap) -> String {
    let agent = headers.get(USER_AGENT).and_then(|agent| agent.to_str().ok()).unwrap_or_default();
    let find = |names: &[&'static str]| names.iter().copied().find(|name| agent.contains(name));
    let browser = find(&["Firefox", "Edg", "Chrome", "Safari"]).unwrap_or("A browser");
    let system = find(&["Android", "iPhone", "iPad", "Windows", "Mac", "Linux"]);
    format!("{} on {}", browser.replace("Edg", "Edge"), system.unwrap_or("some device"))
}
