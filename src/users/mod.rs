//! Accounts: the record, the rules, and the collection that applies them.

mod account;
mod collection;
mod import;
mod initializer;
mod login;
mod policy;
mod row;
mod security;
mod user;
mod validation;

pub use collection::{NewUser, UserCollection};
pub use initializer::UserCollectionInitializer;
pub use policy::{EmailPolicy, Policy, Throttle};
pub use row::UserFields;
pub use security::{Authenticator, Password};
pub use user::User;
