//! The parameters' order and the positions in their lists, which projects store, and the manual's
//! table of controls.

use timbrel_engine::internal::{TABLE, Values};
use timbrel_tests::clap::Host;

#[test]
fn every_released_parameter_keeps_its_position() {
    let drums = "Kick,Snare,Hihat,Open hihat,Low tom,Tom,High tom,Clap,Crash,Ride".split(',');
    let drums = String::from_iter(drums.map(|drum| format!("{drum} level,{drum} tuning,")));
    let released = format!(
        "Instrument,Octave,Transpose,Gate,Room,Mix,Output,Latency,Back end,Morph to,Morph,Key,Scale,\
         Snap,Glide,Dynamics,Brightness,Breath,Vibrato,Vibrato rate,Width,Bypass,Align MIDI,\
         Articulation,MIDI expression,Tuning,Any instrument,Morph to any,Mode,Voices,Kit,Source,\
         {drums}Direct,Look ahead,Auto key,Harmony 1,Harmony 1 level,Harmony 1 place,Harmony 2,\
         Harmony 2 level,Harmony 2 place,Harmony 3,Harmony 3 level,Harmony 3 place,Harmony from keys,\
         Players,Attack,Release,MIDI as played,Technique,Keyswitches,Kick pan,Snare pan,\
         Hihat pan,Open hihat pan,Low tom pan,Tom pan,High tom pan,Clap pan,Crash pan,Ride pan,"
    );
    let names = String::from_iter(Host::bouncing().parameters().into_iter().map(|it| it.0 + ","));
    assert!(names.starts_with(&released), "{names}");
}

#[test]
fn every_list_keeps_its_length_and_its_positions() {
    let short = "Trumpet,Violin,Cello,Saxophone,Flute,-,User A,User B".to_owned();
    // A dash is a position that is still free.
    let long = format!(
        "Off,Trumpet,Violin,Cello,Saxophone,Flute,Clarinet,Oboe,Bassoon,Horn,Trombone,Tuba,\
         Viola,Double bass,Erhu,Voice,Electric bass,Guitar,Harp,Marimba,Electric piano,Piano,\
         {}Strings,Brass,Woodwinds,-,User A,User B",
        "-,".repeat(36)
    );
    let scales = "Chromatic,Major,Minor,Harmonic minor,Melodic minor,Dorian,Phrygian,Lydian,\
                  Mixolydian,Major pentatonic,Minor pentatonic,Blues";
    let intervals = "-15,-14,-13,-12,-11,-10,-9,-8,-7,-6,-5,-4,-3,-2,Off,\
                     +2,+3,+4,+5,+6,+7,+8,+9,+10,+11,+12,+13,+14,+15";
    let mut host = Host::bouncing();
    for (name, released) in [
        ("Instrument", &short[..]),
        ("Morph to", &short),
        ("Any instrument", &long),
        ("Morph to any", &long),
        ("Octave", "Auto,-3,-2,-1,0,+1,+2,+3"),
        ("Key", "C,C#,D,Eb,E,F,F#,G,Ab,A,Bb,B"),
        ("Scale", scales),
        ("Mode", "Melody,Chords,Drums"),
        ("Voices", "Auto,1,2,3,4,5,6,7,8"),
        ("Players", "1,2,3,4,5,6,7,8"),
        ("Harmony 1", intervals),
        ("Technique", "Normal,Staccato,Tremolo,Pizzicato"),
        ("Latency", "Studio,Live"),
        ("Back end", "Auto,Native,ONNX Runtime,GPU"),
        ("Kit", "Acoustic,Electronic"),
        ("Source", "Auto,Kit,Voice"),
    ] {
        let (now, released) = (host.choices(name), Vec::from_iter(released.split(',')));
        assert_eq!(now.len(), released.len(), "{name}");
        let is_kept = |(now, released): (&String, &str)| released == "-" || now == released;
        assert!(now.iter().zip(released).all(is_kept), "{name}: {now:?}");
    }
}

#[test]
fn the_manual_gives_each_controls_range_default_and_flag() {
    let manual = include_str!("../../../docs/manual/controls.md");
    for control in TABLE.iter() {
        let (row, initial) = (&control.row, control.initial());
        let (range, default) = match row.values {
            Values::Number { range: [least, most], unit, .. } => {
                let (factor, symbol) = unit.shown();
                let [least, most, initial] =
                    [least, most, initial].map(|it| (10.0 * factor * it).round() / 10.0);
                (format!("{least} to {most}{symbol}"), format!("{initial}{symbol}"))
            }
            Values::Choice(names) => (names.join(", "), names[initial as usize].into()),
            Values::Switch => ("Off, On".into(), ["Off", "On"][initial as usize].into()),
        };
        let range =
            if control.flag() == "harmony" { "-15 to -2, Off, +2 to +15".into() } else { range };
        let flag = Some(control.flag()).filter(|it| !it.is_empty()).map(|it| format!("`--{it}` "));
        let start = format!("| {} | {range} | {default} | {}|", row.name, flag.unwrap_or_default());
        assert!(manual.lines().any(|line| line.starts_with(&start)), "no row begins: {start}");
    }
}
