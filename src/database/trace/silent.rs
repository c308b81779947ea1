//! What stands in for `reporting` without the feature.

use std::time::Instant;

use rusqlite::Connection;

#[derive(Debug, Default)]
pub(crate) struct StatementTrace(());

impl StatementTrace {
    pub(crate) fn follow_subscriber(&mut self, _: &mut Connection) {}
}

pub(crate) fn waited(_: Instant, _: &str, _: bool) {}

pub(crate) fn upgraded(_: Instant, _: &str, _: u32, _: u32) {}
