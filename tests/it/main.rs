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
    mod lookalike_addresses;
    mod other_systems;
    mod real_exports;
    mod repair;
    mod sessions;
    mod tables;
    mod who_may_log_in;
}
mod elements;
#[cfg(feature = "second-factor")]
mod factor {
    pub mod authenticator_app;
    mod bypasses;
    mod codes;
}
mod import {
    mod cells;
    mod conflicts;
    mod csv;
    mod equivalent_spellings;
    mod export;
    mod factors_and_bans;
    #[cfg(feature = "foreign-hashes")]
    mod hashes;
    mod inactive_accounts;
    mod input_files;
    mod keyed_objects;
    mod limits;
    mod long_files;
    mod matching_rows;
    mod misreadings;
    mod other_systems;
    mod properties;
    #[cfg(feature = "foreign-hashes")]
    mod real_exports;
    mod refusals;
    mod round_trip;
    mod seeding;
    mod uploads;
}
mod layout;
mod own_collections;
mod own_tables {
    mod define;
    mod field_types;
    mod host_schemas;
    mod rules;
    mod writes;
}
mod parsers;
mod query {
    // Some of it serves only the tests that count steps.
    #[cfg_attr(not(feature = "bundled"), allow(dead_code))]
    mod coded;
    mod computed;
    mod confined;
    mod cursors;
    mod enum_order;
    mod filters;
    mod floats;
    mod iteration;
    mod limits;
    mod model;
    mod pages;
    #[cfg(feature = "bundled")]
    mod plans;
    #[cfg(feature = "bundled")]
    mod random_pages;
    mod relations;
    mod search;
    mod short_names;
    #[cfg(feature = "bundled")]
    mod step_counts;
    mod totals_and_writes;
    mod views;
}
mod search {
    mod copies_and_damage;
    mod noted_rows;
    mod words;
}
mod seeds {
    mod fixture;
    mod model;
    mod omitted_fields;
    mod pruning;
    mod remembering;
    mod swapped_values;
}
mod storage {
    mod backup;
    mod busy_file;
    mod concurrency;
    mod crash;
    mod full;
    mod migrate;
    mod open;
    mod released;
    mod released_2;
    mod released_3;
    mod schema;
    mod shared_commits;
    mod transactions;
    mod upgrade;
    #[cfg(unix)]
    mod write_protected;
}
mod versions {
    mod every_pair;
    mod history;
    mod moving_to_steps;
    mod own_additions;
    mod processes;
    mod random_histories;
    mod refusals;
    mod renamed_tables;
    mod steps;
}
mod users {
    mod account;
    mod altered_table;
    mod api_keys;
    mod call_order;
    mod create;
    mod custom_tokens;
    mod erasing;
    mod events;
    mod held_copies;
    mod login;
    mod long_passphrases;
    mod lookalike_addresses;
    mod mailed_tokens;
    mod model;
    #[cfg(feature = "second-factor")]
    mod model_held;
    #[cfg(feature = "second-factor")]
    mod model_with_factor;
    mod names;
    mod padded_passwords;
    mod passphrase;
    mod password;
    mod published_policy;
    mod recipes;
    mod roles;
    mod sessions;
    mod throttle;
    mod unique_addresses;
}
