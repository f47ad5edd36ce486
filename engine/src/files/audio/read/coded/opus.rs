//! Decodes Opus of one stream or several.

use opus_pure::OpusMSDecoder;

use crate::files::audio::read::bytes::number;
use crate::files::audio::read::source::Parsed;

pub const RATE: u32 = 48_000;
/// The frames in the longest packet: 120 ms.
const LONGEST: usize = 5760;
/// The mapping families of RFC 7845: surround in Vorbis's order, and channels with no speakers.
const SURROUND: u8 = 1;
const UNASSIGNED: u8 = 255;
/// For 3 to 8 channels, the place in Vorbis's order of each channel in WAV's.
const FROM_VORBIS: [&[usize]; 6] = [
    &[0, 2, 1],
    &[0, 1, 2, 3],
    &[0, 2, 1, 3, 4],
    &[0, 2, 1, 5, 3, 4],
    &[0, 2, 1, 6, 5, 3, 4],
    &[0, 2, 1, 7, 5, 6, 3, 4],
];

pub struct Opus {
    decoder: OpusMSDecoder,
    /// For each of the file's channels, the decoder's channel, or `None` for silence.
    sources: Vec<Option<usize>>,
    decoded: Vec<f32>,
    pub has_speakers: bool,
    /// The encoder's delay, in frames.
    pub delay: u64,
}

impl Opus {
    /// From the header of RFC 7845, or from M4A's copy of it, which is version 0 and big-endian.
    pub fn new(head: &[u8]) -> Parsed<Self> {
        let cut_short = "it is damaged: its Opus header is cut short";
        let (head, table) = head.split_at_checked(19).ok_or(cut_short)?;
        let field = |at: usize| number(&head[at..at + 2], head[8] == 0);
        let (channels, family) = (usize::from(head[9]), head[18]);
        let (streams, pairs, mapping) = match family {
            0 if channels <= 2 => (1, channels / 2, &[0, 1][..channels]),
            SURROUND | UNASSIGNED => {
                let table = table.get(..2 + channels).ok_or(cut_short)?;
                (usize::from(table[0]), usize::from(table[1]), &table[2..])
            }
            _ => return Err(format!("its Opus mapping, {family}, is not supported").into()),
        };
        // The library knows the standard layouts only, so take the one with the same streams. Two
        // mono streams are none of them.
        let mut decoder = (OpusMSDecoder::new(RATE as i32, streams + pairs, SURROUND).ok())
            .filter(|decoder| decoder.nb_streams() == streams)
            .ok_or("it is Opus of separate streams, which is not supported; export it as WAV")?;
        decoder.streams_mut().iter_mut().for_each(|it| it.gain_q8 = (field(16) as i16).into());
        let order = FROM_VORBIS.get(channels.wrapping_sub(3)).filter(|_| family == SURROUND);
        let source = |channel: usize| {
            let wanted = mapping[order.map_or(channel, |order| order[channel])];
            decoder.layout().mapping.iter().position(|&it| it == wanted)
        };
        let sources = (0..channels).map(source).collect();
        let decoded = vec![0.0; LONGEST * decoder.channels()];
        Ok(Self { decoder, sources, decoded, has_speakers: family != UNASSIGNED, delay: field(10) })
    }

    pub fn channels(&self) -> usize {
        self.sources.len()
    }

    /// Replaces `block` with the packet's frames, less the last `padding`.
    pub fn decode(
        &mut self,
        packet: &[u8],
        padding: usize,
        block: &mut Vec<f32>,
    ) -> opus_pure::Result<()> {
        block.clear();
        if !packet.is_empty() {
            let count = self.decoder.decode(packet, LONGEST, &mut self.decoded)?;
            let frames = self.decoded.chunks(self.decoder.channels());
            for frame in frames.take(count.saturating_sub(padding)) {
                block.extend(self.sources.iter().map(|source| source.map_or(0.0, |n| frame[n])));
            }
        }
        Ok(())
    }
}
