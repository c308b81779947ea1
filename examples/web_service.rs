//! Sign-up and login over HTTP, with axum.
//!
//! ```sh
//! cargo run --release --example web_service -- service.db 127.0.0.1:3000
//! json='{"name": "Ada", "email": "ada@example.com", "password": "Str0ng!pass"}'
//! curl -i --json "$json" http://127.0.0.1:3000/signup
//! curl -i --json "$json" http://127.0.0.1:3000/login
//! ```
//!
//! A real service adds TLS, sessions, and a limit for each client address.

use axum::extract::State;
use axum::http::{StatusCode, header};
use axum::response::{IntoResponse, Response};
use axum::routing::post;
use axum::{Json, Router};
use serde::{Deserialize, Serialize};
use serde_json::json;
use tablekeep::{Database, EmailPolicy, Error, Policy, UserCollection};

/// Not `Debug`, so that the password cannot end up in a log.
#[derive(Deserialize)]
struct Form {
    #[serde(default)]
    name: String,
    email: String,
    password: String,
}

#[tokio::main]
async fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut arguments = std::env::args().skip(1);
    let path = arguments.next().unwrap_or_else(|| "service.db".into());
    let address = arguments.next().unwrap_or_else(|| "127.0.0.1:3000".into());

    let policy = Policy::default().email(EmailPolicy::Standard);
    let users = UserCollection::new(&Database::open(path)?).with_policy(policy);
    let routes = Router::new().route("/signup", post(sign_up)).route("/login", post(log_in));

    let listener = tokio::net::TcpListener::bind(address).await?;
    eprintln!("Listening on http://{}", listener.local_addr()?);
    Ok(axum::serve(listener, routes.with_state(users)).await?)
}

async fn sign_up(State(users): State<UserCollection>, Json(form): Json<Form>) -> Response {
    respond(StatusCode::CREATED, move || {
        Ok(json!({ "id": users.create_user(&form.name, &form.email, &form.password)? }))
    })
    .await
}

async fn log_in(State(users): State<UserCollection>, Json(form): Json<Form>) -> Response {
    respond(StatusCode::OK, move || users.attempt_login(&form.email, &form.password)).await
}

/// A hash takes a quarter of a second, which must not stall the async threads.
async fn respond<T: Serialize + Send + 'static>(
    success: StatusCode,
    work: impl FnOnce() -> tablekeep::Result<T> + Send + 'static,
) -> Response {
    match tokio::task::spawn_blocking(work).await {
        Ok(Ok(body)) => (success, Json(body)).into_response(),
        Ok(Err(error)) => refusal(&error),
        Err(_) => StatusCode::INTERNAL_SERVER_ERROR.into_response(),
    }
}

fn refusal(error: &Error) -> Response {
    let body = Json(json!({ "error": error.to_string() }));
    let status = match error {
        Error::EmailNotAvailable => StatusCode::CONFLICT,
        Error::InvalidEmail { .. }
        | Error::PasswordTooSimple { .. }
        | Error::PasswordTooLong
        | Error::PasswordContainsNul => StatusCode::UNPROCESSABLE_ENTITY,
        Error::UserAuthenticationFailed => StatusCode::UNAUTHORIZED,
        Error::TooManyAttempts { retry_after, .. } => {
            let wait = [(header::RETRY_AFTER, retry_after.as_secs())];
            return (StatusCode::TOO_MANY_REQUESTS, wait, body).into_response();
        }
        Error::Busy => StatusCode::SERVICE_UNAVAILABLE,
        _ => {
            eprintln!("{error:?}");
            return StatusCode::INTERNAL_SERVER_ERROR.into_response();
        }
    };
    (status, body).into_response()
}
