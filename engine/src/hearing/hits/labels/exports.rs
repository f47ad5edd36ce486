//! Splits a label file into the exports that it was joined from, each under its own heading.

use super::line::{Line, Parsed, on};
use super::sheet::{Sheet, is_number, unit};
use super::track::track_row;
use crate::controls::Domain;

/// Each export's layout, if it has a heading, and its rows. Titles above a heading are left out.
pub fn exports<'a>(rows: &'a [Line<'a>]) -> Parsed<Vec<(Option<Sheet>, &'a [Line<'a>])>> {
    let is_heading = |row: &Line| Sheet::with_heading(row.0).is_some();
    // The first heading is the last candidate above the first hit, as a title can have a heading's
    // words too.
    let top = rows.iter().take_while(|row| !is_hit(row.0)).count();
    let (title, mut rest) = rows.split_at(rows[..top].iter().rposition(is_heading).unwrap_or(0));
    let is_title = |row: &&Line| {
        let is_like_the_first = || title.iter().any(|it| cells(it.0).next() == cells(row.0).next());
        !cells(row.0).any(is_drum) && (!cells(row.0).any(is_number) || is_like_the_first())
    };
    let mut exports = Vec::new();
    while let Some((&first, below)) = rest.split_first() {
        let mut sheet = Sheet::with_heading(first.0).transpose().map_err(on(first))?;
        let skipped = match (&mut sheet, below.first()) {
            (Some(sheet), Some(&next)) => {
                1 + usize::from(sheet.has_units(next.0).map_err(on(next))?)
            }
            (Some(_), None) => 1,
            (None, _) => usize::from(is_track_heading(first.0).map_err(on(first))?),
        };
        let own;
        rest = &rest[skipped..];
        (own, rest) = rest.split_at(rest.iter().position(is_heading).unwrap_or(rest.len()));
        let titles = own.iter().rev().take_while(|row| !rest.is_empty() && is_title(row)).count();
        exports.push((sheet, &own[..own.len() - titles]));
    }
    Ok(exports)
}

/// A line's cells, whatever separates them.
fn cells(line: &str) -> impl Iterator<Item = &str> + Clone {
    let separators = ['\t', ';', ',', '"'];
    let is_spaced = !line.contains(separators);
    let cells = line.split(move |c| separators.contains(&c) || (is_spaced && c == ' '));
    cells.map(str::trim).filter(|cell| !cell.is_empty())
}

fn is_drum(cell: &str) -> bool {
    cell.parse::<Domain>().is_ok()
}

fn is_hit(line: &str) -> bool {
    track_row(line).is_ok_and(|row| is_drum(&row.2))
        || (cells(line).any(is_number) && cells(line).any(is_drum))
}

/// Whether a line that names too few columns for a sheet is still a heading. Its rows are read as a
/// label track's, so it may not state another unit than seconds.
fn is_track_heading(line: &str) -> Parsed<bool> {
    let lower = line.trim_matches(|c: char| !c.is_alphanumeric()).to_lowercase();
    let is_heading = ["start", "time", "begin"].iter().any(|word| lower.starts_with(word));
    if is_heading && unit(line)?.is_some_and(|seconds| seconds != 1.0) {
        return Err("the heading has to name the column of drums too, such as `label`".into());
    }
    Ok(is_heading)
}
