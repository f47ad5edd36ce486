//! Reads a spreadsheet's rows, using its heading to find the columns.

use super::marks::Marks;

/// The titles that a heading may give each column, the most reliable first.
const STARTS: [&str; 10] =
    ["start", "onset", "begin", "time", "from", "position", "timestamp", "in", "t", "seconds"];
const ENDS: [&str; 6] = ["end", "stop", "offset", "finish", "to", "out"];
const NAMES: [&str; 13] = [
    "drum",
    "drums",
    "label",
    "labels",
    "instrument",
    "hit",
    "sound",
    "class",
    "type",
    "name",
    "event",
    "text",
    "annotation",
];
/// (the spellings of a unit, its length in seconds).
const UNITS: [(&[&str], f64); 2] = [
    (&["s", "sec", "secs", "second", "seconds"], 1.0),
    (&["ms", "msec", "millisecond", "milliseconds"], 1e-3),
];
const OTHER_UNITS: [&str; 10] =
    ["beat", "beats", "bar", "bars", "sample", "samples", "frames", "ticks", "min", "minutes"];

pub const NO_START: &str = "it has no start";

/// A start and perhaps an end, in seconds, and the drums.
pub type Row = (f64, Option<f64>, String);

pub struct Sheet {
    /// `None` if whitespace separates the cells.
    separator: Option<char>,
    columns: usize,
    start: usize,
    end: Option<usize>,
    name: usize,
    /// The length in seconds of the start column's unit, and of the end column's.
    units: [f64; 2],
    marks: [Marks; 2],
}

/// The lower-case words of a cell such as `Start (ms)`, `start_time` or `StartTime`.
pub fn words(cell: &str) -> Vec<String> {
    let (mut spaced, mut last) = (String::new(), ' ');
    for letter in cell.chars() {
        spaced.extend((last.is_lowercase() && letter.is_uppercase()).then_some(' '));
        spaced.extend(if letter.is_alphanumeric() { letter } else { ' ' }.to_lowercase());
        last = letter;
    }
    spaced.split_whitespace().map(Into::into).collect()
}

fn cells(line: &str, separator: Option<char>) -> Vec<String> {
    let (mut cells, mut quoted) = (vec![String::new()], false);
    for letter in line.chars() {
        quoted ^= letter == '"';
        if !quoted && separator.map_or(letter.is_whitespace(), |one| one == letter) {
            cells.push(String::new());
        } else if let Some(cell) = cells.last_mut().filter(|_| letter != '"') {
            cell.push(letter);
        }
    }
    cells.retain(|cell| separator.is_some() || !cell.is_empty());
    cells.iter().map(|cell| cell.trim().into()).collect()
}

pub fn is_number(cell: &str) -> bool {
    Marks::default().read(cell).is_some()
}

/// The length in seconds of the unit that a cell names, if any.
pub fn unit(cell: &str) -> Result<Option<f64>, String> {
    let words = words(cell);
    if let Some(other) = words.iter().find(|word| OTHER_UNITS.contains(&word.as_str())) {
        return Err(format!("times have to be in seconds or milliseconds, not in {other}"));
    }
    let is_named = |names: &[&str]| words.iter().any(|word| names.contains(&word.as_str()));
    Ok(UNITS.iter().find(|unit| is_named(unit.0)).map(|unit| unit.1))
}

impl Sheet {
    /// `None` unless this line is a heading that names the start and drum columns.
    pub fn with_heading(line: &str) -> Option<Result<Self, String>> {
        let separator = ['\t', ';', ','].into_iter().find(|&one| cells(line, Some(one)).len() > 1);
        // Where spaces separate the titles, a unit in brackets belongs to the title before it.
        let titles = cells(&line.replace(" (", "(").replace(" [", "["), separator);
        if titles.iter().any(|title| is_number(title)) {
            return None;
        }
        let all = Vec::from_iter(titles.iter().map(|title| words(title)));
        let column = |names: &[&str], taken: &[Option<usize>]| {
            let has =
                |name: &str, word: &String| word == name || word.strip_suffix("time") == Some(name);
            let free = || (0..all.len()).filter(|&n| !taken.contains(&Some(n)));
            // Among matching titles, prefer the shortest: `Drum`, and not `Drum kit`.
            names.iter().find_map(|name| {
                free()
                    .filter(|&n| all[n].iter().any(|word| has(name, word)))
                    .min_by_key(|&n| all[n].len())
            })
        };
        let first = column(&STARTS[..3], &[]);
        let end = column(&ENDS, &[first]);
        let start = first.or_else(|| column(&STARTS, &[end]))?;
        // If only one column is left, it holds the drum, whatever its title.
        let rest = Vec::from_iter(
            (0..all.len()).filter(|&n| n != start && Some(n) != end && !all[n].is_empty()),
        );
        let name = column(&NAMES, &[Some(start), end])
            .or(rest.first().copied().filter(|_| rest.len() == 1))?;
        let (columns, marks) = (titles.len(), Default::default());
        let mut sheet = Self { separator, columns, start, end, name, units: [1.0; 2], marks };
        Some(sheet.take_units(&titles).map(|()| sheet))
    }

    /// Reads the time units from `cells`. An end with no unit of its own takes the start's.
    fn take_units(&mut self, cells: &[String]) -> Result<(), String> {
        let of = |column: Option<usize>| {
            column.and_then(|n| cells.get(n)).map_or(Ok(None), |cell| unit(cell))
        };
        let (start, end) = (of(Some(self.start))?, of(self.end)?);
        self.units = [start.unwrap_or(self.units[0]), end.or(start).unwrap_or(self.units[1])];
        Ok(())
    }

    /// Returns whether the line under the heading is a row of units, and adopts them if so.
    pub fn has_units(&mut self, line: &str) -> Result<bool, String> {
        let cells = cells(line, self.separator);
        // Empty cells cannot be counted when whitespace is the separator.
        let start = cells.get(if self.separator.is_some() { self.start } else { 0 });
        let Some(start) = start.filter(|cell| !cell.contains(|c: char| c.is_ascii_digit())) else {
            return Ok(false);
        };
        match unit(start)? {
            Some(seconds) => self.units = [seconds; 2],
            // Dashes mean no unit, or are a table's horizontal rule.
            None if !line.contains(char::is_alphanumeric) => {}
            None => return Ok(false),
        }
        self.take_units(&cells).map(|()| true)
    }

    /// Learns how these rows write their times, for a recording that ends at `end_s`.
    pub fn learn_marks<'a>(&mut self, rows: impl Iterator<Item = &'a str> + Clone, end_s: f64) {
        for (n, column) in [Some(self.start), self.end].into_iter().flatten().enumerate() {
            let cell = |line| cells(line, self.separator).into_iter().nth(column);
            let cells = Vec::from_iter(rows.clone().filter_map(cell));
            self.marks[n] = Marks::of(&cells, self.units[n] == 1.0, end_s / self.units[n]);
        }
    }

    /// Whether the columns are exactly those of a label track, in seconds.
    fn is_like_a_track(&self) -> bool {
        let times = 1 + usize::from(self.end.is_some());
        (self.start, self.name, self.columns, self.units) == (0, times, times + 1, [1.0; 2])
    }

    /// `None` if the line does not fit the columns, but may be a label track's row.
    pub fn row(&self, line: &str) -> Option<Result<Row, String>> {
        let cells = cells(line, self.separator);
        let is_over = cells.iter().skip(self.columns).any(|cell| !cell.is_empty());
        let may_be_shifted = self.separator.is_none_or(|one| one == ',') && is_over;
        let is_short = self.separator.is_none() && cells.len() < self.columns;
        if self.is_like_a_track() && (is_over || cells.len() < self.columns) {
            return None;
        } else if is_short || may_be_shifted {
            return Some(Err(format!(
                "it has {} cells, and the heading has {}",
                cells.len(),
                self.columns
            )));
        }
        let cell = |column: usize| cells.get(column).map_or("", String::as_str);
        let time = |column: usize, n: usize| match self.marks[n].read(cell(column)) {
            _ if cell(column).is_empty() => Ok(None),
            Some(time) => Ok(Some(time * self.units[n])),
            None => Err(format!(
                "expected a time in seconds, not {:?}",
                cell(column).chars().take(40).collect::<String>()
            )),
        };
        let row = || {
            let start = time(self.start, 0)?.ok_or(NO_START)?;
            let end = self.end.map_or(Ok(None), |end| time(end, 1))?;
            Ok((start, end, cell(self.name).to_owned()))
        };
        Some(row())
    }
}
