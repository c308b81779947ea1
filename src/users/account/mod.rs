//! Who this is: the user, the address and the roles, and creating and editing them.

pub(crate) mod confirmed;
pub(crate) mod create;
mod edit;
pub(crate) mod email;
mod erase;
pub(crate) mod record;
pub(crate) mod roles;
mod save;
pub(crate) mod table;
pub(crate) mod user;
