//! What every request shares, and the two ways to call the database from async code.

use std::net::SocketAddr;
use std::num::NonZero;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use axum::RequestPartsExt;
use axum::extract::{ConnectInfo, FromRequestParts};
use axum::http::request::Parts;
use tablekeep::{
    Collection, Database, ElementCollection, ElementCollectionInitializer, Lifetimes, OnDelete,
    Policy, SecondFactor, SessionCollection, Timestamp, UserCollection,
};
use tokio::sync::Semaphore;

use crate::mail::Mailer;
use crate::page::Failure;

pub const SESSION_LIFETIME: Duration = Duration::from_secs(30 * 24 * 60 * 60);
const EVENTS_KEPT: Duration = Duration::from_secs(90 * 24 * 60 * 60);

/// How many requests may wait for each core that hashes: about four seconds' worth.
const WAITING_PER_CORE: usize = 16;

tablekeep::record! {
    pub struct Note in "notes" {
        #[key] pub id: i64,
        pub owner: i64,
        pub element: i64,
        pub text: String,
        pub written: Timestamp,
    }
}

/// The application for one request. The events that it causes have the peer's address as origin.
pub struct Shared(pub Arc<App>);

impl FromRequestParts<Arc<App>> for Shared {
    type Rejection = Failure;

    async fn from_request_parts(parts: &mut Parts, app: &Arc<App>) -> Result<Self, Failure> {
        let peer = parts.extract::<ConnectInfo<SocketAddr>>().await?.ip().to_string();
        let (users, factor) = (app.users.with_origin(&peer), app.factor.with_origin(&peer));
        Ok(Self(Arc::new(App { users, factor, ..App::clone(app) })))
    }
}

#[derive(Clone)]
pub struct App {
    pub users: UserCollection,
    pub factor: SecondFactor,
    pub sessions: SessionCollection,
    pub elements: ElementCollection,
    pub notes: Collection<Note>,
    pub mailer: Mailer,
    /// As configured. A request's `Host` header is whatever its sender likes.
    pub origin: String,
    hashing: Arc<Semaphore>,
    waiting_to_hash: Arc<Semaphore>,
}

impl App {
    pub fn open(
        path: &Path,
        key: [u8; 32],
        origin: String,
        mailer: Mailer,
    ) -> tablekeep::Result<Self> {
        let policy = Policy::recommended()
            .require_confirmed_email(true)
            .forbidden_words(&["element", "notes"])
            .lifetimes(Lifetimes::default().session(SESSION_LIFETIME));
        let db = Database::open(path)?.with_policy(policy);
        let users = UserCollection::new(&db);
        users.keep_events(EVENTS_KEPT)?;
        let elements = ElementCollectionInitializer::generate(&db)?;
        let notes = Collection::<Note>::define(&db)
            .references(&users, |note| note.owner, OnDelete::Cascade)
            .references(&elements, |note| note.element, OnDelete::Restrict)
            .searchable(|note| note.text)
            .create()?;

        // One core is left for pages.
        let cores = std::thread::available_parallelism().map_or(1, NonZero::get).max(2) - 1;
        Ok(Self {
            sessions: users.sessions(),
            factor: users.second_factor("Element Notes", key),
            users,
            elements,
            notes,
            mailer,
            origin,
            hashing: Arc::new(Semaphore::new(cores)),
            waiting_to_hash: Arc::new(Semaphore::new(cores * WAITING_PER_CORE)),
        })
    }

    /// Runs database calls, which block, away from the async threads.
    pub async fn run<T: Send + 'static>(
        self: &Arc<Self>,
        work: impl FnOnce(&Self) -> Result<T, Failure> + Send + 'static,
    ) -> Result<T, Failure> {
        let app = self.clone();
        tokio::task::spawn_blocking(move || work(&app)).await?
    }

    /// Like `run`, for calls that hash a password. Only so many run at once, and only so many wait.
    pub async fn run_hashing<T: Send + 'static>(
        self: &Arc<Self>,
        work: impl FnOnce(&Self) -> Result<T, Failure> + Send + 'static,
    ) -> Result<T, Failure> {
        let _place = self.waiting_to_hash.try_acquire().map_err(|_| Failure::Busy)?;
        let core = self.hashing.clone().acquire_owned().await?;
        self.run(move |app| {
            // Held by the work itself, which goes on if the client hangs up.
            let _core = core;
            work(app)
        })
        .await
    }
}
