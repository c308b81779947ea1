//! The key that encrypts the secrets of second factors. A copy of the database does not hold it.

use std::io::Write;
use std::path::Path;

use anyhow::{Context, Result, anyhow};
use tempfile::NamedTempFile;

pub fn read_or_make(path: &Path) -> Result<[u8; 32]> {
    if !path.exists() {
        make(path).with_context(|| format!("cannot make the key file {path:?}"))?;
    }
    let key = std::fs::read(path).with_context(|| format!("cannot read the key file {path:?}"))?;
    key.try_into().map_err(|_| anyhow!("the key file {path:?} must hold exactly 32 bytes"))
}

/// A temporary file is its owner's alone, and gets its name only once it is whole.
fn make(path: &Path) -> Result<()> {
    let mut key = [0; 32];
    getrandom::fill(&mut key).map_err(anyhow::Error::msg)?;
    let mut file = NamedTempFile::new_in(path.parent().context("it has no folder")?)?;
    file.write_all(&key)?;
    file.as_file().sync_all()?;
    file.persist_noclobber(path)?;
    Ok(())
}
