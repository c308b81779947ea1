//! The links in mail. Scanners follow links, so a GET only shows a form, and its POST does the work.

use axum::extract::Query;
use axum::http::HeaderMap;
use tablekeep::TokenPurpose;

use crate::app::{App, Shared};
use crate::form::{Field, Form, Typed};
use crate::login;
use crate::page::{Answer, Failure};

pub async fn show(Shared(app): Shared, Query(typed): Query<Typed>) -> Answer {
    app.run(move |app| form(app, &typed.token)?.page()).await
}

/// The link proves the mailbox, and the password that its reader is who signed up. Without that, the
/// owner of an address could confirm an account whose password a stranger has chosen.
pub async fn confirm(Shared(app): Shared, axum::Form(typed): axum::Form<Typed>) -> Answer {
    app.run_hashing(move |app| {
        match app.users.confirm_email_with_password(&typed.token, &typed.current) {
            Ok(user) => login::form(user.email()).with_notice("Your address is confirmed.").page(),
            Err(error) => form(app, &typed.token)?.with_error(error)?.page(),
        }
    })
    .await
}

pub async fn reset(
    Shared(app): Shared,
    headers: HeaderMap,
    axum::Form(typed): axum::Form<Typed>,
) -> Answer {
    app.run_hashing(move |app| match app.users.reset_password(&typed.token, &typed.password) {
        // A mailbox does not stand in for the second factor.
        Ok(user) if app.users.has_second_factor(user.id())? => {
            let step = app.factor.attempt_login(user.email(), &typed.password)?;
            login::ask_for_code(step)?.with_notice("Your password is changed.").page()
        }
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
