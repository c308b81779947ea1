//! What the feature `tracing` reports.

#[cfg(feature = "tracing")]
mod reporting;
#[cfg(not(feature = "tracing"))]
mod silent;

#[cfg(feature = "tracing")]
pub(crate) use reporting::{StatementTrace, upgraded, waited};
#[cfg(not(feature = "tracing"))]
pub(crate) use silent::{StatementTrace, upgraded, waited};
