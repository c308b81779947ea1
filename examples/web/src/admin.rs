//! Listing and disabling accounts, for those with the role.

use askama::Template;
use axum::Form;
use axum::extract::{Path, Query};
use serde::Deserialize;
use tablekeep::User;

use crate::app::Shared;
use crate::page::{Answer, Failure, redirect, render};
use crate::session::Admin;

const PAGE: usize = 50;

#[derive(Template)]
#[template(path = "admin.html")]
struct Accounts {
    own_id: i64,
    after: i64,
    users: Vec<User>,
    next: Option<i64>,
}

#[derive(Deserialize)]
pub struct Place {
    #[serde(default)]
    after: i64,
}

#[derive(Deserialize)]
pub struct Wish {
    active: bool,
    after: i64,
}

pub async fn list(
    Shared(app): Shared,
    Admin(session): Admin,
    Query(Place { after }): Query<Place>,
) -> Answer {
    app.run(move |app| {
        let users = app.users.filter(|user| user.id.gt(after)).limit(PAGE).to_vec()?;
        let next = users.get(PAGE - 1).map(User::id);
        render(&Accounts { own_id: session.user().id(), after, users, next })
    })
    .await
}

pub async fn set_active(
    Shared(app): Shared,
    Admin(session): Admin,
    Path(id): Path<i64>,
    Form(Wish { active, after }): Form<Wish>,
) -> Answer {
    if id == session.user().id() {
        return Err(Failure::NotAllowed);
    }
    app.run(move |app| Ok(if active { app.users.enable(id) } else { app.users.disable(id) }?))
        .await?;
    redirect(&format!("/admin?after={after}"))
}
