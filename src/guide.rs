//! The manual. These are the pages under `docs/`, so their examples are tested.

macro_rules! pages {
    ($($module:ident: $file:literal,)*) => {$(
        #[doc = include_str!("guide_links.md")]
        #[doc = include_str!(concat!("../docs/", $file))]
        pub mod $module {}
    )*};
}

pages! {
    accounts: "accounts.md",
    architecture: "architecture.md",
    command: "command.md",
    import_export: "import-export.md",
    own_collections: "own-collections.md",
    performance: "performance.md",
    production: "production.md",
    querying: "querying.md",
    schema: "schema.md",
    testing: "testing.md",
}
