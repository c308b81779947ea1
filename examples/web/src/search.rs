//! Searching one's own notes, with suggestions while typing.

use askama::Template;
use axum::extract::Query;
use serde::Deserialize;
use tablekeep::Element;

use crate::app::{Note, Shared};
use crate::notes::own;
use crate::page::{Answer, render};
use crate::session::SignedIn;

/// In characters. The search box takes no more.
pub const LONGEST: usize = 200;
const MOST_HITS: usize = 50;
const MOST_SUGGESTIONS: usize = 5;

#[derive(Template)]
#[template(path = "search.html")]
struct SearchPage {
    words: String,
    hits: Vec<(Note, Element)>,
}

/// A part of a page, which `suggest.js` puts under the box.
#[derive(Template)]
#[template(path = "suggestions.html")]
struct Suggestions {
    hits: Vec<(Note, Element)>,
}

#[derive(Deserialize)]
pub struct Search {
    #[serde(default)]
    words: String,
}

impl Search {
    fn words(&self) -> String {
        self.words.chars().take(LONGEST).collect()
    }
}

pub async fn show(
    Shared(app): Shared,
    SignedIn(session): SignedIn,
    Query(search): Query<Search>,
) -> Answer {
    app.run(move |app| {
        let words = search.words();
        let best = own(app, &session).search(&words).limit(MOST_HITS);
        let hits = best.join(&app.elements, |note| note.element).to_vec()?;
        render(&SearchPage { words, hits })
    })
    .await
}

pub async fn suggest(
    Shared(app): Shared,
    SignedIn(session): SignedIn,
    Query(search): Query<Search>,
) -> Answer {
    app.run(move |app| {
        let best = own(app, &session).search_as_typed(&search.words()).limit(MOST_SUGGESTIONS);
        render(&Suggestions { hits: best.join(&app.elements, |note| note.element).to_vec()? })
    })
    .await
}
