//! CSV on a terminal. The format has no escapes, so its control characters are spelled out here.

use std::io::{self, Write};

use super::print_line;
use super::text::escaped;

/// Holds back what has come since the last line break.
#[derive(Default)]
pub struct Escaping(Vec<u8>);

impl Write for Escaping {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.extend(bytes);
        let whole = self.0.iter().rposition(|&byte| byte == b'\n').map_or(0, |at| at + 1);
        for line in String::from_utf8_lossy(self.0.drain(..whole).as_slice()).lines() {
            print_line(line.split('\t').map(escaped).collect::<Vec<_>>().join("\t"))?;
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        io::stdout().flush()
    }
}
