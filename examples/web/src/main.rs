//! Element Notes: a small, complete web application on tablekeep.

mod account;
mod admin;
mod api;
mod app;
mod factor;
mod factor_key;
mod form;
mod guard;
mod keys;
mod links;
mod login;
mod mail;
mod notes;
mod page;
mod search;
mod session;
mod signup;

use std::net::SocketAddr;
use std::path::PathBuf;
use std::sync::Arc;

use anyhow::{Context, ensure};
use axum::extract::DefaultBodyLimit;
use axum::http::header::CONTENT_TYPE;
use axum::routing::{get, post};
use axum::{Router, middleware};
use clap::Parser;
use tokio::net::TcpListener;
use url::Url;

use app::App;
use mail::Mailer;
use page::Failure;

/// Keeps notes on the elements, for people with an account.
#[derive(Parser)]
struct Arguments {
    /// The database file, which is made if need be
    #[arg(long, value_name = "PATH", default_value = "element-notes.db")]
    db: PathBuf,
    /// The key that encrypts second factors, which is made if need be. Back it up apart from --db
    #[arg(long, value_name = "PATH", default_value = "element-notes.key")]
    key_file: PathBuf,
    /// Where to listen
    #[arg(long, value_name = "ADDRESS", default_value = "127.0.0.1:3000")]
    listen: SocketAddr,
    /// The site's public address, for links and the cookie [default: http:// and --listen]
    #[arg(long)]
    url: Option<Url>,
    /// The folder to write mail to
    #[arg(long, value_name = "DIR", default_value = "element-notes-mail", conflicts_with = "smtp")]
    mail_dir: PathBuf,
    /// A server to send mail through instead, as in smtps://user:password@example.com
    #[arg(long, value_name = "URL", env = "ELEMENT_NOTES_SMTP", hide_env_values = true)]
    smtp: Option<String>,
    /// Whom mail is from
    #[arg(long, value_name = "ADDRESS", default_value = "Element Notes <notes@localhost>")]
    from: lettre::message::Mailbox,
}

#[tokio::main]
async fn main() -> anyhow::Result<()> {
    let Arguments { db, key_file, listen, url, mail_dir, smtp, from } = Arguments::parse();
    let listener =
        TcpListener::bind(listen).await.with_context(|| format!("cannot listen on {listen}"))?;
    let local = Url::parse(&format!("http://{}", listener.local_addr()?))?;
    let url = url.as_ref().unwrap_or(&local);
    ensure!(
        matches!(url.scheme(), "http" | "https") && url.path() == "/",
        "--url takes an address without a path, such as https://notes.example.com"
    );
    let origin = url.origin().ascii_serialization();
    let mailer = match &smtp {
        Some(server) => Mailer::over_smtp(server, from)?,
        None => Mailer::into_folder(&mail_dir, from)?,
    };
    let app = Arc::new(App::open(&db, factor_key::read_or_make(&key_file)?, origin, mailer)?);

    println!("Listening on {local}");
    if smtp.is_none() {
        println!("Mail is written to {}", mail_dir.display());
    }
    let interrupted = async { drop(tokio::signal::ctrl_c().await) };
    let service = routes(app).into_make_service_with_connect_info::<SocketAddr>();
    Ok(axum::serve(listener, service).with_graceful_shutdown(interrupted).await?)
}

fn routes(app: Arc<App>) -> Router {
    let style = ([(CONTENT_TYPE, "text/css")], include_str!("../templates/style.css"));
    let script = ([(CONTENT_TYPE, "text/javascript")], include_str!("../templates/suggest.js"));
    Router::new()
        .route("/", get(notes::table))
        .route("/elements/{symbol}", get(notes::element).post(notes::add))
        .route("/elements/{symbol}/notes/{id}/delete", post(notes::delete))
        .route("/search", get(search::show))
        .route("/search/suggestions", get(search::suggest))
        .route("/signup", get(signup::show).post(signup::submit))
        .route("/login", get(login::show).post(login::submit))
        .route("/login/code", post(login::submit_code))
        .route("/logout", post(login::log_out))
        .route("/forgot", get(login::show_forgot).post(login::submit_forgot))
        .route("/confirm", get(links::show).post(links::confirm))
        .route("/reset", get(links::show).post(links::reset))
        .route("/account", get(account::show))
        .route("/account/password", post(account::change_password))
        .route("/account/email", post(account::change_email))
        .route("/account/devices/{id}/end", post(account::end_device))
        .route("/account/factor", get(factor::show).post(factor::begin))
        .route("/account/factor/confirm", post(factor::confirm))
        .route("/account/factor/recovery", post(factor::replace_recovery_codes))
        .route("/account/factor/off", post(factor::turn_off))
        .route("/account/keys", get(keys::show).post(keys::issue))
        .route("/account/keys/{id}/revoke", post(keys::revoke))
        .route("/api/notes", get(api::notes))
        .route("/admin", get(admin::list))
        .route("/admin/{id}", post(admin::set_active))
        .route("/style.css", get(style))
        .route("/suggest.js", get(script))
        .fallback(async || Failure::NotFound)
        .layer(DefaultBodyLimit::max(64 << 10))
        .layer(middleware::from_fn_with_state(app.clone(), guard::protect))
        .with_state(app)
}
