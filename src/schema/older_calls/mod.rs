//! `renamed`, `dropped` and `converted`, which become one step for the file at hand, or are refused.

mod calls;
mod columns;
mod conversions;
pub(crate) mod lines;
pub(crate) mod translate;
