//! The route for programs. It takes an API key as a bearer token, and never the cookie.

use axum::Json;
use axum::http::header::{AUTHORIZATION, WWW_AUTHENTICATE};
use axum::http::{HeaderMap, StatusCode};
use axum::response::{IntoResponse, Response};
use serde_json::json;

use crate::app::{Note, Shared};
use crate::page::Answer;

pub const READ_NOTES: &str = "notes:read";

pub async fn notes(Shared(app): Shared, headers: HeaderMap) -> Answer {
    app.run(move |app| {
        let Some(key) = app.users.api_keys().verify(bearer(&headers).unwrap_or_default())? else {
            return Ok(refusal(StatusCode::UNAUTHORIZED, "invalid_token"));
        };
        if !key.allows(READ_NOTES) {
            return Ok(refusal(StatusCode::FORBIDDEN, "insufficient_scope"));
        }
        let notes = app.notes.filter(|note| note.owner.eq(key.user().id())).to_vec()?;
        let shown = |Note { id, element, text, written, .. }| {
            json!({ "id": id, "element": element, "text": text, "written": written })
        };
        Ok(Json(Vec::from_iter(notes.into_iter().map(shown))).into_response())
    })
    .await
}

fn bearer(headers: &HeaderMap) -> Option<&str> {
    let (scheme, key) = headers.get(AUTHORIZATION)?.to_str().ok()?.split_once(' ')?;
    scheme.eq_ignore_ascii_case("bearer").then_some(key.trim())
}

/// The errors have the names that RFC 6750 gives them.
fn refusal(status: StatusCode, error: &str) -> Response {
    let challenge = [(WWW_AUTHENTICATE, format!("Bearer error=\"{error}\""))];
    (status, challenge, Json(json!({ "error": error }))).into_response()
}
