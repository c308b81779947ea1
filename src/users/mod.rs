//! Accounts: the record, the rules, and the collection that applies them.

mod account;
mod api_keys;
mod bearer;
mod collection;
mod credentials;
mod email;
mod events;
mod factor;
pub(crate) mod guards;
mod host_tokens;
mod import;
mod initializer;
mod lifetimes;
mod login;
mod passwords;
mod policy;
mod proof;
mod published;
mod roles;
mod row;
mod sessions;
mod throttle;
mod token;
mod tokens;
mod user;

pub use api_keys::{ApiKey, ApiKeyCollection};
pub use collection::{NewUser, UserCollection};
pub use email::EmailPolicy;
pub use events::{AccountEvent, AccountEventFields, AccountEventKind};
#[cfg(feature = "second-factor")]
pub use factor::{FactorSetup, LoginStep, SecondFactor};
pub use host_tokens::MailTokenCollection;
pub use initializer::UserCollectionInitializer;
pub use lifetimes::Lifetimes;
pub use login::Authenticator;
pub use passwords::{Password, PasswordPolicy};
pub use policy::Policy;
pub use row::UserFields;
pub use sessions::{Session, SessionCollection};
pub use throttle::Throttle;
pub use token::Token;
pub use tokens::{MailToken, TokenPurpose};
pub use user::User;
