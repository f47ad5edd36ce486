//! The metadata of an audio file: tempo, root note, loop points, markers and iXML.
//!
//! It is kept as raw WAV chunks, so that the fields that Timbrel does not understand survive too.

use std::ops::Range;

/// Flags and byte offsets in an `acid` chunk, which holds flags, the root note, the count of beats,
/// the metre and the tempo.
const ONE_SHOT: u32 = 1;
const HAS_ROOT: u32 = 2;
const ACID_ROOT_AT: usize = 4;
const TEMPO_AT: usize = 20;
/// Byte offsets in a `smpl` chunk, which holds a sample's period in nanoseconds, the root note and
/// its fraction, the count of loops, and then the loops. A loop's end is inclusive.
const PERIOD_AT: usize = 8;
const ROOT_AT: usize = 12;
const LOOP_COUNT_AT: usize = 28;
const LOOPS_AT: usize = 36;
/// The bytes of one loop in `smpl`, and of one point in `cue `.
const ENTRY: usize = 24;
const MIDDLE_C: u8 = 60;
/// The iXML elements that count samples within the file.
const XML_SAMPLES: [&str; 2] = ["<SYNC_POINT_LOW>", "<SYNC_POINT_EVENT_DURATION>"];

pub(super) struct Marker {
    pub id: u32,
    pub at: u32,
    pub name: Vec<u8>,
}

/// A file's tempo, root note, loop points, markers and iXML.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Metadata {
    chunks: Vec<([u8; 4], Vec<u8>)>,
}

fn word(bytes: &[u8], at: usize) -> Option<u32> {
    bytes.get(at..)?.first_chunk().map(|&bytes| u32::from_le_bytes(bytes))
}

fn change(bytes: &mut [u8], at: usize, to: impl Fn(u32) -> u32) {
    if let Some(old) = word(bytes, at) {
        bytes[at..at + 4].copy_from_slice(&to(old).to_le_bytes());
    }
}

fn words(words: &[u32]) -> Vec<u8> {
    words.iter().flat_map(|word| word.to_le_bytes()).collect()
}

/// A RIFF chunk with its header, padded to an even length.
pub(super) fn chunk(id: &[u8; 4], contents: &[u8]) -> Vec<u8> {
    [id, &(contents.len() as u32).to_le_bytes(), contents, &[0][..contents.len() % 2]].concat()
}

impl Metadata {
    /// The chunks that are kept. `adtl` is the type of the `LIST` chunk that names the markers.
    pub(super) const IDS: [&[u8; 4]; 7] =
        [b"acid", b"smpl", b"inst", b"cue ", b"plst", b"adtl", b"iXML"];

    pub(super) fn keep(&mut self, id: &[u8; 4], contents: Vec<u8>) {
        if Self::IDS.contains(&id) && self.get(id).is_none() {
            self.chunks.push((*id, contents));
        }
    }

    /// Like [`Self::keep`], for a chunk that still has its header.
    pub(super) fn keep_chunk(&mut self, chunk: &[u8]) {
        let contents = word(chunk, 4).and_then(|len| chunk[8..].get(..len as usize));
        let id = if chunk.starts_with(b"LIST") { contents.unwrap_or_default() } else { chunk };
        if let Some((id, contents)) = id.first_chunk().zip(contents) {
            self.keep(id, contents.into());
        }
    }

    fn get(&self, id: &[u8; 4]) -> Option<&[u8]> {
        self.chunks.iter().find(|chunk| &chunk.0 == id).map(|chunk| &chunk.1[..])
    }

    /// Every kept chunk, with its header.
    pub(super) fn chunks(&self) -> impl Iterator<Item = Vec<u8>> {
        self.chunks
            .iter()
            .map(|(id, contents)| chunk(if id == b"adtl" { b"LIST" } else { id }, contents))
    }

    /// Sets the tempo of a sound that lasts `seconds`. Unless that is a whole number of beats, the
    /// sound is marked as a one-shot.
    pub(super) fn set_tempo(&mut self, bpm: f64, seconds: f64, [beats_in_bar, beat]: [u16; 2]) {
        let beats = bpm * seconds / 60.0;
        let flags = if (beats - beats.round()).abs() < 0.01 && beats > 0.5 { 0 } else { ONE_SHOT };
        let metre = u32::from(beat) | u32::from(beats_in_bar) << 16;
        let fields =
            [flags, MIDDLE_C.into(), 0, beats.round() as u32, metre, (bpm as f32).to_bits()];
        if bpm.is_finite() && bpm > 0.0 {
            self.keep(b"acid", words(&fields));
        }
    }

    /// Each of `loops` is (its range of samples, whether it plays back and forth).
    pub(super) fn set_loops(&mut self, rate: u32, root: u8, loops: &[(Range<u32>, bool)]) {
        let loops = Vec::from_iter(loops.iter().filter(|one| !one.0.is_empty()));
        let period_ns = 1_000_000_000 / rate.max(1);
        let mut contents = words(&[0, 0, period_ns, root.into(), 0, 0, 0, loops.len() as u32, 0]);
        for (id, (samples, alternates)) in (0..).zip(loops) {
            contents.extend(words(&[
                id,
                (*alternates).into(),
                samples.start,
                samples.end - 1,
                0,
                0,
            ]));
        }
        self.keep(b"smpl", contents);
    }

    pub(super) fn set_markers(&mut self, markers: &[Marker]) {
        let (mut points, mut names) = (words(&[markers.len() as u32]), b"adtl".to_vec());
        for Marker { id, at, name } in markers {
            points.extend(words(&[*id, *at, u32::from_le_bytes(*b"data"), 0, 0, *at]));
            names.extend(chunk(b"labl", &[&id.to_le_bytes()[..], name, &[0]].concat()));
        }
        if !markers.is_empty() {
            self.keep(b"cue ", points);
            self.keep(b"adtl", names);
        }
    }

    /// The tempo and the first loop, as the FLAC tags that players and game engines read.
    pub(super) fn tags(&self) -> Vec<(&'static str, String)> {
        let bpm = self.get(b"acid").and_then(|acid| word(acid, TEMPO_AT)).map(f32::from_bits);
        let mut tags =
            Vec::from_iter(bpm.filter(|&bpm| bpm > 0.0).map(|bpm| ("BPM", bpm.to_string())));
        let sampler = self.get(b"smpl").filter(|smpl| word(smpl, LOOP_COUNT_AT) > Some(0));
        let ends = sampler.and_then(|smpl| word(smpl, LOOPS_AT + 8).zip(word(smpl, LOOPS_AT + 12)));
        if let Some((first, last)) = ends.filter(|ends| ends.0 <= ends.1) {
            let length = u64::from(last - first) + 1;
            tags.extend([("LOOPSTART", first.to_string()), ("LOOPLENGTH", length.to_string())]);
        }
        tags
    }

    /// The inverse of [`Self::tags`], for a sound that is `frames` long. Values that came from
    /// chunks take precedence.
    pub(super) fn take_tags<'a>(
        &mut self,
        tag: impl Fn(&str) -> Option<&'a str>,
        rate: u32,
        frames: u64,
    ) {
        if let Some(bpm) = tag("BPM").and_then(|bpm| bpm.parse().ok()) {
            self.set_tempo(bpm, frames as f64 / f64::from(rate), [4, 4]);
        }
        let samples = |name| tag(name)?.parse::<u32>().ok();
        if let Some((start, length)) = samples("LOOPSTART").zip(samples("LOOPLENGTH")) {
            self.set_loops(rate, MIDDLE_C, &[(start..start.saturating_add(length), false)]);
        }
    }

    /// The metadata for a render that is `stretch` times as long, and higher by `semitones`.
    #[must_use]
    pub fn moved(&self, stretch: f64, semitones: f32) -> Self {
        self.scaled(stretch, stretch, semitones)
    }

    /// The metadata for the same sound at another rate.
    pub(super) fn resampled(&self, from: u32, to: u32) -> Self {
        let mut scaled = self.scaled(f64::from(to) / f64::from(from), 1.0, 0.0);
        for (_, sampler) in scaled.chunks.iter_mut().filter(|chunk| &chunk.0 == b"smpl") {
            change(sampler, PERIOD_AT, |_| 1_000_000_000 / to);
        }
        scaled
    }

    /// Counts of samples grow by `growth`, and the tempo slows by `stretch`.
    fn scaled(&self, growth: f64, stretch: f64, semitones: f32) -> Self {
        let later = |samples: u32| (f64::from(samples) * growth).round() as u32;
        let higher =
            |note: &mut u8| *note = (f32::from(*note) + semitones).round().clamp(0.0, 127.0) as u8;
        let mut moved = self.clone();
        for (id, bytes) in &mut moved.chunks {
            match &*id {
                b"acid" if bytes.len() > ACID_ROOT_AT => {
                    change(bytes, TEMPO_AT, |bpm| {
                        ((f64::from(f32::from_bits(bpm)) / stretch) as f32).to_bits()
                    });
                    if u32::from(bytes[0]) & HAS_ROOT != 0 {
                        higher(&mut bytes[ACID_ROOT_AT]);
                    }
                }
                b"smpl" if bytes.len() >= LOOPS_AT => {
                    higher(&mut bytes[ROOT_AT]);
                    let count = word(bytes, LOOP_COUNT_AT).unwrap_or(0) as usize;
                    for one in bytes[LOOPS_AT..].chunks_mut(ENTRY).take(count) {
                        change(one, 8, later);
                        change(one, 12, |last| later(last.saturating_add(1)).saturating_sub(1));
                    }
                }
                b"inst" => bytes.iter_mut().take(1).for_each(higher),
                b"cue " if bytes.len() > 4 => {
                    bytes[4..]
                        .chunks_mut(ENTRY)
                        .for_each(|one| [4, 20].into_iter().for_each(|at| change(one, at, later)));
                }
                b"plst" if bytes.len() > 4 => {
                    bytes[4..].chunks_mut(12).for_each(|one| change(one, 4, later))
                }
                b"adtl" => stretch_regions(bytes, later),
                b"iXML" if growth != 1.0 => stretch_xml(bytes, later),
                _ => {}
            }
        }
        moved
    }
}

/// Stretches the length in each `ltxt` chunk of an `adtl` list. Such a chunk makes its marker a
/// region.
fn stretch_regions(list: &mut [u8], later: impl Fn(u32) -> u32) {
    let mut at = 4;
    while let Some(len) = word(list, at + 4).filter(|&len| len as usize <= list.len()) {
        if list[at..].starts_with(b"ltxt") {
            change(list, at + 12, &later);
        }
        at += 8 + (len as usize).next_multiple_of(2);
    }
}

/// Stretches iXML's sync points. An absolute point is a time of day, and is left alone.
fn stretch_xml(bytes: &mut Vec<u8>, later: impl Fn(u32) -> u32) {
    let Ok(xml) = str::from_utf8(bytes) else { return };
    let stretch = |point: String, tag: &str| {
        let Some((before, rest)) = point.split_once(tag) else { return point };
        let (samples, after) = rest.split_at(rest.find('<').unwrap_or(0));
        samples.trim().parse().map(|n| format!("{before}{tag}{}{after}", later(n))).unwrap_or(point)
    };
    let points =
        xml.split_inclusive("</SYNC_POINT>").map(|point| match point.contains(">ABSOLUTE<") {
            true => point.to_owned(),
            false => XML_SAMPLES.into_iter().fold(point.to_owned(), stretch),
        });
    *bytes = points.collect::<String>().into_bytes();
}
