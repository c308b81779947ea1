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
    mod input_format;
    mod keys;
    mod list;
    mod moving;
    mod real;
    mod repair;
    mod sessions;
    mod standing;
    mod tables;
    mod twins;
}
mod elements;
#[cfg(feature = "second-factor")]
mod factor {
    mod around;
    mod codes;
    pub mod phone;
}
mod import {
    mod cases;
    mod conflicts;
    mod csv;
    mod export;
    mod forms;
    #[cfg(feature = "foreign-hashes")]
    mod hashes;
    mod keyed;
    mod limits;
    mod long_files;
    mod meaning;
    mod people;
    mod properties;
    #[cfg(feature = "foreign-hashes")]
    mod real;
    mod refusals;
    mod round_trip;
    mod seeding;
    mod shapes;
    mod standing;
    mod status;
    mod uploads;
}
mod own_collections;
mod own_tables {
    mod define;
    mod field_types;
    mod host_schemas;
    mod writes;
}
mod parsers;
mod query {
    #[cfg(feature = "bundled")]
    mod cost;
    mod cursors;
    mod filters;
    mod floats;
    mod iteration;
    mod model;
    mod pages;
    mod ranks;
    mod relations;
    mod search;
    mod totals_and_writes;
    mod views;
}
mod seeds {
    mod fields;
    mod folders;
    mod memory;
    mod model;
    mod moves;
    mod pruning;
}
mod storage {
    mod backup;
    mod concurrency;
    mod crash;
    mod full;
    mod migrate;
    mod open;
    #[cfg(unix)]
    mod protected;
    mod released;
    mod released_2;
    mod released_3;
    mod schema;
    mod sharing;
    mod transactions;
    mod upgrade;
}
mod versions {
    mod history;
    mod hosts;
    mod pairs;
    mod processes;
    mod refusals;
}
mod users {
    mod account;
    mod api_keys;
    mod create;
    mod events;
    mod host_tokens;
    mod identity;
    mod login;
    mod long_passphrases;
    mod names;
    mod orders;
    mod padding;
    mod passphrase;
    mod password;
    mod published;
    mod roles;
    mod sessions;
    mod throttle;
    mod tokens;
    mod touched;
    mod turns;
    #[cfg(feature = "second-factor")]
    mod turns_with_factor;
    mod twins;
}
