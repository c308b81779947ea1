//! Gets a password from a hidden prompt, or from the first line of a pipe.

use std::io::{self, BufRead, IsTerminal, Read};

use anyhow::{Context, Result, ensure};

const LONGEST_LINE: u64 = 4096;

pub fn password() -> Result<String> {
    ask("Password: ")
}

/// Asks twice at a terminal, where a slip cannot be seen.
pub fn new_password() -> Result<String> {
    let password = ask("New password: ")?;
    if io::stdin().is_terminal() {
        ensure!(ask("Once more: ")? == password, "the two passwords differ");
    }
    Ok(password)
}

fn ask(prompt: &str) -> Result<String> {
    if io::stdin().is_terminal() {
        return rpassword::prompt_password(prompt).context("cannot read the password");
    }
    let mut line = String::new();
    let length = io::stdin()
        .lock()
        .take(LONGEST_LINE)
        .read_line(&mut line)
        .context("cannot read the password")?;
    ensure!(length > 0, "expected a password on the first line of standard input");
    ensure!((length as u64) < LONGEST_LINE, "the password is over {LONGEST_LINE} bytes long");
    Ok(line.lines().next().unwrap_or_default().into())
}
