//! Accounts: the record, the rules, and the collection that applies them.

pub(crate) mod account;
mod credentials;
mod events;
mod import;
mod login;
mod passwords;
mod policy;
pub(crate) mod safeguards;

pub use account::create::{NewUser, UserCollection};
pub use account::email::EmailPolicy;
pub use account::table::UserFields;
pub use account::user::User;
pub use credentials::api_keys::{ApiKey, ApiKeyCollection};
pub use credentials::custom_tokens::MailTokenCollection;
pub use credentials::mailed::{MailToken, TokenPurpose};
pub use credentials::sessions::{Session, SessionCollection};
pub use credentials::token::Token;
pub use events::{AccountEvent, AccountEventFields, AccountEventKind};
pub use import::initializer::UserCollectionInitializer;
pub use login::authenticator::Authenticator;
#[cfg(feature = "second-factor")]
pub use login::second_factor::{FactorSetup, LoginStep, SecondFactor};
pub use login::throttle::Throttle;
pub use passwords::{Password, PasswordPolicy};
pub use policy::{Lifetimes, Policy};
