//! Forms that keep what was typed, and show each error beside its field.

use askama::Template;
use axum::http::StatusCode;
use axum::response::IntoResponse;
use serde::Deserialize;
use tablekeep::Error;

use crate::page::{Answer, Failure, render};

/// What the account forms post. Each has some of these fields.
#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Typed {
    pub name: String,
    pub email: String,
    pub password: String,
    pub current: String,
    pub token: String,
    pub code: String,
    pub label: String,
}

pub struct Field {
    name: &'static str,
    label: &'static str,
    kind: &'static str,
    autocomplete: &'static str,
    value: String,
    error: Option<String>,
}

impl Field {
    pub fn name(value: &str) -> Self {
        Self::new("name", "Name", "text", "name", value)
    }

    pub fn label(label: &'static str, value: &str) -> Self {
        Self::new("label", label, "text", "off", value)
    }

    pub fn email(label: &'static str, value: &str) -> Self {
        Self::new("email", label, "email", "username", value)
    }

    /// Tells a password manager whose password the form is about.
    pub fn owner(email: &str) -> Self {
        Self::new("owner", "", "hidden", "username", email)
    }

    pub fn token(value: &str) -> Self {
        Self::new("token", "", "hidden", "off", value)
    }

    pub fn code(label: &'static str) -> Self {
        Self::new("code", label, "text", "one-time-code", "")
    }

    /// Passwords and codes are never sent back.
    pub fn password(name: &'static str, label: &'static str) -> Self {
        Self::new(name, label, "password", "current-password", "")
    }

    pub fn new_password(label: &'static str) -> Self {
        Self::new("password", label, "password", "new-password", "")
    }

    fn new(
        name: &'static str,
        label: &'static str,
        kind: &'static str,
        autocomplete: &'static str,
        value: &str,
    ) -> Self {
        Self { name, label, kind, autocomplete, value: value.into(), error: None }
    }
}

#[derive(Template)]
#[template(path = "form.html")]
pub struct Form {
    action: &'static str,
    pub title: &'static str,
    fields: Vec<Field>,
    notice: Option<&'static str>,
    error: Option<String>,
    pub status: StatusCode,
}

/// A page that has one form and nothing else.
#[derive(Template)]
#[template(path = "form_page.html")]
struct FormPage<'a> {
    form: &'a Form,
}

impl Form {
    pub fn new(action: &'static str, title: &'static str, fields: Vec<Field>) -> Self {
        Self { action, title, fields, notice: None, error: None, status: StatusCode::OK }
    }

    pub fn with_notice(self, notice: &'static str) -> Self {
        Self { notice: Some(notice), ..self }
    }

    /// Shows the error, if it is one that the person can do something about.
    pub fn with_error(mut self, error: Error) -> Result<Self, Failure> {
        let asks_again = self.fields.iter().any(|field| field.name == "current");
        let (name, message) = match (&error, error.fields().first()) {
            (Error::UserAuthenticationFailed, _) if asks_again => {
                ("current", "that is not your password".into())
            }
            // One answer for both, or a sign-up and a login would show who has an account.
            (Error::UserAuthenticationFailed | Error::EmailNotConfirmed { .. }, _) => {
                ("password", "wrong address or password, or the address is not confirmed".into())
            }
            (Error::WrongCode, _) => ("code", error.to_string()),
            (Error::TooManyAttempts { .. } | Error::TooManyKeys { .. }, _) => {
                ("", error.to_string())
            }
            (_, Some(&name)) => (name, error.to_string()),
            _ => return Err(error.into()),
        };
        self.status = match error {
            Error::TooManyAttempts { .. } => StatusCode::TOO_MANY_REQUESTS,
            _ => StatusCode::UNPROCESSABLE_ENTITY,
        };
        match self.fields.iter_mut().find(|field| field.name == name) {
            Some(field) => field.error = Some(message),
            None => self.error = Some(message),
        }
        Ok(self)
    }

    pub fn page(self) -> Answer {
        Ok((self.status, render(&FormPage { form: &self })?).into_response())
    }
}
