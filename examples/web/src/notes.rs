//! The periodic table, and each person's notes on its elements.

use std::collections::HashMap;

use askama::Template;
use axum::Form;
use axum::extract::Path;
use serde::Deserialize;
use tablekeep::{Collection, Element, Session, Timestamp};

use crate::app::{App, Note, Shared};
use crate::page::{Answer, Failure, redirect, render};
use crate::session::SignedIn;

#[derive(Template)]
#[template(path = "table.html")]
struct Table {
    session: Option<Session>,
    elements: Vec<Element>,
    note_counts: HashMap<i64, usize>,
}

#[derive(Template)]
#[template(path = "element.html")]
struct ElementPage {
    element: Element,
    /// `None` for someone who is not signed in.
    notes: Option<Vec<Note>>,
}

#[derive(Deserialize)]
pub struct NewNote {
    text: String,
}

pub async fn table(Shared(app): Shared, visitor: Option<SignedIn>) -> Answer {
    app.run(move |app| {
        let session = visitor.map(|SignedIn(session)| session);
        let counts =
            session.as_ref().map(|session| own(app, session).count_by(|note| note.element));
        let note_counts = counts.transpose()?.into_iter().flatten().collect();
        render(&Table { session, elements: app.elements.to_vec()?, note_counts })
    })
    .await
}

pub async fn element(
    Shared(app): Shared,
    visitor: Option<SignedIn>,
    Path(symbol): Path<String>,
) -> Answer {
    app.run(move |app| {
        let element = find(app, &symbol)?;
        let notes = visitor.map(|SignedIn(session)| {
            own(app, &session).filter(|note| note.element.eq(element.number())).to_vec()
        });
        render(&ElementPage { notes: notes.transpose()?, element })
    })
    .await
}

pub async fn add(
    Shared(app): Shared,
    SignedIn(session): SignedIn,
    Path(symbol): Path<String>,
    Form(NewNote { text }): Form<NewNote>,
) -> Answer {
    app.run(move |app| {
        let (owner, element, written) =
            (session.user().id(), find(app, &symbol)?, Timestamp::now());
        app.notes.add_new(|id| Note { id, owner, element: element.number(), text, written })?;
        back_to(&element)
    })
    .await
}

pub async fn delete(
    Shared(app): Shared,
    SignedIn(session): SignedIn,
    Path((symbol, id)): Path<(String, i64)>,
) -> Answer {
    app.run(move |app| {
        let element = find(app, &symbol)?;
        own(app, &session).delete(id)?;
        back_to(&element)
    })
    .await
}

/// To this view, other people's notes do not exist, for reading or for deleting.
pub fn own(app: &App, session: &Session) -> Collection<Note> {
    app.notes.filter(|note| note.owner.eq(session.user().id()))
}

fn find(app: &App, symbol: &str) -> Result<Element, Failure> {
    app.elements.find_by_symbol(symbol)?.ok_or(Failure::NotFound)
}

fn back_to(element: &Element) -> Answer {
    redirect(&format!("/elements/{}", element.symbol()))
}
