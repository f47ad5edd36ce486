//! `--track`, which gives a track of a MIDI file its instrument.

use std::path::PathBuf;

use timbrel_engine::internal::midi::Part;
use timbrel_engine::internal::{printable, typed};

use super::library::find_model;

#[derive(Clone)]
pub struct Rule {
    /// A number or a name.
    pub track: String,
    /// `None` leaves the track out.
    pub model: Option<PathBuf>,
}

impl Rule {
    pub fn parse(text: &str) -> Result<Self, String> {
        let parts = text.split_once('=').map(|(track, model)| (track.trim(), model.trim()));
        let (track, model) = parts
            .filter(|(track, model)| !track.is_empty() && !model.is_empty())
            .ok_or("expected a track and an instrument, such as 2=cello or Melody=flute")?;
        let model = Some(model).filter(|name| !name.eq_ignore_ascii_case("none"));
        let model = model.map(|name| find_model(name.into())).transpose();
        Ok(Self { track: printable(track), model: model.map_err(|cause| printable(&cause))? })
    }

    pub fn is_for(&self, part: &Part) -> bool {
        self.track
            .parse()
            .map_or_else(|_| typed(&self.track) == typed(&part.name), |n: usize| n == part.track)
    }
}
