//! A file that a run writes as it goes.

use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use flate2::Compression;
use flate2::write::GzEncoder;

const BUFFER_BYTES: usize = 1 << 17;

type Target = Box<dyn Write + Send>;

/// A buffered output whose errors name its path. It is gzipped if that ends in `.gz`.
pub struct Sink {
    path: PathBuf,
    stream: BufWriter<Stream>,
}

enum Stream {
    Plain(Target),
    Gzip(Box<GzEncoder<Target>>),
}

impl Sink {
    /// Writes to `target`, which was opened from `path`.
    pub fn new(path: &Path, target: impl Write + Send + 'static) -> Self {
        let target: Target = Box::new(target);
        let extension = path.extension().unwrap_or_default();
        let stream = if extension.eq_ignore_ascii_case("gz") {
            Stream::Gzip(Box::new(GzEncoder::new(target, Compression::new(3))))
        } else {
            Stream::Plain(target)
        };
        Self {
            path: path.to_owned(),
            stream: BufWriter::with_capacity(BUFFER_BYTES, stream),
        }
    }

    /// Writes all that is left. Dropping a sink does the same, but hides any error.
    pub fn close(&mut self) -> io::Result<()> {
        self.flush()?;
        match self.stream.get_mut() {
            Stream::Plain(_) => Ok(()),
            Stream::Gzip(encoder) => encoder.try_finish().map_err(|error| self.named(&error)),
        }
    }

    fn named(&self, error: &io::Error) -> io::Error {
        let message = format!("cannot write {}: {error}", self.path.display());
        io::Error::new(error.kind(), message)
    }
}

impl Write for Sink {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.stream.write(bytes).map_err(|error| self.named(&error))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.stream.flush().map_err(|error| self.named(&error))
    }
}

impl Write for Stream {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match self {
            Self::Plain(target) => target.write(bytes),
            Self::Gzip(encoder) => encoder.write(bytes),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        match self {
            Self::Plain(target) => target.flush(),
            Self::Gzip(encoder) => encoder.flush(),
        }
    }
}
