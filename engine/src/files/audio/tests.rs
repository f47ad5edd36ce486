//! Files of every kind, whole and damaged.

use std::path::Path;

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg32;

use super::format::{Depth, Format};
use super::read::AudioReader;
use super::write::AudioWriter;
use crate::error::Result;

/// 0.5, -0.25, 0 and -1 as little-endian 16 bits, 100 times over.
fn samples() -> Vec<u8> {
    [0x4000, -0x2000, 0, i16::MIN].map(i16::to_le_bytes).concat().repeat(100)
}

fn values() -> Vec<f32> {
    [0.5, -0.25, 0.0, -1.0].repeat(100)
}

fn chunk(id: &str, contents: &[u8], order: fn(u32) -> [u8; 4]) -> Vec<u8> {
    [id.as_bytes(), &order(contents.len() as u32), contents, &[0][..contents.len() % 2]].concat()
}

fn fmt(tag: u16, channels: u16, bytes: u16, bits: u16) -> Vec<u8> {
    let fields = [tag, channels, 48_000, 0, 0, 0, channels * bytes, bits];
    chunk("fmt ", &fields.map(u16::to_le_bytes).concat(), u32::to_le_bytes)
}

fn riff(chunks: &[(&str, &[u8])], format: &[u8]) -> Vec<u8> {
    let rest = chunks.iter().flat_map(|(id, contents)| chunk(id, contents, u32::to_le_bytes));
    chunk("RIFF", &[b"WAVE", format, &Vec::from_iter(rest)].concat(), u32::to_le_bytes)
}

fn wav() -> Vec<u8> {
    riff(&[("data", &samples())], &fmt(1, 2, 2, 16))
}

fn aifc(compression: &str, bits: u8, sound: &[u8]) -> Vec<u8> {
    let rate = [0x40, 0x0e, 0xbb, 0x80, 0, 0, 0, 0, 0, 0];
    let common = [&[0, 2, 0, 0, 0, 0, 0, bits][..], &rate, compression.as_bytes()].concat();
    let sound = [&[0, 0, 0, 2, 0, 0, 0, 0, 7, 7], sound].concat();
    let chunks = [("ANNO", &b"odd"[..]), ("COMM", &common), ("SSND", &sound)];
    let chunks = chunks.map(|(id, contents)| chunk(id, contents, u32::to_be_bytes)).concat();
    chunk("FORM", &[b"AIFC", &chunks[..]].concat(), u32::to_be_bytes)
}

/// A 40-channel CAF file with no stated length, as a recorder leaves it before it stops.
fn caf() -> Vec<u8> {
    let fields = [2, 80, 1, 40, 16].map(u32::to_be_bytes).concat();
    let description = [&48e3f64.to_be_bytes()[..], b"lpcm", &fields].concat();
    let start = [&b"caff\0\x01\0\0desc"[..], &32u64.to_be_bytes(), &description, b"free", &[0; 8]];
    [&start.concat()[..], b"data", &[0xff; 8], &[0; 4], &samples()].concat()
}

fn wave64() -> Vec<u8> {
    let chunk = |id: &[u8], contents: &[u8]| {
        let guid = [id, &[0x2e, 0x91, 0xcf, 0x11], &[7; 8]].concat();
        let padding = vec![0; contents.len().next_multiple_of(8) - contents.len()];
        [&guid[..], &(contents.len() as u64 + 24).to_le_bytes(), contents, &padding].concat()
    };
    let chunks = [
        chunk(b"junk", b"odd"),
        chunk(b"fmt ", &fmt(1, 2, 2, 16)[8..]),
        chunk(b"data", &samples()),
    ];
    chunk(b"riff", &[b"wave", &[7; 12][..], &chunks.concat()].concat())
}

fn flac(channels: u8, bits: u32) -> Vec<u8> {
    use flac_codec::encode::{FlacSampleWriter, Options};
    let mut file = std::io::Cursor::new(Vec::new());
    let mut writer = FlacSampleWriter::new(
        &mut file,
        Options::default().no_padding(),
        48_000,
        bits,
        channels,
        None,
    )
    .unwrap();
    let whole = |x: f32| (f64::from(x) * f64::from(bits - 1).exp2()) as i32;
    writer.write(&Vec::from_iter(values().into_iter().map(whole))).unwrap();
    writer.finalize().unwrap();
    file.into_inner()
}

fn read_file(path: &Path) -> Result<(Vec<f32>, AudioReader)> {
    let (mut reader, mut all) = (AudioReader::open(path)?, Vec::new());
    while let Some(block) = reader.next_block()? {
        all.extend(block);
    }
    Ok((all, reader))
}

/// Reads `bytes` from a file with a misleading extension.
fn read(bytes: &[u8]) -> Result<(Vec<f32>, AudioReader)> {
    let file = tempfile::NamedTempFile::with_suffix(".txt").unwrap();
    std::fs::write(&file, bytes).unwrap();
    read_file(file.path())
}

fn refusal(bytes: &[u8]) -> String {
    read(bytes).err().expect("it was read").to_string()
}

fn stored(name: &str) -> Vec<u8> {
    std::fs::read(Path::new(env!("CARGO_MANIFEST_DIR")).join("../tests/stored/audio").join(name))
        .unwrap()
}

fn sweep(time: f64) -> [f32; 2] {
    [0.4, 0.2].map(|level| (level * (9000.0 * time * time + 900.0 * time).sin()) as f32)
}

#[test]
fn every_width_and_byte_order_gives_the_same_values() {
    let each =
        |encode: &dyn Fn(f32) -> Vec<u8>| Vec::from_iter(values().into_iter().flat_map(encode));
    let big = |x: f32, bytes: usize| {
        ((f64::from(x) * 63f64.exp2()) as i64).to_be_bytes()[..bytes].to_vec()
    };
    let little = |x: f32, bytes: usize| Vec::from_iter(big(x, bytes).into_iter().rev());
    let mut files = vec![
        riff(&[("data", &each(&|x| vec![big(x, 1)[0] ^ 0x80]))], &fmt(1, 2, 1, 8)),
        riff(&[("data", &each(&|x| x.to_le_bytes().into()))], &fmt(3, 2, 4, 32)),
        riff(&[("data", &each(&|x| f64::from(x).to_le_bytes().into()))], &fmt(3, 2, 8, 64)),
        riff(&[("data", &each(&|x| little(x, 4)))], &fmt(1, 2, 4, 24)),
        riff(&[("junk", b"odd"), ("data", &samples()), ("LIST", b"more")], &fmt(1, 40, 2, 12)),
        aifc("sowt", 16, &samples()),
        aifc("FL64", 64, &each(&|x| f64::from(x).to_be_bytes().into())),
        caf(),
        wave64(),
        flac(2, 32),
        [&b"ID3\x04\0\0\0\0\0\x02ab"[..], &flac(1, 12), b"TAG", &[7; 125]].concat(),
        [wav(), b"TAG".repeat(99)].concat(),
    ];
    for bytes in 2..=8u8 {
        let (width, format) = (usize::from(bytes), fmt(1, 2, bytes.into(), u16::from(8 * bytes)));
        files.push(riff(&[("data", &each(&|x| little(x, width)))], &format));
        files.push(aifc("NONE", 8 * bytes - 3, &each(&|x| big(x, width))));
    }
    for (n, file) in files.iter().enumerate() {
        let (all, reader) = read(file).unwrap();
        assert!(all == values() && reader.rate() == 48_000 && reader.remarks().is_empty(), "{n}");
    }
}

#[test]
fn alsas_24_bits_and_the_telephones_laws_are_understood() {
    let low = [0xa0, 0xff, 0xff, 0, 0, 0, 0x40, 0];
    assert_eq!(
        read(&riff(&[("data", &low)], &fmt(1, 1, 4, 24))).unwrap().0,
        [-96.0 / 8_388_608.0, 0.5]
    );
    for (law, bytes, steps) in [
        ("ulaw", [0xff, 0x80, 0, 0xfe], [0, 32_124, -32_124, 8]),
        ("alaw", [0xd5, 0xaa, 0x2a, 0xc5], [8, 32_256, -32_256, 264]),
    ] {
        assert_eq!(
            read(&aifc(law, 16, &bytes)).unwrap().0,
            steps.map(|n: i16| f32::from(n) / 32_768.0)
        );
    }
}

#[test]
fn what_a_crashed_recorder_left_is_read_whole_and_told() {
    let set = |mut file: Vec<u8>, at: usize, lengths: [[u8; 4]; 2]| {
        file[4..8].copy_from_slice(&lengths[0]);
        file[at..at + 4].copy_from_slice(&lengths[1]);
        file
    };
    for [whole, own] in [[0, 0], [36, 0], [136, 100], [u32::MAX, 0], [9036, 9000], [u32::MAX; 2]] {
        let files = [
            set([wav(), vec![9]].concat(), 40, [whole, own].map(u32::to_le_bytes)),
            set(aifc("sowt", 16, &samples()), 58, [whole, own].map(u32::to_be_bytes)),
        ];
        for file in files {
            let (all, reader) = read(&file).unwrap();
            assert!(all == values(), "{whole}, {own}");
            assert_eq!(reader.remarks().len(), usize::from(own != u32::MAX));
        }
    }
}

#[test]
fn coded_files_start_on_their_first_sample() {
    let mut not_lames = stored("lame.mp3");
    let name_at = not_lames.windows(4).position(|bytes| bytes == b"Info").unwrap() + 120;
    not_lames[name_at..name_at + 4].copy_from_slice(b"Else");
    for (name, is_exact, is_guessed) in [
        ("aac.m4a", true, false),
        ("alac.m4a", true, false),
        ("alac.caf", true, false),
        ("film.mov", true, false),
        ("lame.mp3", true, false),
        ("vorbis.ogg", true, false),
        ("sweep.opus", true, false),
        ("opus.webm", true, false),
        ("vorbis.webm", true, false),
        ("family-1.opus", true, false),
        ("ipcm.mp4", true, false),
        ("big-endian.mov", true, false),
        ("adpcm.wav", false, false),
        ("fragmented.m4a", true, true),
        ("no-edit-list.m4a", true, true),
        ("bare.aac", false, true),
        ("untagged.mp3", false, true),
        ("not LAME's", false, true),
    ] {
        let (all, reader) =
            read(&if name.contains('.') { stored(name) } else { not_lames.clone() }).unwrap();
        let (frames, length) = (all.as_chunks::<2>().0, reader.rate() as usize * 3 / 10);
        let sweep = |frame: usize| sweep(frame as f64 / f64::from(reader.rate()));
        assert!(
            frames.len() == length || !is_exact && frames.len() > length,
            "{name}: {}",
            frames.len()
        );
        let error = |late: usize| -> f32 {
            let each = (1000..12_000).flat_map(|n| frames[n + late - 1].into_iter().zip(sweep(n)));
            each.map(|(got, wanted)| (got - wanted).powi(2)).sum()
        };
        assert!(error(1) < error(0).min(error(2)).min(50.0), "{name}: {:?}", [0, 1, 2].map(error));
        assert_eq!(reader.remarks().concat().contains("the usual"), is_guessed, "{name}");
        assert_eq!(reader.remarks().len(), usize::from(is_guessed), "{name}");
    }
}

#[test]
fn surround_opus_is_put_in_wavs_order_and_an_unknown_track_is_named() {
    let (all, reader) = read(&stored("surround.opus")).unwrap();
    let peak = |channel| all.iter().skip(channel).step_by(6).fold(0.0, |peak, x| x.abs().max(peak));
    assert_eq!(
        [0, 1, 2, 3, 4, 5].map(|channel| (5.0 * peak(channel)).round() as u8),
        [0, 0, 2, 0, 0, 1]
    );
    assert!(reader.remarks().is_empty());
    assert!(refusal(&stored("family-255.opus")).contains("mapping, 255, is not supported"));
    let mut unknown = stored("ac3.mp4");
    assert!(refusal(&unknown).contains("encoding is not supported"));
    let at = unknown.windows(4).position(|name| name == b"ac-3").unwrap();
    unknown[at..at + 4].copy_from_slice(b"mhm1");
    assert!(refusal(&unknown).contains("is not supported; export it"), "{}", refusal(&unknown));
}

#[test]
fn joined_files_are_read_whole_or_refused_by_name() {
    for file in [stored("lame.mp3"), stored("vorbis.ogg"), stored("sweep.opus"), flac(2, 16)] {
        let (once, (twice, reader)) = (read(&file).unwrap().0, read(&file.repeat(2)).unwrap());
        assert!(twice == once.repeat(2) && reader.remarks().is_empty());
    }
    for (first, second) in
        [("lame.mp3", "untagged.mp3"), ("untagged.mp3", "lame.mp3"), ("bare.aac", "bare.aac")]
    {
        let length = |bytes: &[u8]| read(bytes).unwrap().0.len();
        let [first, second] = [first, second].map(stored);
        assert!(length(&[&first[..], &second].concat()) >= length(&first) + length(&second));
    }
    for file in [
        wav(),
        wave64(),
        aifc("sowt", 16, &samples()),
        stored("alac.caf"),
        stored("aac.m4a"),
        stored("opus.webm"),
    ] {
        assert!(refusal(&file.repeat(2)).contains("joined"));
    }
    let (stereo, mono) = (flac(2, 16), flac(1, 16));
    let frames = mono.windows(2).rposition(|bytes| bytes == [0xff, 0xf8]).unwrap();
    for changing in [
        [&stereo[..], &mono[frames..]].concat(),
        [stereo, mono].concat(),
        [stored("vorbis.ogg"), stored("sweep.opus")].concat(),
        [stored("lame.mp3"), stored("variable.mp3")].concat(),
    ] {
        assert!(
            refusal(&changing).contains("rate or channel count changes"),
            "{}",
            refusal(&changing)
        );
    }
}

#[test]
fn an_mp3_of_variable_rate_with_no_summary_is_read_to_its_end() {
    let (all, reader) = read(&stored("variable.mp3")).unwrap();
    assert!((4.0..4.1).contains(&(all.len() as f32 / reader.rate() as f32)));
}

#[test]
fn a_hole_or_a_lost_end_is_never_passed_over_in_silence() {
    for name in ["lame.mp3", "vorbis.ogg", "sweep.opus", "opus.webm", "aac.m4a", "fragmented.m4a"] {
        let whole = stored(name);
        let (end, (all, reader)) = (whole.len(), read(&whole).unwrap());
        for damaged in
            [whole[..end - 900].into(), [&whole[..end - 1500], &whole[end - 900..]].concat()]
        {
            if let Ok((some, told)) = read(&damaged) {
                assert!(
                    some.len() == all.len() || told.remarks().len() > reader.remarks().len(),
                    "{name}"
                );
            }
        }
    }
}

#[test]
fn an_aiff_files_markers_loop_and_beats_become_wavs() {
    let markers = b"\0\x02\0\x01\0\0\0\x0a\x02in\0\0\x02\0\0\0\x64\x03out";
    let instrument = [57, 0, 0, 127, 1, 127, 0, 0, 0, 1, 0, 1, 0, 2, 0, 0, 0, 0, 0, 0];
    let basics = [0, 0, 0, 1, 0, 0, 0, 8, 0, 48, 0, 1, 0, 4, 0, 4];
    let mut file = aifc("sowt", 16, &samples());
    file[34..38].copy_from_slice(&192_000u32.to_be_bytes());
    for (id, contents) in [("MARK", &markers[..]), ("INST", &instrument), ("basc", &basics)] {
        file.extend(chunk(id, contents, u32::to_be_bytes));
    }
    let metadata = read(&file).unwrap().1.metadata().clone();
    let tags = [("BPM", "120"), ("LOOPSTART", "10"), ("LOOPLENGTH", "90")];
    assert_eq!(metadata.tags(), tags.map(|(name, value)| (name, value.to_owned())));
    assert!(metadata.chunks().any(|chunk| chunk.ends_with(b"labl\x08\0\0\0\x02\0\0\0out\0")));
}

#[test]
fn an_exotic_or_oversized_file_is_refused_by_name() {
    let data = [("data", &samples()[..])];
    for (bytes, cause) in [
        (stored("silent-film.mp4"), "no audio track"),
        (aifc("MAC3", 16, &samples()), "\"MAC3\""),
        (riff(&data, &fmt(0x31, 1, 65, 0)), "0x0031"),
        (riff(&data, &fmt(1, 2, 2, 24)), "do not make its frames"),
        (riff(&data, &fmt(3, 2, 2, 16)), "2 bytes"),
        (riff(&data, &fmt(1, 0, 2, 0)), "no channels"),
        (riff(&data, &fmt(1, 1025, 2, 16)), "limit of 1024"),
        (riff(&[("JUNK", &[][..]); 10_000], &fmt(1, 2, 2, 16)), "10000 chunks"),
        (riff(&[("data", &[])], &fmt(1, 2, 2, 16)), "no audio"),
    ] {
        assert!(refusal(&bytes).contains(cause), "{}", refusal(&bytes));
    }
}

#[test]
fn what_is_written_reads_back_with_its_time_reference() {
    let (folder, mut random) = (tempfile::tempdir().unwrap(), Pcg32::seed_from_u64(1));
    let kinds = [
        ("wav", Depth::Float32),
        ("wav", Depth::Int24),
        ("wav", Depth::Int16),
        ("flac", Depth::Int24),
        ("FLAC", Depth::Int16),
    ];
    for (round, (extension, depth)) in kinds.repeat(12).into_iter().enumerate() {
        let (rate, channels) = ([8000, 44_101, 384_000][round % 3], random.random_range(1..=8));
        let frames = [1, 2, 15, 33, 4096, 4097, 5000][round % 7];
        let time_reference = (round % 2 == 0).then_some(1 << 40);
        let format = Format { time_reference, ..Format::new(rate, channels) };
        let sound = Vec::from_iter(
            (0..frames * channels).map(|_| f32::from(random.random::<i16>()) / 32_768.0),
        );
        let path = folder.path().join("día 二").with_extension(extension);
        let mut writer =
            AudioWriter::create(&path, Format { depth: Some(depth), ..format }).unwrap();
        sound.chunks(channels * 700).for_each(|block| writer.write(block).unwrap());
        assert_eq!(writer.finish().unwrap(), None);
        let (all, reader) = read_file(&path).unwrap();
        assert!(
            all == sound && reader.format() == format && reader.remarks().is_empty(),
            "{round}"
        );
    }
}

/// `TIMBREL_FUZZ_ROUNDS` sets the number of rounds.
#[test]
fn a_scrambled_file_gives_whole_frames_or_an_error_and_our_parsers_never_panic() {
    let rounds = std::env::var("TIMBREL_FUZZ_ROUNDS").map_or(4000, |n| n.parse().unwrap());
    let lengths = [872, 800, 200, 0].map(u64::to_le_bytes).concat();
    let mut large = riff(
        &[("ds64", &lengths[..28]), ("bext", &[1; 346]), ("data", &samples())],
        &fmt(1, 2, 4, 24),
    );
    large[..4].copy_from_slice(b"RF64");
    let (seeds, mut random) =
        ([wav(), large, aifc("sowt", 16, &samples()), caf()], Pcg32::seed_from_u64(1));
    let mut refused = 0;
    for round in 0..rounds {
        let mut bytes = seeds[round % 4].clone();
        for _ in 0..random.random_range(1..4) {
            let (at, len) = (random.random_range(4..bytes.len() - 795), random.random_range(1..5));
            bytes[at..at + len]
                .fill([0, 1, 0x7f, 0xff, random.random()][random.random_range(0..5)]);
        }
        bytes.truncate(random.random_range(0..8 * bytes.len()));
        match read(&bytes) {
            Ok((all, reader)) => {
                assert!(all.len() % reader.channels() == 0 && all.len() <= 4 * bytes.len())
            }
            Err(error) => {
                refused += 1;
                assert!(!error.to_string().contains("stops the decoder"), "{round}");
            }
        }
    }
    assert!((rounds / 10..rounds * 9 / 10).contains(&refused), "{refused}");
}
