//! Turning templates and failures into responses.

use std::fmt::Display;

use askama::Template;
use axum::http::StatusCode;
use axum::http::header::RETRY_AFTER;
use axum::response::{Html, IntoResponse, Redirect, Response};

pub type Answer = Result<Response, Failure>;

pub fn render(page: &impl Template) -> Answer {
    Ok(Html(page.render()?).into_response())
}

pub fn redirect(path: &str) -> Answer {
    Ok(Redirect::to(path).into_response())
}

/// "2026-03-04 05:06 UTC"
pub fn when(time: impl Display) -> String {
    format!("{time:.16} UTC").replacen('T', " ", 1)
}

#[derive(Template)]
#[template(path = "message.html")]
pub struct Message {
    pub title: &'static str,
    pub text: &'static str,
}

/// Why a request gets no page of its own.
pub enum Failure {
    NotSignedIn,
    NotAllowed,
    NotFound,
    DeadLink,
    /// A login or an enrolment no longer waits for its code.
    Lapsed,
    Busy,
    Unexpected(anyhow::Error),
}

impl<E: Into<anyhow::Error>> From<E> for Failure {
    fn from(error: E) -> Self {
        let error = error.into();
        match error.downcast_ref() {
            Some(tablekeep::Error::NotFound { .. }) => Self::NotFound,
            Some(tablekeep::Error::InvalidToken) => Self::DeadLink,
            Some(tablekeep::Error::Busy) => Self::Busy,
            _ => Self::Unexpected(error),
        }
    }
}

impl IntoResponse for Failure {
    fn into_response(self) -> Response {
        let wait = matches!(self, Self::Busy).then_some([(RETRY_AFTER, "5")]);
        let (status, title, text) = match self {
            Self::NotSignedIn => return Redirect::to("/login").into_response(),
            Self::NotAllowed => (StatusCode::FORBIDDEN, "Not allowed", "You may not do that."),
            Self::NotFound => (StatusCode::NOT_FOUND, "Not found", "There is nothing here."),
            Self::DeadLink => (
                StatusCode::BAD_REQUEST,
                "That link no longer works",
                "It has expired or been used. “Forgot your password?” gets you a new one.",
            ),
            Self::Lapsed => (
                StatusCode::BAD_REQUEST,
                "Please start again",
                "That form has expired or been used. “Account” takes you back.",
            ),
            Self::Busy => (StatusCode::SERVICE_UNAVAILABLE, "Busy", "Try again in a moment."),
            Self::Unexpected(error) => {
                // tablekeep's errors hold no password, token or address.
                eprintln!("error: {error:#}");
                (StatusCode::INTERNAL_SERVER_ERROR, "Something went wrong", "Try again later.")
            }
        };
        (status, wait, Html(Message { title, text }.to_string())).into_response()
    }
}
