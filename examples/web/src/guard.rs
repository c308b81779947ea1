//! What protects every page: no posts from other sites, and headers that limit the browser.

use std::sync::Arc;

use axum::extract::{Request, State};
use axum::http::HeaderMap;
use axum::http::header::{
    CACHE_CONTROL, CONTENT_SECURITY_POLICY, REFERRER_POLICY, X_CONTENT_TYPE_OPTIONS,
};
use axum::middleware::Next;
use axum::response::IntoResponse;

use crate::app::App;
use crate::page::Failure;

const OWN_FILES_ONLY: &str = "default-src 'none'; script-src 'self'; connect-src 'self'; \
                              style-src 'self'; style-src-attr 'unsafe-inline'; \
                              form-action 'self'; frame-ancestors 'none'; base-uri 'none'";

pub async fn protect(
    State(app): State<Arc<App>>,
    request: Request,
    next: Next,
) -> impl IntoResponse {
    let response = if request.method().is_safe() || is_from(&app.origin, request.headers()) {
        next.run(request).await
    } else {
        Failure::NotAllowed.into_response()
    };
    let headers = [
        (CONTENT_SECURITY_POLICY, OWN_FILES_ONLY),
        // No path, so no token. `no-referrer` would also blank the `Origin` of our own forms.
        (REFERRER_POLICY, "strict-origin"),
        (X_CONTENT_TYPE_OPTIONS, "nosniff"),
        (CACHE_CONTROL, "no-store"),
    ];
    (headers, response)
}

/// Browsers say where a post comes from, and no page can change what they say.
fn is_from(origin: &str, headers: &HeaderMap) -> bool {
    match (headers.get("sec-fetch-site"), headers.get("origin")) {
        (Some(site), _) => site == "same-origin",
        (None, Some(sender)) => sender == origin,
        // No browser, so it carries nobody else's cookie.
        (None, None) => true,
    }
}
