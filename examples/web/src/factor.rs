//! Turning a second factor on and off, and its recovery codes. `login.rs` asks for the code.

use askama::Template;
use axum::http::HeaderMap;
use axum::response::IntoResponse;
use qrcode::QrCode;
use qrcode::render::svg;
use tablekeep::{Error, Token, User};

use crate::app::{App, Shared};
use crate::form::{Field, Form, Typed};
use crate::login;
use crate::page::{Answer, Failure, redirect, render};
use crate::session::{self, SignedIn};

#[derive(Template)]
#[template(path = "factor.html")]
struct Overview {
    /// `None` while the factor is off.
    codes_left: Option<usize>,
    forms: Vec<Form>,
}

#[derive(Template)]
#[template(path = "factor_setup.html")]
struct Setup<'a> {
    qr_code: &'a str,
    secret: &'a str,
    form: Form,
}

#[derive(Template)]
#[template(path = "recovery_codes.html")]
struct RecoveryCodes {
    codes: Vec<Token>,
}

pub async fn show(Shared(app): Shared, SignedIn(session): SignedIn) -> Answer {
    app.run(move |app| {
        let id = session.user().id();
        render(&if app.users.has_second_factor(id)? {
            let codes_left = Some(app.factor.recovery_codes_left(id)?);
            Overview { codes_left, forms: vec![recovery_form(), off_form()] }
        } else {
            Overview { codes_left: None, forms: vec![begin_form()] }
        })
    })
    .await
}

pub async fn begin(
    Shared(app): Shared,
    SignedIn(session): SignedIn,
    axum::Form(typed): axum::Form<Typed>,
) -> Answer {
    app.run_hashing(move |app| match app.factor.begin(session.user().id(), &typed.current) {
        Ok(setup) => {
            let image = QrCode::new(setup.uri()).map_err(anyhow::Error::msg)?;
            let image = image.render::<svg::Color>().module_dimensions(4, 4).build();
            // An XML declaration has no place inside HTML.
            let qr_code = &image[image.find("<svg").unwrap_or(0)..];
            render(&Setup { qr_code, secret: setup.secret(), form: confirm_form() })
        }
        Err(Error::SecondFactorExists) => redirect("/account/factor"),
        Err(error) => begin_form().with_error(error)?.page(),
    })
    .await
}

pub async fn confirm(
    Shared(app): Shared,
    SignedIn(session): SignedIn,
    axum::Form(typed): axum::Form<Typed>,
) -> Answer {
    app.run(move |app| match app.factor.confirm_in_session(&session, &typed.code) {
        Ok(codes) => {
            tell(app, session.user(), "Your second factor is on");
            render(&RecoveryCodes { codes })
        }
        Err(Error::InvalidToken) => Err(Failure::Lapsed),
        Err(error) => confirm_form().with_error(error)?.page(),
    })
    .await
}

pub async fn replace_recovery_codes(
    Shared(app): Shared,
    SignedIn(session): SignedIn,
    axum::Form(typed): axum::Form<Typed>,
) -> Answer {
    app.run_hashing(move |app| {
        match app.factor.replace_recovery_codes(session.user().id(), &typed.current, &typed.code) {
            Ok(codes) => render(&RecoveryCodes { codes }),
            Err(error) => recovery_form().with_error(error)?.page(),
        }
    })
    .await
}

pub async fn turn_off(
    Shared(app): Shared,
    SignedIn(session): SignedIn,
    headers: HeaderMap,
    axum::Form(typed): axum::Form<Typed>,
) -> Answer {
    app.run_hashing(move |app| {
        let user = session.user();
        if let Err(error) = app.factor.turn_off(user.id(), &typed.current, &typed.code) {
            return off_form().with_error(error)?.page();
        }
        tell(app, user, "Your second factor is off");
        // That has ended every session, this one too.
        let form = login::form(user.email()).with_notice("Your second factor is off.");
        Ok((session::end(app, &headers)?, form.page()?).into_response())
    })
    .await
}

fn tell(app: &App, user: &User, news: &str) {
    let warning = "If it was not you, reset your password and tell us at once.";
    app.mailer.send(user.email(), news, &[warning]);
}

fn begin_form() -> Form {
    let fields = vec![Field::password("current", "Your password")];
    Form::new("/account/factor", "Set up a second factor", fields)
}

fn confirm_form() -> Form {
    let fields = vec![Field::code("Code from your app")];
    Form::new("/account/factor/confirm", "Turn the second factor on", fields)
}

fn recovery_form() -> Form {
    Form::new("/account/factor/recovery", "Replace your recovery codes", password_and_code())
}

fn off_form() -> Form {
    Form::new("/account/factor/off", "Turn the second factor off", password_and_code())
}

fn password_and_code() -> Vec<Field> {
    let code = Field::code("Code from your app, or a recovery code");
    vec![Field::password("current", "Your password"), code]
}
