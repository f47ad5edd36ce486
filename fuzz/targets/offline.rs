//! The manifest of a model for repainting or for drums. It is packed with the graphs of the
//! built-in models, and renders a short file.
#![no_main]

use std::sync::LazyLock;

use timbrel_engine::audio::WavWriter;
use timbrel_engine::internal::{graph_of, offline_model};
use timbrel_engine::model::{Family, OfflineModel};
use timbrel_engine::offline::{Options, render};
use timbrel_engine::{Backend, Runtime};
use timbrel_fuzz::{as_file, packed};

/// (a built-in model, the graphs that are taken from it).
const SOURCES: [(&str, &[&str]); 4] = [
    ("autoregressive-vocoder", &["wavenet"]),
    ("vocoder", &["refiner"]),
    ("piano-to-flute", &["generator"]),
    ("drums", &["classifier", "encoder", "parallel"]),
];
static BUILT_IN: LazyLock<[OfflineModel; 4]> =
    LazyLock::new(|| SOURCES.map(|it| OfflineModel::find(it.0.as_ref()).unwrap().unwrap()));

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(bare) = offline_model("a", &packed(bytes, &[])) else { return };
    // The two kinds of vocoder are told apart by whether their settings have a tile.
    let is_like = |model: &OfflineModel| {
        let [own, wanted] = [model, &bare].map(|it| it.manifest().settings.get("frames").is_some());
        model.family() == bare.family() && (own == wanted || bare.family() != Family::Vocoder)
    };
    let (like, (_, names)) = BUILT_IN.iter().zip(SOURCES).find(|it| is_like(it.0)).unwrap();
    let graphs = names.iter().map(|&name| (name.into(), graph_of(like, name).unwrap().to_vec()));
    let model = OfflineModel::new(bare.manifest().clone(), graphs.collect()).unwrap();
    as_file(&[], |path| {
        let (input, runtime) = (path.with_extension("wav"), Runtime::new(Backend::Native).unwrap());
        let mut writer = WavWriter::create(&input, 8000, 1).unwrap();
        writer.write(&[0.5; 40]).and_then(|()| writer.finish()).unwrap();
        let output = path.with_extension("flac");
        let _ = render(&runtime, &model, &input, &output, &Options::default(), &Default::default());
        [input, output].iter().for_each(|file| _ = std::fs::remove_file(file));
    });
});
