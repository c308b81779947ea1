//! A person's own password, address, devices and recent events.

use askama::Template;
use axum::extract::Path;
use axum::http::HeaderMap;
use axum::response::IntoResponse;
use tablekeep::{AccountEvent, Error, LoginStep, Session};

use crate::app::{App, Shared};
use crate::form::{Field, Form, Typed};
use crate::login;
use crate::page::{Answer, Failure, Message, redirect, render};
use crate::session::{self, SignedIn};

#[derive(Template)]
#[template(path = "account.html")]
struct Account {
    session: Session,
    devices: Vec<Session>,
    events: Vec<AccountEvent>,
    is_admin: bool,
    password: Form,
    email: Form,
}

impl Account {
    fn of(app: &App, session: Session, new_email: &str) -> Result<Self, Failure> {
        let (user, current) = (session.user(), || Field::password("current", "Current password"));
        let password =
            vec![Field::owner(user.email()), current(), Field::new_password("New password")];
        let email = vec![Field::email("New address", new_email), current()];
        let events = app.users.events().filter(|event| event.user.eq(user.id()));
        Ok(Self {
            events: events.order_by(|event| event.id.desc()).limit(10).to_vec()?,
            devices: app.sessions.of_user(user.id())?,
            is_admin: app.users.has_role(user.id(), "admin")?,
            password: Form::new("/account/password", "Change your password", password),
            email: Form::new("/account/email", "Change your address", email),
            session,
        })
    }

    fn page(&self) -> Answer {
        Ok((self.password.status.max(self.email.status), render(self)?).into_response())
    }
}

pub async fn show(Shared(app): Shared, SignedIn(session): SignedIn) -> Answer {
    app.run(move |app| Account::of(app, session, "")?.page()).await
}

pub async fn change_password(
    Shared(app): Shared,
    SignedIn(session): SignedIn,
    headers: HeaderMap,
    axum::Form(typed): axum::Form<Typed>,
) -> Answer {
    app.run_hashing(move |app| {
        let user = session.user();
        if let Err(error) = app.users.change_password(user.id(), &typed.current, &typed.password) {
            let account = Account::of(app, session, "")?;
            return Account { password: account.password.with_error(error)?, ..account }.page();
        }
        // That has ended every session, this one too.
        let step = app.factor.attempt_login(user.email(), &typed.password)?;
        let LoginStep::Complete(user) = step else {
            return login::ask_for_code(step)?.with_notice("Your password is changed.").page();
        };
        let text = "Your other devices have been signed out.";
        let done = render(&Message { title: "Your password is changed", text })?;
        Ok((session::start(app, &headers, &user)?, done).into_response())
    })
    .await
}

pub async fn change_email(
    Shared(app): Shared,
    SignedIn(session): SignedIn,
    axum::Form(typed): axum::Form<Typed>,
) -> Answer {
    app.run_hashing(move |app| {
        let mut account = Account::of(app, session, &typed.email)?;
        let user = account.session.user();
        match app.users.request_email_change(user.id(), &typed.current, &typed.email) {
            Ok(token) => app.mailer.send_link(&app.origin, &token),
            // Saying so would show who has an account.
            Err(Error::EmailNotAvailable) => {}
            Err(error) => {
                return Account { email: account.email.with_error(error)?, ..account }.page();
            }
        }
        let warning = "If it was not you, reset your password now, which cancels the change.";
        app.mailer.send(user.email(), "Someone has asked to change your address", &[warning]);
        account.email =
            account.email.with_notice("If that address is free, it now has a link to follow.");
        account.page()
    })
    .await
}

pub async fn end_device(
    Shared(app): Shared,
    SignedIn(session): SignedIn,
    Path(id): Path<i64>,
) -> Answer {
    app.run(move |app| Ok(app.sessions.end_by_id(session.user().id(), id)?)).await?;
    redirect("/account")
}

/// "Login failed" for `LoginFailed`.
fn in_words(event: &AccountEvent) -> String {
    let spaced = |(at, letter): (usize, char)| match letter {
        'A'..='Z' if at > 0 => format!(" {}", letter.to_ascii_lowercase()),
        _ => letter.into(),
    };
    format!("{:?}", event.kind).char_indices().map(spaced).collect::<String>().replace("Api", "API")
}
