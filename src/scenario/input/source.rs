//! The one place where input is read, decompressed and decoded.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use flate2::bufread::MultiGzDecoder;

use super::error::{Problem, ScenarioError};
use super::limits::{FILE_BYTES, Limit};

/// The last words of the error for a file that is only partly UTF-8, by which importers recognize it.
pub const MIXED_ENCODINGS: &str = "save the whole file as UTF-8";
const NOT_TEXT: &str = "it holds NUL bytes, so it is not text in UTF-8 or UTF-16";

/// A file's text, with `\n` line ends and no byte-order mark.
#[derive(Debug)]
pub struct Source {
    /// What messages call the file.
    pub name: String,
    /// The decoded content.
    pub text: String,
    /// A warning that the encoding had to be assumed.
    pub encoding_warning: Option<String>,
}

impl Source {
    /// Reads a file, or standard input for `-`. It may be gzipped.
    pub fn read(path: &Path) -> Result<Self, ScenarioError> {
        Self::read_with(path, FILE_BYTES, None)
    }

    /// Reads a file of at most `limit` bytes; `encoding` applies unless the first bytes show a Unicode encoding.
    pub fn read_with(
        path: &Path,
        limit: Limit,
        encoding: Option<&'static Encoding>,
    ) -> Result<Self, ScenarioError> {
        let (name, bytes) = if path == Path::new("-") {
            (
                "<stdin>".to_owned(),
                read_decompressed(io::stdin().lock(), limit),
            )
        } else {
            let bytes = File::open(path).and_then(|file| read_decompressed(file, limit));
            (path.display().to_string(), bytes)
        };
        let refuse = |cause: String| Problem::from(cause).in_file(&name, "");
        let bytes = bytes.map_err(|error| refuse(format!("cannot read it: {error}")))?;
        limit.check(bytes.len()).map_err(refuse)?;
        let (text, warning) = decode(bytes, encoding).map_err(refuse)?;
        Ok(Self {
            encoding_warning: warning.map(|warning| format!("{name}: {warning}")),
            ..Self::new(&name, text)
        })
    }

    /// Text that is already decoded.
    pub fn new(name: &str, mut text: String) -> Self {
        let mark_bytes = text.len() - text.trim_start_matches('\u{feff}').len();
        text.drain(..mark_bytes);
        // DOS tools end a file with Ctrl-Z.
        text.truncate(text.trim_end_matches('\u{1a}').len());
        if text.trim_start().starts_with('{') {
            text = join_surrogates(text);
        }
        if text.contains('\r') {
            text = text.replace("\r\n", "\n");
            text = text.replace('\r', "\n");
        }
        Self {
            name: name.to_owned(),
            text,
            encoding_warning: None,
        }
    }

    /// The error to show for a problem in this file. A wrongly assumed encoding garbles names and paths, so it is mentioned.
    pub fn refuse(&self, problem: impl Into<Problem>) -> ScenarioError {
        let error = problem.into().in_file(&self.name, &self.text);
        match &self.encoding_warning {
            Some(warning) => ScenarioError::new(format_args!(
                "{error}\nThe encoding may be the cause. {warning}"
            )),
            None => error,
        }
    }
}

/// Writes out the characters that JSON escapes as surrogates, which YAML refuses. Python's `json.dumps` gives
/// a pair for an emoji, and a lone one for a byte that it could not decode.
fn join_surrogates(text: String) -> String {
    let surrogate = |text: &str| {
        let digits = text.strip_prefix("\\u")?.get(..4)?;
        u16::from_str_radix(digits, 16)
            .ok()
            .filter(|surrogate| (0xd800..0xe000).contains(surrogate))
    };
    let (mut joined, mut rest) = (String::new(), text.as_str());
    while let Some(start) = rest.find('\\') {
        joined.push_str(&rest[..start]);
        rest = &rest[start..];
        let decoded = match (surrogate(rest), rest.get(6..).and_then(surrogate)) {
            (Some(byte @ 0xdca0..=0xdcff), _) => Some((char::from(byte as u8), 6)),
            (Some(high), Some(low)) => {
                let letter = char::decode_utf16([high, low]).next().and_then(Result::ok);
                letter.map(|letter| (letter, 12))
            }
            _ => None,
        };
        let (letter, length) = decoded.unwrap_or(('\\', 1));
        joined.push(letter);
        rest = &rest[length..];
        // An escaped backslash starts no escape.
        if let (None, Some(after)) = (decoded, rest.strip_prefix('\\')) {
            joined.push('\\');
            rest = after;
        }
    }
    if joined.is_empty() {
        text
    } else {
        joined + rest
    }
}

/// Reads up to one byte more than the limit, through gzip if the input starts with gzip's magic number.
fn read_decompressed(mut input: impl Read, limit: Limit) -> io::Result<Vec<u8>> {
    let mut head = Vec::new();
    input.by_ref().take(2).read_to_end(&mut head)?;
    let whole = BufReader::new(head.as_slice().chain(input));
    let content: Box<dyn BufRead> = if head == [0x1f, 0x8b] {
        Box::new(BufReader::new(MultiGzDecoder::new(whole)))
    } else {
        Box::new(whole)
    };
    let mut bytes = Vec::new();
    content.take(limit.most + 1).read_to_end(&mut bytes)?;
    Ok(bytes)
}

/// The text, and a warning if its encoding was assumed.
fn decode(
    bytes: Vec<u8>,
    stated: Option<&'static Encoding>,
) -> Result<(String, Option<String>), String> {
    let known = match bytes[..] {
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => {
            return Err("it is in UTF-32; save it as UTF-8".to_owned());
        }
        [b'P', b'K', 3, 4, ..] | [0xd0, 0xcf, 0x11, 0xe0, ..] => {
            return Err(
                "it is a spreadsheet or an archive, not text; unpack it or save it as CSV"
                    .to_owned(),
            );
        }
        [0xff, 0xfe, ..] | [1..=127, 0, _, 0, ..] => Some(UTF_16LE),
        [0xfe, 0xff, ..] | [0, 1..=127, 0, ..] => Some(UTF_16BE),
        [0xef, 0xbb, 0xbf, ..] => Some(UTF_8),
        _ => stated.or_else(|| declared_by_xml(&bytes)),
    };
    let (text, warning) = match known {
        Some(encoding) => {
            let text = encoding.decode_without_bom_handling_and_without_replacement(&bytes);
            let text = text.ok_or_else(|| format!("it is not valid {}", encoding.name()))?;
            (text.into_owned(), None)
        }
        None => match String::from_utf8(bytes) {
            Ok(text) => (text, None),
            Err(error) => assume_code_page(error.as_bytes())?,
        },
    };
    if text.contains('\0') {
        return Err(NOT_TEXT.to_owned());
    }
    Ok((text, warning))
}

/// Decodes what is not UTF-8 as Windows-1252. A wrong guess garbles names but keeps them apart,
/// so it changes no result. In a file that mixes encodings, one name could become two.
fn assume_code_page(bytes: &[u8]) -> Result<(String, Option<String>), String> {
    if bytes.contains(&0) {
        return Err(NOT_TEXT.to_owned());
    }
    let first_line = |is_utf8: bool| {
        let mut lines = bytes.split(|&byte| byte == b'\n');
        let found =
            lines.position(|line| !line.is_ascii() && str::from_utf8(line).is_ok() == is_utf8);
        found.map(|index| index + 1)
    };
    let line = first_line(false).unwrap_or(1);
    if let Some(other) = first_line(true) {
        return Err(format!(
            "line {other} reads as UTF-8 but line {line} does not; {MIXED_ENCODINGS}"
        ));
    }
    let warning = format!(
        "line {line} is not UTF-8, so the file was read as Windows-1252; if a name looks wrong, save the file as UTF-8"
    );
    let (text, _) = WINDOWS_1252.decode_without_bom_handling(bytes);
    Ok((text.into_owned(), Some(warning)))
}

/// The code page that an XML declaration names, unless the bytes were since saved as UTF-8.
fn declared_by_xml(bytes: &[u8]) -> Option<&'static Encoding> {
    let head = bytes.strip_prefix(b"<?xml")?;
    let head = String::from_utf8_lossy(&head[..head.len().min(100)]);
    let label = head.split_once("encoding")?.1.split(['"', '\'']).nth(1)?;
    let encoding = Encoding::for_label(label.as_bytes())?.output_encoding();
    (encoding != UTF_8 && str::from_utf8(bytes).is_err()).then_some(encoding)
}
