//! Users' text in CSV files.

/// A cell that no spreadsheet takes for a formula: one that could start one gets a `'` in front.
///
/// So does one that starts with `'`, so removing a leading `'` always gives the text back.
pub fn text_cell(text: &str) -> String {
    let is_integer = (text.parse::<i64>()).is_ok_and(|number| number.to_string() == text);
    let risky = text.trim_start().starts_with(['=', '+', '-', '@']) && !is_integer;
    if risky || text.starts_with('\'') {
        format!("'{text}")
    } else {
        text.to_owned()
    }
}

#[cfg(test)]
mod tests {
    use super::text_cell;

    #[test]
    fn only_what_could_start_a_formula_is_marked() {
        for plain in ["gw", "-1", "a=b", "<script>", "01", ""] {
            assert_eq!(text_cell(plain), plain);
        }
        for risky in ["=1+1", "+1", "-1+1", "@a", " =1", "'a"] {
            assert_eq!(text_cell(risky), format!("'{risky}"));
        }
    }
}
