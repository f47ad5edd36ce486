//! Reads the rows of a label track, which has no heading.

use super::line::Parsed;
use super::sheet::{NO_START, Row};

/// Parses a row without a heading: a start, perhaps an end, and the drums.
pub fn track_row(line: &str) -> Parsed<Row> {
    // The name starts at the first letter other than `e`, which begins no drum's name and may be an
    // exponent.
    let split = line.find(|c: char| c.is_alphabetic() && !"eE".contains(c)).unwrap_or(line.len());
    let (times, name) = line.split_at(split);
    let (time_s, until_s) = match numbers(times).as_deref() {
        Some([_]) if times.trim_start_matches([' ', '"']).starts_with(['\t', ',', ';']) => {
            return Err(NO_START.into());
        }
        Some(&[start]) => (start, None),
        Some(&[start, end]) => (start, Some(end)),
        _ => return Err("expected a start in seconds, perhaps an end, and then a drum".into()),
    };
    let plain = times.trim_matches(|c: char| !c.is_ascii_digit());
    if let Some((whole, rest)) = plain.split_once(',')
        && times.trim_end_matches([' ', '"']).ends_with(',')
        && whole != rest
        && [whole, rest].iter().all(|part| part.bytes().all(|byte| byte.is_ascii_digit()))
        && !times.contains(&format!("\"{plain}\""))
    {
        return Err(format!("{plain} could be one time or two; write times with a decimal point"));
    }
    Ok((time_s, until_s, name.into()))
}

/// The numbers before a row's name. Commas are separators only if one follows the last number.
fn numbers(times: &str) -> Option<Vec<f64>> {
    let by_commas = times.trim_end_matches([' ', '"']).ends_with(',');
    let mut quoted = false;
    let parts = |c: char| {
        quoted ^= c == '"';
        c.is_whitespace() || c == ';' || c == '"' || (c == ',' && by_commas && !quoted)
    };
    let spaced: String = times
        .chars()
        .zip(times.chars().map(parts))
        .map(|(c, parts)| if parts { ' ' } else { c })
        .collect();
    let fields: Vec<String> = match spaced.split_whitespace().collect::<Vec<_>>()[..] {
        // Commas are both the decimal marks and the separators.
        [a, b, c, d] if by_commas => vec![format!("{a}.{b}"), format!("{c}.{d}")],
        ref fields => fields.iter().map(|field| field.replace(',', ".")).collect(),
    };
    fields.iter().map(|field| field.parse().ok().filter(|x: &f64| x.is_finite())).collect()
}
