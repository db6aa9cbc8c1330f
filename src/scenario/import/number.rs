//! Numbers as people, spreadsheets and libraries write them.

/// A number in a cell.
#[derive(Clone, Copy, Debug)]
pub struct Number {
    pub value: f64,
    pub percent_sign: bool,
}

impl Number {
    /// Reads `0.8`, `0,8`, `80 %`, `np.float32(0.8)` or `0x1.8p-1`; `None` is a value marked as missing.
    pub fn parse(text: &str) -> Result<Option<Self>, String> {
        let text = without_python_type(text);
        let missing = [
            "", "na", "<na>", "n/a", "#n/a", "nan", "null", "none", "-", "--", "\\n",
        ];
        if missing.iter().any(|word| text.eq_ignore_ascii_case(word)) {
            return Ok(None);
        }
        let digits = text.strip_suffix('%').map(str::trim_end);
        let plain = digits.unwrap_or(text);
        let is_infinite = plain.eq_ignore_ascii_case("infinite");
        let value = (plain.replace(',', ".").parse().ok())
            .or_else(|| hexf_parse::parse_hexf64(plain, false).ok())
            .or(is_infinite.then_some(f64::INFINITY));
        Ok(Some(Self {
            value: value.ok_or("is not a number")?,
            percent_sign: digits.is_some(),
        }))
    }

    /// Also reads the truth values with which a log marks a packet's outcome, as 1 and 0.
    pub fn parse_outcome(text: &str) -> Result<Option<Self>, String> {
        let is_one_of = |words: [&str; 4]| words.iter().any(|word| text.eq_ignore_ascii_case(word));
        if is_one_of(["true", "t", "yes", "y"]) {
            Self::parse("1")
        } else if is_one_of(["false", "f", "no", "n"]) {
            Self::parse("0")
        } else {
            Self::parse(text)
        }
    }

    /// Whether the text is a number.
    pub fn is_number(text: &str) -> bool {
        matches!(Self::parse(text), Ok(Some(_)))
    }
}

/// What Python writes inside the name of a type, as in `np.float32(0.5)` or `Decimal('0.5')`.
fn without_python_type(text: &str) -> &str {
    let is_type = |name: &str| {
        ["np.", "numpy.", "Decimal", "array", "tensor"]
            .iter()
            .any(|start| name.starts_with(start))
    };
    let call = text
        .strip_suffix(')')
        .and_then(|rest| rest.split_once('('))
        .filter(|(name, _)| is_type(name));
    call.map_or(text, |(_, inside)| inside.trim_matches('\''))
}
