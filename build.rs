//! Rebuilds the crate when the migrations change.

fn main() {
    // `embed_migrations!` does not notice an added file by itself.
    println!("cargo::rerun-if-changed=migrations");
}
