//! One record, a field on each line.

use std::io;

use console::{measure_text_width, style};
use serde_json::Value;

use super::text::field_text;
use super::{print_line, terminal_width};

/// Fields that are null are left out.
pub fn print_details(fields: &[&str], record: &Value) -> io::Result<()> {
    let known: Vec<&str> =
        fields.iter().copied().filter(|&field| !record[field].is_null()).collect();
    let label_width = known.iter().map(|field| field.len()).max().unwrap_or(0);
    let room =
        terminal_width().map_or(usize::MAX, |width| width.saturating_sub(label_width + 2).max(20));
    for field in known {
        for (index, line) in wrapped(&field_text(record, field), room).iter().enumerate() {
            let label = if index == 0 { field } else { "" };
            print_line(format_args!("{:label_width$}  {line}", style(label).bold()))?;
        }
    }
    Ok(())
}

fn wrapped(text: &str, room: usize) -> Vec<String> {
    let mut lines: Vec<(String, usize)> = Vec::new();
    for word in text.split(' ') {
        let width = measure_text_width(word);
        match lines.last_mut() {
            Some((line, used)) if *used + 1 + width <= room => {
                line.extend([" ", word]);
                *used += 1 + width;
            }
            _ => lines.push((word.into(), width)),
        }
    }
    lines.into_iter().map(|(line, _)| line).collect()
}
