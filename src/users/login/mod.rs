//! What someone has proved: a password, a code, and the limits on guessing either.

pub(crate) mod authenticator;
pub(crate) mod gate;
mod password;
pub(crate) mod proof;
pub(crate) mod second_factor;
pub(crate) mod throttle;
