//! A person's API keys. `api.rs` has the route that takes them.

use std::time::Duration;

use askama::Template;
use axum::extract::Path;
use axum::response::IntoResponse;
use tablekeep::{ApiKey, Session, Token};

use crate::api::READ_NOTES;
use crate::app::{App, Shared};
use crate::form::{Field, Form, Typed};
use crate::page::{Answer, redirect, render};
use crate::session::SignedIn;

const KEY_LIFETIME: Duration = Duration::from_secs(90 * 24 * 60 * 60);

#[derive(Template)]
#[template(path = "keys.html")]
struct Keys<'a> {
    origin: &'a str,
    keys: Vec<ApiKey>,
    /// The key that has just been made, which cannot be had again.
    issued: Option<Token>,
    form: Form,
}

pub async fn show(Shared(app): Shared, SignedIn(session): SignedIn) -> Answer {
    app.run(move |app| page(app, &session, None, form(""))).await
}

pub async fn issue(
    Shared(app): Shared,
    SignedIn(session): SignedIn,
    axum::Form(Typed { label, .. }): axum::Form<Typed>,
) -> Answer {
    app.run(move |app| {
        match app.users.api_keys().issue(
            session.user(),
            label.trim(),
            [READ_NOTES],
            Some(KEY_LIFETIME),
        ) {
            Ok(key) => page(app, &session, Some(key), form("")),
            Err(error) => page(app, &session, None, form(&label).with_error(error)?),
        }
    })
    .await
}

pub async fn revoke(
    Shared(app): Shared,
    SignedIn(session): SignedIn,
    Path(id): Path<i64>,
) -> Answer {
    app.run(move |app| Ok(app.users.api_keys().revoke(session.user().id(), id)?)).await?;
    redirect("/account/keys")
}

fn page(app: &App, session: &Session, issued: Option<Token>, form: Form) -> Answer {
    let keys = app.users.api_keys().of_user(session.user().id())?;
    Ok((form.status, render(&Keys { origin: &app.origin, keys, issued, form })?).into_response())
}

fn form(label: &str) -> Form {
    Form::new("/account/keys", "Make a key", vec![Field::label("What it is for", label)])
}
