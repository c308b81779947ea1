//! Accounts: the record, the rules, and the collection that applies them.

mod account;
mod collection;
mod email;
mod import;
mod initializer;
mod login;
mod passwords;
mod policy;
mod row;
mod user;

pub use collection::{NewUser, UserCollection};
pub use initializer::UserCollectionInitializer;
pub use login::Authenticator;
pub use passwords::Password;
pub use policy::{EmailPolicy, Policy, Throttle};
pub use row::UserFields;
pub use user::User;
