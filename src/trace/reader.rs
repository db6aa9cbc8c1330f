//! Reads a trace a line at a time, whether it is plain, gzipped or cut off.

use std::io::{self, BufRead, BufReader, ErrorKind, Read};

use flate2::bufread::MultiGzDecoder;
use serde::Deserialize;

use super::Record;
use super::header::{FORMAT, Footer, Header, Start};

/// A header holds a whole scenario and its names.
const MOST_HEADER_BYTES: u64 = 256 << 20;
/// The longest lines list a tone's listeners.
const MOST_LINE_BYTES: u64 = 16 << 20;
const BUFFER_BYTES: usize = 1 << 17;
const BYTE_ORDER_MARK: &[u8] = "\u{feff}".as_bytes();
const NOT_A_TRACE: &str = "this is not a trace; `emu run FILE --trace PATH` writes one";

/// A trace whose header has been read.
pub struct Reader<'a> {
    /// The header.
    pub header: Header,
    lines: Lines<'a>,
}

/// How a trace ended.
#[derive(Clone, Copy, Debug, Default)]
pub struct Ending {
    /// The footer, unless the trace was cut off.
    pub footer: Option<Footer>,
    /// The number of events read.
    pub events: u64,
    /// The slot of the last of them.
    pub last_slot: Option<i64>,
    /// Whether anything follows the footer.
    pub more_follows: bool,
}

struct Lines<'a> {
    source: Box<dyn BufRead + 'a>,
    line: Vec<u8>,
    number: u64,
}

impl<'a> Reader<'a> {
    /// Reads the header. Gzip is recognized by content.
    pub fn open(mut source: impl Read + 'a) -> Result<Self, String> {
        let mut magic = Vec::new();
        let peeked = source.by_ref().take(2).read_to_end(&mut magic);
        peeked.map_err(|error| format!("cannot read it: {error}"))?;
        let gzipped = match magic[..] {
            [] => return Err("the file is empty".into()),
            [0xff, 0xfe] | [0xfe, 0xff] => {
                return Err("a trace is UTF-8, and this is UTF-16".into());
            }
            _ => magic == [0x1f, 0x8b],
        };
        let mut source = buffered(io::Cursor::new(magic).chain(source));
        if gzipped {
            source = buffered(MultiGzDecoder::new(source));
        }
        let mut lines = Lines {
            source,
            line: Vec::new(),
            number: 0,
        };
        let header = lines.header()?;
        lines.line = Vec::new();
        Ok(Self { header, lines })
    }

    /// Gives each event and its line to `take`, until that returns false. The lines after that are
    /// only counted, which is much faster and still shows whether the trace is whole.
    pub fn read(
        mut self,
        mut take: impl FnMut(&Header, &Record<'_>, &str) -> Result<bool, String>,
    ) -> Result<(Header, Ending), String> {
        let (mut ending, mut wanted) = (Ending::default(), true);
        let mut last_event = Vec::new();
        while self.lines.advance(MOST_LINE_BYTES)? {
            let (bytes, number) = (&self.lines.line, self.lines.number);
            let has_line_end = bytes.ends_with(b"\n");
            let at_line = |cause: &dyn std::fmt::Display| format!("line {number}: {cause}");
            let line = match str::from_utf8(bytes.trim_ascii()) {
                Ok(line) => line,
                Err(_) if !has_line_end => break,
                Err(_) => return Err(at_line(&"this is not UTF-8 text")),
            };
            if line.contains("\"end\"")
                && let Ok(footer) = serde_json::from_str(line)
            {
                ending.footer = Some(footer);
                ending.more_follows = self.lines.advance(MOST_LINE_BYTES)?;
                break;
            }
            if wanted || !has_line_end {
                let record = match serde_json::from_str(line) {
                    Ok(record) => record,
                    Err(_) if !has_line_end => break,
                    Err(error) => return Err(at_line(&without_position(&error))),
                };
                wanted =
                    wanted && take(&self.header, &record, line).map_err(|why| at_line(&why))?;
            }
            ending.events += 1;
            std::mem::swap(&mut last_event, &mut self.lines.line);
        }
        let last = serde_json::from_slice::<Record<'_>>(&last_event);
        ending.last_slot = last.ok().and_then(|record| record.slot);
        Ok((self.header, ending))
    }
}

impl Lines<'_> {
    /// Reads the next line that is not blank, and says whether there was one.
    fn advance(&mut self, most_bytes: u64) -> Result<bool, String> {
        loop {
            self.line.clear();
            self.number += 1;
            let mut limited = self.source.by_ref().take(most_bytes);
            match limited.read_until(b'\n', &mut self.line) {
                // This is how gzip says that it was cut off.
                Err(error) if error.kind() == ErrorKind::UnexpectedEof => {
                    self.source = Box::new(io::empty());
                }
                Err(error) => return Err(format!("line {}: cannot read it: {error}", self.number)),
                Ok(0) => return Ok(false),
                Ok(length) if length as u64 == most_bytes => {
                    let (number, most) = (self.number, most_bytes >> 20);
                    return Err(format!(
                        "line {number}: over the limit of {most} MiB in a line"
                    ));
                }
                Ok(_) => {}
            }
            if !self.line.trim_ascii().is_empty() {
                return Ok(true);
            }
        }
    }

    fn header(&mut self) -> Result<Header, String> {
        /// What every format's header starts with.
        #[derive(Deserialize)]
        struct Signature {
            #[serde(rename = "event")]
            _start: Start,
            format: u32,
        }
        // Looking at one byte spares reading a huge file that has no line ends.
        let first = self.source.fill_buf().ok().and_then(|bytes| bytes.first());
        if first.is_some_and(|byte| !b"{\xef \r\n".contains(byte)) {
            return Err(NOT_A_TRACE.into());
        }
        self.advance(MOST_HEADER_BYTES)?;
        let line = self
            .line
            .strip_prefix(BYTE_ORDER_MARK)
            .unwrap_or(&self.line);
        let format = match serde_json::from_slice::<Signature>(line) {
            Ok(signature) => signature.format,
            Err(error) if error.is_eof() && !line.ends_with(b"\n") => {
                return Err("the trace is cut off within its first line".into());
            }
            Err(_) if serde_json::from_slice::<Record<'_>>(line).is_ok() => {
                return Err("the trace lacks its first line, the header".into());
            }
            Err(_) => return Err(NOT_A_TRACE.into()),
        };
        if format != FORMAT {
            return Err(format!(
                "the trace has format {format}, and this release of emu reads format {FORMAT}"
            ));
        }
        serde_json::from_slice(line)
            .map_err(|error| format!("line 1: {}", without_position(&error)))
    }
}

fn buffered<'a>(source: impl Read + 'a) -> Box<dyn BufRead + 'a> {
    Box::new(BufReader::with_capacity(BUFFER_BYTES, source))
}

/// The parser sees one line at a time, so its own line numbers would mislead.
fn without_position(error: &serde_json::Error) -> String {
    let message = error.to_string();
    let cause = message
        .rsplit_once(" at line ")
        .map_or(&*message, |(cause, _)| cause);
    format!("{cause}, at column {}", error.column())
}
