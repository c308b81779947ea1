//! The links in mail. Scanners follow links, so a GET only shows a form, and its POST does the work.

use axum::extract::{Query, State};
use axum::http::HeaderMap;
use tablekeep::TokenPurpose;

use crate::app::{App, Shared};
use crate::form::{Field, Form, Typed};
use crate::login;
use crate::page::{Answer, Failure};

pub async fn show(State(app): Shared, Query(typed): Query<Typed>) -> Answer {
    app.run(move |app| form(app, &typed.token)?.page()).await
}

/// The link proves the mailbox, and the password that its reader is who signed up. Without that, the
/// owner of an address could confirm an account whose password a stranger has chosen.
pub async fn confirm(State(app): Shared, axum::Form(typed): axum::Form<Typed>) -> Answer {
    app.run_hashing(move |app| {
        match app.users.confirm_email_with_password(&typed.token, &typed.current) {
            Ok(user) => login::form(user.email()).with_notice("Your address is confirmed.").page(),
            Err(error) => form(app, &typed.token)?.with_error(error)?.page(),
        }
    })
    .await
}

pub async fn reset(
    State(app): Shared,
    headers: HeaderMap,
    axum::Form(typed): axum::Form<Typed>,
) -> Answer {
    app.run_hashing(move |app| match app.users.reset_password(&typed.token, &typed.password) {
        Ok(user) => login::enter(app, &headers, &user),
        Err(error) => form(app, &typed.token)?.with_error(error)?.page(),
    })
    .await
}

fn form(app: &App, token: &str) -> Result<Form, Failure> {
    let (purpose, user) = app.users.peek_token(token)?;
    let token = Field::token(token);
    Ok(if purpose == TokenPurpose::Reset {
        let fields = vec![token, Field::owner(user.email()), Field::new_password("New password")];
        Form::new("/reset", "Set a new password", fields)
    } else {
        // No owner: a link that went to a mistyped address must not show the present one.
        let fields = vec![token, Field::password("current", "Your password")];
        Form::new("/confirm", "Confirm your address", fields)
    })
}
