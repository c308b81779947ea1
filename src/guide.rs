//! The manual. These are the pages under `docs/`, so their examples are tested.

macro_rules! pages {
    ($($module:ident: $file:literal,)*) => {$(
        #[doc = include_str!("guide_links.md")]
        #[doc = include_str!(concat!("../docs/", $file))]
        // Pictures are not copied beside rustdoc's pages.
        #[doc = "<style>.docblock img { display: none }</style>"]
        pub mod $module {}
    )*};
}

pages! {
    accounts: "accounts.md",
    architecture: "architecture.md",
    changing_tables: "changing-tables.md",
    command: "command.md",
    events: "events.md",
    import_export: "import-export.md",
    keys_and_tokens: "keys-and-tokens.md",
    own_collections: "own-collections.md",
    performance: "performance.md",
    production: "production.md",
    querying: "querying.md",
    schema: "schema.md",
    second_factor: "second-factor.md",
    security: "security.md",
    sessions: "sessions.md",
    testing: "testing.md",
    web: "web.md",
}
