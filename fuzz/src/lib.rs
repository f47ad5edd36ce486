//! What the fuzz targets share.

use std::io::{Cursor, Seek, Write};
use std::path::Path;
use std::sync::Once;

use timbrel_engine::audio::{AudioReader, AudioWriter};
use timbrel_engine::internal::Conversion;
use timbrel_engine::melodic::{Excitation, Generator};
use timbrel_engine::model::Model;
use timbrel_engine::{Backend, Runtime};

/// The most blocks that are decoded. The third-party decoders are not what is being fuzzed.
const BLOCKS: usize = 24;
pub const MANIFEST: &str = r#"{"format_version":1,"kind":"melodic","name":"a","credits":[],
    "range":{"lowest_hz":170,"low_hz":220,"centre_hz":440,"high_hz":880,"highest_hz":1000}}"#;

/// Calls `read` with a file that holds `bytes`.
pub fn as_file(bytes: &[u8], read: impl FnOnce(&Path)) {
    thread_local!(static FILE: tempfile::NamedTempFile = tempfile::NamedTempFile::new().unwrap());
    FILE.with(|named| {
        let mut file = named.as_file();
        file.rewind().and_then(|()| file.write_all(bytes)).unwrap();
        file.set_len(bytes.len() as u64).unwrap();
        read(named.path());
    });
}

/// Reads `bytes` as an audio file, if they have one of the magic numbers `marks` at offset `at`.
pub fn read_audio(bytes: &[u8], at: usize, marks: &[&[u8]]) {
    if !marks.iter().any(|mark| bytes.get(at..).is_some_and(|bytes| bytes.starts_with(mark))) {
        return;
    }
    forgive_the_libraries();
    as_file(bytes, |path| {
        let Ok(mut reader) = AudioReader::open(path) else { return };
        let (channels, metadata) = (reader.channels(), reader.metadata().clone());
        if metadata != Default::default() {
            let (moved, output) = (metadata.moved(3.7, -5.0), path.with_extension("flac"));
            drop(AudioWriter::with_metadata(&output, reader.format(), &moved));
        }
        read_blocks(&mut reader, channels);
        let conversion =
            Conversion { rate: None, channels: Some(1 + bytes.len() % 8), is_melody: true };
        if let Ok(mut reader) = AudioReader::open_as(path, conversion) {
            read_blocks(&mut reader, 1 + bytes.len() % 8);
        }
    });
}

fn read_blocks(reader: &mut AudioReader, channels: usize) {
    for _ in 0..BLOCKS {
        let Ok(Some(block)) = reader.next_block() else { return };
        assert!(!block.is_empty() && block.len() % channels == 0);
    }
}

/// Ignores panics in third-party decoders, which the reader turns into errors. Only a panic in our
/// own code is a finding.
fn forgive_the_libraries() {
    static ONCE: Once = Once::new();
    ONCE.call_once(|| {
        let abort = std::panic::take_hook();
        std::panic::set_hook(Box::new(move |panic| {
            let file = panic.location().map_or("", |place| place.file());
            if !["symphonia", "flac-codec", "bitstream-io", "opus-pure"]
                .iter()
                .any(|name| file.contains(name))
            {
                abort(panic);
            }
        }));
    });
}

/// Builds a model file from a manifest and a graph.
pub fn packed(manifest: &[u8], graph: &[u8]) -> Vec<u8> {
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    let stored =
        zip::write::SimpleFileOptions::default().compression_method(zip::CompressionMethod::Stored);
    for (name, bytes) in [("manifest.json", manifest), ("generator.onnx", graph)] {
        zip.start_file(name, stored).unwrap();
        zip.write_all(bytes).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

/// Opens a model file, compiles its graph, and plays two hops.
pub fn play(file: &[u8]) {
    let Ok(model) = Model::from_bytes("a", file) else { return };
    let hz = model.manifest().register(1.0).centre_hz;
    let runtime = Runtime::new(Backend::Native).unwrap();
    if let Ok(mut generator) = Generator::new(&runtime, &model) {
        let hop = generator.step(hz, -9.0, &Excitation::new(0)).unwrap();
        assert!(hop.iter().all(|sample| sample.is_finite()));
    }
}
