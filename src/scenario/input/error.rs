//! Why input was refused, and where.

use std::fmt;

/// The most characters of a line that an error quotes.
const QUOTED_WIDTH: usize = 100;

/// The no-break, fixed-width and zero-width spaces that come with pasted text.
const ODD_SPACES: [char; 7] = [
    '\u{a0}', '\u{202f}', '\u{2007}', '\u{2009}', '\u{3000}', '\u{200b}', '\u{feff}',
];

/// Input that cannot be used. Its text names the file, the place and the cause.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{message}")]
pub struct ScenarioError {
    message: String,
}

impl ScenarioError {
    /// An error that belongs to no place in a file.
    pub(crate) fn new(message: impl fmt::Display) -> Self {
        Self {
            message: message.to_string(),
        }
    }
}

/// A cause for refusal, before the file's name and text are attached.
#[derive(Clone, Debug)]
pub struct Problem {
    place: Place,
    cause: String,
}

#[derive(Clone, Copy, Debug)]
enum Place {
    /// The file as a whole.
    File,
    /// A byte offset in the decoded text.
    Offset(usize),
    /// A YAML value's number in the order of reading. Its offset is still to be found.
    Value(usize),
}

impl Problem {
    /// A problem at a byte offset.
    pub fn at(offset: usize, cause: impl Into<String>) -> Self {
        Self {
            place: Place::Offset(offset),
            cause: cause.into(),
        }
    }

    /// A problem at the YAML value with this ordinal.
    pub fn at_value(ordinal: usize, cause: impl Into<String>) -> Self {
        Self {
            place: Place::Value(ordinal),
            cause: cause.into(),
        }
    }

    /// Finds where a YAML value is. `stop_at` must parse the file again, and fail at that ordinal.
    pub fn located(mut self, stop_at: impl FnOnce(usize) -> Option<Self>) -> Self {
        if let Place::Value(ordinal) = self.place {
            self.place = stop_at(ordinal).map_or(Place::File, |stopped| stopped.place);
        }
        self
    }

    /// A problem at a line and a column of characters, both counted from 1.
    pub fn at_line(text: &str, line: usize, column: usize, cause: impl Into<String>) -> Self {
        let before = text.split_inclusive('\n').take(line.saturating_sub(1));
        let start: usize = before.map(str::len).sum();
        let within = text[start..].chars().take_while(|&letter| letter != '\n');
        let within = within.take(column.saturating_sub(1)).map(char::len_utf8);
        Self::at(start + within.sum::<usize>(), cause)
    }

    /// This problem, or else a no-break space after a YAML key that comes before it. The parser
    /// takes such a key for text, and fails only on a later line.
    pub fn or_odd_space(self, text: &str) -> Self {
        let Place::Offset(offset) = self.place else {
            return self;
        };
        // Only blank lines and comments can lie between that key and the error.
        let (mut start, mut found) = (0, None);
        for line in text.split_inclusive('\n').take(line_at(text, offset)) {
            let content = line.trim_start_matches([' ', '-']);
            let rest = content.trim_start_matches(|letter: char| {
                letter.is_alphanumeric() || "_.-".contains(letter)
            });
            if rest
                .strip_prefix(':')
                .is_some_and(|value| value.starts_with(ODD_SPACES))
            {
                found = Some(start + line.len() - rest.len() + 1);
            } else if start + line.len() <= offset
                && !content.trim().is_empty()
                && !content.starts_with('#')
            {
                found = None;
            }
            start += line.len();
        }
        found.map_or(self, |offset| {
            Self::at(offset, "expected a plain space after the colon")
        })
    }

    /// The cause and its line, for a note about something that was left out.
    pub fn summary(&self, text: &str) -> String {
        match self.place {
            Place::Offset(offset) => format!("line {}: {}", line_at(text, offset), self.cause),
            _ => self.cause.clone(),
        }
    }

    /// This problem as a warning of one line, with its place in the file `name`.
    pub fn as_warning(&self, name: &str, text: &str) -> String {
        let Place::Offset(offset) = self.place else {
            return format!("{name}: {}", self.cause);
        };
        let before = text[..text.floor_char_boundary(offset)].chars().rev();
        let column = before.take_while(|&letter| letter != '\n').count() + 1;
        format!("{name}:{}:{column}: {}", line_at(text, offset), self.cause)
    }

    /// The error to show for this problem in the file `name`.
    pub fn in_file(self, name: &str, text: &str) -> ScenarioError {
        let Self { place, cause } = self;
        let Place::Offset(offset) = place else {
            return ScenarioError::new(format_args!("{name}: {cause}"));
        };
        let (before, after) = text.split_at(text.floor_char_boundary(offset));
        let line = line_at(text, offset);
        let before = before.rsplit('\n').next().unwrap_or_default();
        let after = after.split('\n').next().unwrap_or_default();
        let cause = cause + paste_hint(before, after);
        let column = before.chars().count();
        let hidden = column.saturating_sub(QUOTED_WIDTH * 3 / 4);
        let shown = before.chars().chain(after.chars()).skip(hidden);
        let shown: String = shown.take(QUOTED_WIDTH).map(printable).collect();
        let caret = column - hidden + 1;
        let (column, margin) = (column + 1, line.to_string().len());
        ScenarioError::new(format_args!(
            "{name}:{line}:{column}: {cause}\n {line} | {shown}\n {:margin$} | {:>caret$}",
            "", "^"
        ))
    }
}

impl From<String> for Problem {
    fn from(cause: String) -> Self {
        Self {
            place: Place::File,
            cause,
        }
    }
}

impl From<&str> for Problem {
    fn from(cause: &str) -> Self {
        cause.to_owned().into()
    }
}

/// The line, counted from 1, that holds a byte offset.
fn line_at(text: &str, offset: usize) -> usize {
    let before = &text[..text.floor_char_boundary(offset)];
    before.matches('\n').count() + 1
}

/// A user's text in backquotes, cut short and without control characters, which a terminal would obey.
pub fn quoted(text: &str) -> String {
    const LONGEST: usize = 60;
    let shown: String = text.chars().take(LONGEST).map(printable).collect();
    let more = text.chars().nth(LONGEST).map_or("", |_| "...");
    format!("`{shown}{more}`")
}

/// A count with its noun: "1 link", "2 links".
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// A hint for an error whose line has characters that come with pasting from a web page or a word processor.
fn paste_hint(before: &str, after: &str) -> &'static str {
    let has = |letters: &[char]| before.contains(letters) || after.contains(letters);
    if before.is_empty() && after.starts_with("```") {
        "; remove the Markdown fence"
    } else if has(&ODD_SPACES) {
        "; this line has a no-break or zero-width space"
    } else if has(&['“', '”']) {
        "; this line has typographic quotes"
    } else {
        ""
    }
}

fn printable(letter: char) -> char {
    if letter.is_control() { ' ' } else { letter }
}
