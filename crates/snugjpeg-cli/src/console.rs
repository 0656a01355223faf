//! Text for people and programs. File names and file contents end up in it, so every line is made
//! safe for a terminal here.

use std::fmt::{self, Display, Write as _};
use std::io::{self, Write};
use std::path::Path;

/// Prints a line of results. A reader that has gone away, such as `head`, is no error.
pub fn result(line: &str) -> io::Result<()> {
    ignore_closed_pipe(io::stdout().write_all(format!("{}\n", printable(line)).as_bytes()))
}

/// Prints a line on standard error, whose own failure has nowhere to be reported.
pub fn message(line: &str) {
    let _ = io::stderr().write_all(format!("{}\n", printable(line)).as_bytes());
}

pub fn error(text: impl Display) {
    message(&format!("error: {text}"));
}

pub fn warning(text: impl Display) {
    message(&format!("warning: {text}"));
}

pub fn ignore_closed_pipe(result: io::Result<()>) -> io::Result<()> {
    match result {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        other => other,
    }
}

/// Whether a character can command a terminal, break a line or reorder the text around it.
pub fn is_unprintable(character: char) -> bool {
    character.is_control() || matches!(character, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// Escapes as JSON does, so that a line of JSON stays valid and keeps its value.
fn printable(line: &str) -> String {
    let mut text = String::with_capacity(line.len());
    for character in line.chars() {
        if is_unprintable(character) {
            let _ = write!(text, "\\u{:04x}", u32::from(character));
        } else {
            text.push(character);
        }
    }
    text
}

/// A path in a message. Bytes that are not UTF-8 are shown as `\xNN`, to tell such names apart.
pub fn name(path: &Path) -> String {
    let mut text = String::new();
    for chunk in path.as_os_str().as_encoded_bytes().utf8_chunks() {
        let _ = write!(text, "{}{}", chunk.valid(), chunk.invalid().escape_ascii());
    }
    text
}

/// What went wrong, without the "(os error 2)" that means nothing to most people.
pub fn cause(error: &io::Error) -> String {
    let text = error.to_string();
    text.split(" (os error").next().unwrap_or_default().to_owned()
}

/// A number with its thousands apart: 1,234,567.
pub struct Count(pub u64);

impl Display for Count {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self.0 {
            ..1000 => write!(formatter, "{}", self.0),
            _ => write!(formatter, "{},{:03}", Count(self.0 / 1000), self.0 % 1000),
        }
    }
}

/// An exact size: 1,234,567 bytes.
pub struct Bytes(pub u64);

impl Display for Bytes {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "{} {}", Count(self.0), if self.0 == 1 { "byte" } else { "bytes" })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn counts_are_grouped() {
        assert_eq!(Count(999).to_string(), "999");
        assert_eq!(Count(1_002_030).to_string(), "1,002,030");
    }

    #[test]
    fn escaped_json_keeps_its_value() {
        let value = serde_json::json!("a\u{1b}[2J\u{7f}\u{9b}\u{202e}\né");
        let line = printable(&value.to_string());
        assert_eq!(line, r#""a\u001b[2J\u007f\u009b\u202e\né""#);
        assert_eq!(serde_json::from_str::<serde_json::Value>(&line).unwrap(), value);
    }
}
