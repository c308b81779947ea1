//! Tokens that the host mails, and what each can do.

mod confirmation;
mod mail_token;
mod register;
mod reset;
mod store;

pub use mail_token::{MailToken, TokenPurpose};
