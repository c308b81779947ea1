//! Tests of the public API and the command, on real files in temporary folders.
//! They are one program, so that there is only one to link.

#[macro_use]
mod support;

#[cfg(feature = "cli")]
mod command {
    mod accounts;
    mod database;
    mod harness;
    mod import;
    mod list;
}
mod elements;
mod import {
    mod cases;
    mod conflicts;
    mod export;
    mod forms;
    mod limits;
    mod properties;
    mod refusals;
    mod seeding;
}
mod own_collections;
mod query {
    mod filters;
    mod iteration;
    mod model;
}
mod storage {
    mod backup;
    mod concurrency;
    mod crash;
    mod open;
    mod released;
    mod schema;
    mod transactions;
}
mod users {
    mod account;
    mod create;
    mod identity;
    mod login;
    mod password;
    mod throttle;
}
