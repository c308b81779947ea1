//! What a program asks of its accounts.

mod lifetimes;
mod published;
pub(crate) mod rules;

pub use lifetimes::Lifetimes;
pub use rules::Policy;
