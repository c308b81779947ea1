//! What a person's app does, done by `zbarimg` and `oathtool`, which must be on the PATH.

use std::process::Command;
use std::time::UNIX_EPOCH;

/// The text of the QR code in a PNG.
pub fn scan(picture: &[u8]) -> String {
    let file = tempfile::NamedTempFile::with_suffix(".png").unwrap();
    std::fs::write(&file, picture).unwrap();
    output_of(Command::new("zbarimg").args(["--quiet", "--raw", "--nodbus"]).arg(file.path()))
}

/// A code is good once, and the next step's is good already.
pub fn code(secret: &str, steps_ahead: u64) -> String {
    let time = UNIX_EPOCH.elapsed().unwrap().as_secs() + 30 * steps_ahead;
    output_of(Command::new("oathtool").args(["--totp", "-b", secret, &format!("--now=@{time}")]))
}

fn output_of(command: &mut Command) -> String {
    let output = command.output().unwrap_or_else(|error| panic!("{command:?}: {error}"));
    assert!(output.status.success(), "{command:?}: {output:?}");
    String::from_utf8(output.stdout).unwrap().trim().into()
}
