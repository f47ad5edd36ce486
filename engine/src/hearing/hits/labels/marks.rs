//! Tells a spreadsheet's decimal mark from its thousands separator.
//!
//! `1,250` could have either, so the rest of its column decides.

const MARKS: [char; 2] = ['.', ','];
/// These separate thousands, and nothing else.
const SPACES: [char; 6] = [' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '’'];

/// For each of [`MARKS`], whether it separates thousands in a cell that could be read both ways.
#[derive(Clone, Copy, Default)]
pub struct Marks([bool; 2]);

/// Whether `digits` is a whole number with its thousands set off by `mark`.
fn is_grouped(digits: &str, mark: &[char]) -> bool {
    let is_digits = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
    digits.split_once(mark).is_some_and(|(first, rest)| {
        (1..=3).contains(&first.len())
            && !first.starts_with('0')
            && is_digits(first)
            && rest.split(mark).all(|group| group.len() == 3 && is_digits(group))
    })
}

impl Marks {
    /// Learns from a column's cells. `end` is the recording's length in the column's unit.
    pub fn of(cells: &[String], is_seconds: bool, end: f64) -> Self {
        let is_decimal = MARKS.map(|mark| {
            let ends_with =
                |cell: &&String| cell.rmatches(MARKS).next().is_some_and(|it| it.contains(mark));
            cells.iter().filter(ends_with).any(|cell| !is_grouped(cell, &[mark]))
        });
        // Times such as 500.000 ms were printed with three decimals.
        let has_three_decimals = cells.iter().all(|cell| cell.is_empty() || cell.contains('.'))
            && cells
                .iter()
                .flat_map(|cell| cell.parse())
                .any(|x: f64| x >= 100.0 && 1e3 * x >= end);
        // With no other sign, nobody times hits to a thousandth of a millisecond.
        let by_unit = [!is_seconds && !has_three_decimals, !is_seconds];
        Self([0, 1].map(|n| !is_decimal[n] && (is_decimal[1 - n] || by_unit[n])))
    }

    pub fn read(self, cell: &str) -> Option<f64> {
        let is_whole = |n: usize| {
            is_grouped(cell, &MARKS[n..=n]) && (self.0[n] || cell.matches(MARKS[n]).count() > 1)
        };
        let (whole, fraction) = match cell.rfind(MARKS) {
            Some(at) if !is_whole(0) && !is_whole(1) => (&cell[..at], Some(&cell[at + 1..])),
            _ => (cell, None),
        };
        let separators = [&SPACES[..], &MARKS[..1], &MARKS[1..]];
        let whole = match separators.into_iter().find(|mark| is_grouped(whole, mark)) {
            Some(mark) => whole.replace(mark, ""),
            None => whole.into(),
        };
        let text = fraction.map_or(whole.clone(), |fraction| format!("{whole}.{fraction}"));
        text.parse().ok().filter(|number: &f64| number.is_finite())
    }
}
