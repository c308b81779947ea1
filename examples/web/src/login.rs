//! Signing in and out, and asking for a new password.

use axum::http::HeaderMap;
use axum::response::{IntoResponse, Redirect};
use tablekeep::{Error, LoginStep, User};

use crate::app::{App, Shared};
use crate::form::{Field, Form, Typed};
use crate::page::{Answer, Failure, Message, render};
use crate::session;

pub async fn show() -> Answer {
    form("").page()
}

pub async fn submit(
    Shared(app): Shared,
    headers: HeaderMap,
    axum::Form(typed): axum::Form<Typed>,
) -> Answer {
    app.run_hashing(move |app| match app.factor.attempt_login(&typed.email, &typed.password) {
        Ok(LoginStep::Complete(user)) => enter(app, &headers, &user),
        Ok(step) => ask_for_code(step)?.page(),
        Err(error) => form(&typed.email).with_error(error)?.page(),
    })
    .await
}

/// The second step. Its challenge travels in the form, and the browser has no cookie yet.
pub fn ask_for_code(step: LoginStep) -> Result<Form, Failure> {
    match step {
        LoginStep::NeedsCode(challenge) => Ok(code_form(challenge.expose())),
        _ => Err(Failure::NotSignedIn),
    }
}

pub async fn submit_code(
    Shared(app): Shared,
    headers: HeaderMap,
    axum::Form(typed): axum::Form<Typed>,
) -> Answer {
    app.run(move |app| match app.factor.complete_login(&typed.token, &typed.code) {
        Ok(user) => enter(app, &headers, &user),
        Err(Error::InvalidToken) => Err(Failure::Lapsed),
        Err(error) => code_form(&typed.token).with_error(error)?.page(),
    })
    .await
}

/// Signs the browser in, and sends it to the front page.
pub fn enter(app: &App, headers: &HeaderMap, user: &User) -> Answer {
    Ok((session::start(app, headers, user)?, Redirect::to("/")).into_response())
}

pub async fn log_out(Shared(app): Shared, headers: HeaderMap) -> Answer {
    let cookie = app.run(move |app| session::end(app, &headers)).await?;
    Ok((cookie, Redirect::to("/login")).into_response())
}

pub async fn show_forgot() -> Answer {
    forgot_form("").page()
}

pub async fn submit_forgot(Shared(app): Shared, axum::Form(typed): axum::Form<Typed>) -> Answer {
    app.run(move |app| {
        match app.users.request_password_reset(&typed.email) {
            Ok(token) => token.iter().for_each(|token| app.mailer.send_link(&app.origin, token)),
            Err(error) => return forgot_form(&typed.email).with_error(error)?.page(),
        }
        let text = "If that address has an account, a link is on its way to it.";
        render(&Message { title: "Check your mail", text })
    })
    .await
}

pub fn form(email: &str) -> Form {
    let fields =
        vec![Field::email("Email address", email), Field::password("password", "Password")];
    Form::new("/login", "Sign in", fields)
}

fn code_form(challenge: &str) -> Form {
    let code = Field::code("Code from your app, or a recovery code");
    Form::new("/login/code", "Finish signing in", vec![Field::token(challenge), code])
}

fn forgot_form(email: &str) -> Form {
    Form::new("/forgot", "Reset your password", vec![Field::email("Email address", email)])
}
