//! The Audio Units that the component holds.

pub struct Unit {
    /// [type, subtype, manufacturer]. Projects identify a unit by these, so they never change.
    pub ids: [&'static str; 3],
    pub name: &'static str,
    pub description: &'static str,
    /// The number at its end is the position of the CLAP plugin that the unit wraps. None means 0.
    pub factory: &'static str,
}

/// Hosts send no MIDI to the type `aufx`, so the effect is listed a second time, as `aumf`.
pub const UNITS: [Unit; 3] = [
    Unit {
        ids: ["aufx", "Tmbr", "Tmbl"],
        name: "Timbrel: Timbrel",
        description: "Plays what you sing or play on another instrument",
        factory: "GetPluginFactoryAUV2",
    },
    Unit {
        ids: ["aumu", "Tmbi", "Tmbl"],
        name: "Timbrel: Timbrel Instrument",
        description: "Plays bowed, blown, plucked and struck instruments from MIDI",
        factory: "GetPluginFactoryAUV2_1",
    },
    Unit {
        ids: ["aumf", "Tmbm", "Tmbl"],
        name: "Timbrel: Timbrel with MIDI",
        description: "Plays what you sing or play on another instrument, and takes MIDI",
        factory: "GetPluginFactoryAUV2_0",
    },
];
