//! How the sixteen channels are set up: their bend ranges, and MPE's zones.

use serde::{Deserialize, Serialize};

/// The default bend ranges in semitones: General MIDI's, and MPE's for a zone's member channels.
const USUAL_RANGE: f32 = 2.0;
const MEMBER_RANGE: f32 = 48.0;
/// The master channels of the lower and of the upper zone.
const MASTERS: [usize; 2] = [0, 15];

const DATA: u8 = 6;
const FINE_DATA: u8 = 38;
const UNREGISTERED: [u8; 2] = [98, 99];
const FINE_NUMBER: u8 = 100;
const NUMBER: u8 = 101;
/// Registered parameter numbers (RPNs) as [MSB, LSB]. `NONE` is the null RPN.
const BEND_RANGE: [u8; 2] = [0, 0];
const ZONE: [u8; 2] = [0, 6];
const NONE: [u8; 2] = [127, 127];

/// The bend ranges and the zones. A controller sends them only once, so a project has to keep them.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Zones {
    /// The semitones of each channel's full bend.
    pub ranges: [f32; 16],
    /// The count of member channels in [the lower zone, the upper zone].
    pub members: [usize; 2],
}

impl Default for Zones {
    fn default() -> Self {
        Self { ranges: [USUAL_RANGE; _], members: [0; _] }
    }
}

impl Zones {
    /// Whether MIDI could have set them up so.
    pub fn are_possible(&self) -> bool {
        self.ranges.iter().all(|range| (0.0..128.0).contains(range))
            && self.members.iter().all(|&members| members < 16)
    }

    /// The master channel of the zone that this channel is a member of.
    pub(super) fn master(&self, channel: usize) -> Option<usize> {
        let is_in =
            |&zone: &usize| (1..=self.members[zone]).contains(&channel.abs_diff(MASTERS[zone]));
        (0..MASTERS.len()).find(is_in).map(|zone| MASTERS[zone])
    }

    /// Sets a channel's bend range. All members of a zone share one range.
    fn set_range(&mut self, channel: usize, semitones: f32) {
        let master = self.master(channel);
        for other in 0..self.ranges.len() {
            if other == channel || (master.is_some() && self.master(other) == master) {
                self.ranges[other] = semitones;
            }
        }
    }

    /// Sets a zone's number of members. The other zone shrinks if the two would overlap.
    fn set_zone(&mut self, master: usize, members: usize) {
        let Some(zone) = MASTERS.iter().position(|&one| one == master) else { return };
        let before: [_; 16] = std::array::from_fn(|channel| self.master(channel));
        self.members[zone] = members.min(15);
        if members > 0 {
            self.members[1 - zone] = self.members[1 - zone].min(14usize.saturating_sub(members));
        }
        for (channel, before) in before.into_iter().enumerate() {
            let now = self.master(channel);
            if now == Some(master) {
                self.ranges[channel] = MEMBER_RANGE;
            } else if now != before || channel == master {
                self.ranges[channel] = USUAL_RANGE;
            }
        }
    }
}

/// Follows the registered parameters that set the zones up.
pub(super) struct Channels {
    pub zones: Zones,
    chosen: [[u8; 2]; 16],
    /// Whether the channel's last controller message selected a parameter.
    just_chosen: [bool; 16],
    early: Option<Early>,
}

/// A value that no selection came just before. Ardour sorts the controllers of one moment by their
/// numbers, so that a value comes before the RPN that it is for.
#[derive(Clone, Copy)]
struct Early {
    /// (channel, moment).
    at: (usize, u64),
    value: u8,
    /// The zones before the value was taken for the RPN that was then selected.
    zones: Zones,
}

impl Default for Channels {
    fn default() -> Self {
        Self { zones: Zones::default(), chosen: [NONE; _], just_chosen: [false; _], early: None }
    }
}

impl Channels {
    /// Handles any controller message, with a value from 0 to 127. Messages that are simultaneous
    /// have the same `moment`.
    pub fn control(&mut self, channel: usize, number: u8, value: u8, moment: u64) {
        let is_unregistered = UNREGISTERED.contains(&number);
        let chooses = matches!(number, NUMBER | FINE_NUMBER) || is_unregistered;
        let just_chosen = std::mem::replace(&mut self.just_chosen[channel], chooses);
        let (at, zones) = ((channel, moment), self.zones);
        match number {
            NUMBER | FINE_NUMBER => {
                self.chosen[channel][usize::from(number == FINE_NUMBER)] = value;
                let is_followed = matches!(self.chosen[channel], BEND_RANGE | ZONE);
                if let Some(early) = self.early.filter(|early| early.at == at && is_followed) {
                    (self.zones, self.just_chosen[channel]) = (early.zones, false);
                    self.enter(channel, early.value);
                }
            }
            // Hosts zero every controller when they stop, so a zero counts only right after an RPN.
            DATA if value > 0 || just_chosen => {
                self.early = (!just_chosen).then_some(Early { at, value, zones });
                self.enter(channel, value);
            }
            FINE_DATA if self.chosen[channel] == BEND_RANGE => {
                let cents = f32::from(value.min(99));
                self.zones.set_range(channel, zones.ranges[channel].trunc() + cents / 100.0);
            }
            _ if is_unregistered => self.choose_none(channel),
            _ => {}
        }
    }

    fn enter(&mut self, channel: usize, value: u8) {
        match self.chosen[channel] {
            BEND_RANGE => self.zones.set_range(channel, value.into()),
            ZONE => self.zones.set_zone(channel, value.into()),
            _ => {}
        }
    }

    /// Deselects the RPN, and keeps the zones.
    pub fn choose_none(&mut self, channel: usize) {
        self.chosen[channel] = NONE;
        self.early.take_if(|early| early.at.0 == channel);
    }
}
