//! Repaints a file. Each core takes one block at a time.

use std::path::Path;

use super::leveller::Leveller;
use super::output::{Outcome, Output};
use crate::backend::{InUse, Runtime};
use crate::controls::{Options, Vocoder};
use crate::dsp::{Cqt, Spectrum};
use crate::error::{Error, Result};
use crate::files::model::{Family, OfflineModel};
use crate::files::spool::Channels;
use crate::files::stem::Stem;
use crate::hearing::spectrogram::{self, Blocks, MARGIN, Mover, PLAIN_BINS};
use crate::sound::repaint::{
    Draft, FADE_S, Painter, REFINER, Refiner, WaveNetVocoder, carrier, cross_fade, faint_noise,
    griffin_lim, impose, keep_attacks, retimed,
};
use crate::threads::{Part, cores, side_by_side};

/// The samples that all cores together may hold, unless one block has more.
const MOST_SAMPLES: usize = 1 << 24;

/// The limit on sample rate times channels: 64 channels at 48 kHz, or 8 at 384 kHz.
const WIDEST: usize = 3_072_000;

/// How far past the input's end a tail is looked for.
const TAIL_S: u64 = 1;

/// How much of each of a block's margins the parallel WaveNet leaves out.
const SPARE_S: f64 = 1.9;

/// What the cores share.
struct Plan<'a> {
    stem: &'a Stem,
    options: &'a Options,
    vocoder: Vocoder,
    keeps_attacks: bool,
    blocks: Blocks,
    cqt: Cqt,
    mover: Option<Mover>,
}

/// What each core has for itself.
struct Worker {
    painter: Option<Painter>,
    wavenet: Option<WaveNet>,
}

enum WaveNet {
    Autoregressive(Box<WaveNetVocoder>),
    Parallel(Box<Refiner>),
}

struct Block {
    index: usize,
    /// The sound whose phase is used.
    carrier: Channels,
    /// The sound whose magnitudes are transposed or stretched, if that is not the carrier.
    source: Option<Channels>,
}

pub fn render(
    runtime: &Runtime,
    model: &OfflineModel,
    stem: &Stem,
    path: &Path,
    options: &Options,
    part: Part,
) -> Result<Outcome> {
    if stem.rate as usize * stem.balance.len() > WIDEST {
        let cause =
            format!("for repainting, its channels times its rate are over the limit of {WIDEST}");
        return Err(Error::Audio { path: stem.path.clone(), cause });
    }
    let mut output = Output::create(path, stem, options)?;
    let vocoder = options.vocoder_for(model);
    let worker = Worker::new(runtime, model, vocoder, options)?;
    let (backend, bins) =
        (worker.backend(), worker.painter.as_ref().map_or(PLAIN_BINS, |p| p.canvas.bins));
    let Options { transpose_semitones: semitones, stretch, .. } = *options;
    let tail = if options.tail { TAIL_S * u64::from(stem.rate) } else { 0 };
    let (blocks, moves) =
        (Blocks::new(output.samples() + tail, stem.rate), semitones != 0.0 || stretch != 1.0);
    let mover = moves.then(|| Mover::new(&blocks, bins, semitones, stretch));
    let keeps_attacks = options.keeps_attacks_with(model);
    let plan = Plan { stem, options, vocoder, keeps_attacks, cqt: blocks.cqt(bins), blocks, mover };
    let (blocks, mut source) = (&plan.blocks, stem.spool()?);
    let mut phases = stem.spool()?;
    if moves {
        phases = carrier(phases, stem.rate, semitones, stretch)?;
    }

    let fitting = MOST_SAMPLES / (blocks.span(0).1 * stem.balance.len());
    let twins = (1..cores().min(blocks.count).min(fitting)).map(|_| worker.twin());
    let mut workers = twins.collect::<Result<Vec<_>>>()?;
    workers.push(worker);
    let [margin, own] = [MARGIN, blocks.own].map(|frames| spectrogram::samples(frames, stem.rate));
    let fade = (FADE_S * f64::from(stem.rate)) as usize;
    let mut tails: Channels = vec![Vec::new(); stem.balance.len()];
    let mut leveller = Leveller::beside(path)?;
    for first in (0..blocks.count).step_by(workers.len()) {
        let mut batch = Vec::new();
        for index in first..blocks.count.min(first + workers.len()) {
            let moved = plan.mover.as_ref().map(|mover| mover.span(blocks.first_frame(index)));
            let source = moved.map(|(from, len)| source.window(from, len)).transpose()?;
            let (from, len) = blocks.span(index);
            batch.push(Block { index, carrier: phases.window(from, len)?, source });
        }
        let play = |worker: &mut Worker, block| worker.play(&plan, block, part.over(blocks.count));
        for mut sound in side_by_side(&mut workers, batch, play)? {
            for (channel, tail) in sound.iter_mut().zip(&mut tails) {
                channel.drain(..margin);
                cross_fade(tail, channel);
                *tail = channel[own..][..fade].to_vec();
                channel.truncate(own);
            }
            leveller.hold(&sound)?;
        }
    }
    leveller.release(stem, &mut output, part)?;
    let mut remarks = Output::finish(vec![output])?;
    remarks.extend((stem.level == 0.0).then(|| "the input is silent".into()));
    Ok(Outcome { backend, remarks, hits: Vec::new(), stems: Vec::new(), format: stem.format })
}

/// The WaveNet that is named, or else the built-in one that can do what `options` ask.
fn wavenet_for(model: &OfflineModel, options: &Options) -> Result<OfflineModel> {
    let named =
        options.vocoder_model.as_ref().or(Some(model).filter(|it| it.family() == Family::Vocoder));
    match named {
        Some(named) if !(options.is_autoregressive() && named.has_graph(REFINER)) => {
            Ok(named.clone())
        }
        Some(named) if !named.is_built_in => Err(Error::model(
            named.origin(),
            "it is a parallel WaveNet, which has no beam and no direction",
        )),
        _ if options.is_autoregressive() => OfflineModel::shipped("autoregressive-vocoder"),
        _ => OfflineModel::shipped("vocoder"),
    }
}

impl WaveNet {
    fn new(runtime: &Runtime, model: &OfflineModel) -> Result<Self> {
        Ok(match model.has_graph(REFINER) {
            true => Self::Parallel(Refiner::new(runtime, model)?.into()),
            false => Self::Autoregressive(WaveNetVocoder::new(runtime, model)?.into()),
        })
    }

    fn twin(&self) -> Result<Self> {
        Ok(match self {
            Self::Autoregressive(own) => Self::Autoregressive(own.twin()?.into()),
            Self::Parallel(own) => Self::Parallel(own.twin()?.into()),
        })
    }

    fn backend(&self) -> &InUse {
        match self {
            Self::Autoregressive(own) => own.backend(),
            Self::Parallel(own) => own.backend(),
        }
    }
}

impl Worker {
    fn new(
        runtime: &Runtime,
        model: &OfflineModel,
        vocoder: Vocoder,
        options: &Options,
    ) -> Result<Self> {
        let paints = model.family() == Family::Polyphonic;
        let wavenet = || WaveNet::new(runtime, &wavenet_for(model, options)?);
        Ok(Self {
            wavenet: (vocoder == Vocoder::WaveNet).then(wavenet).transpose()?,
            painter: paints.then(|| Painter::new(runtime, model)).transpose()?,
        })
    }

    fn twin(&self) -> Result<Self> {
        Ok(Self {
            painter: self.painter.as_ref().map(Painter::twin).transpose()?,
            wavenet: self.wavenet.as_ref().map(WaveNet::twin).transpose()?,
        })
    }

    fn backend(&self) -> String {
        let painter = self.painter.iter().map(Painter::backend);
        InUse::of_all(painter.chain(self.wavenet.iter().map(WaveNet::backend))).words
    }

    /// A block's sound, margins included.
    fn play(&mut self, plan: &Plan, block: Block, part: Part) -> Result<Channels> {
        let (cqt, gain) = (&plan.cqt, spectrogram::gain(plan.stem));
        let carrier: Channels = block.carrier.into_iter().map(|it| scaled(it, gain)).collect();
        let spectra: Vec<Spectrum> = carrier.iter().map(|channel| cqt.spectrum(channel)).collect();
        let mut image = match plan.mover.as_ref().zip(block.source) {
            Some((mover, source)) => {
                mover.image(plan.blocks.first_frame(block.index), &source).map(|x| x * gain)
            }
            None => cqt.image(&spectra),
        };
        let painting = match plan.vocoder {
            _ if self.painter.is_none() => 0.0,
            Vocoder::Phase => 0.8,
            _ if matches!(self.wavenet, Some(WaveNet::Autoregressive(_))) => 0.05,
            Vocoder::GriffinLim | Vocoder::WaveNet => 0.2,
        };
        if let Some(painter) = &mut self.painter {
            let painted = painter.paint(&image, part.times(painting))?;
            image = if plan.keeps_attacks { retimed(&painted, &image) } else { painted };
        }
        let part = part.times(1.0 - painting);
        let (rate, balance) = (plan.stem.rate, &plan.stem.balance);
        let placed = |mono: Vec<f32>| balance.iter().map(|&it| scaled(mono.clone(), it)).collect();
        let blocks = |spectra: Vec<_>| spectra.into_iter().map(|one| cqt.block(one)).collect();
        let mut sound: Channels = match &mut self.wavenet {
            Some(WaveNet::Autoregressive(wavenet)) => {
                placed(wavenet.play(&image, rate, plan.options, block.index, part)?)
            }
            Some(WaveNet::Parallel(refiner)) => {
                let mut refined = |source| {
                    let draft = Draft::new((cqt, rate), source, &image, part.over(2))?;
                    refiner.refine(&draft, SPARE_S, part.over(2))
                };
                match self.painter {
                    Some(_) => refined(spectra)?,
                    // The source's own phase would only give the source back.
                    None => placed(refined(vec![faint_noise(cqt, block.index as u64)])?.remove(0)),
                }
            }
            None if plan.vocoder == Vocoder::GriffinLim => {
                blocks(griffin_lim(cqt, impose(cqt, &spectra, &image), &image, part)?)
            }
            None => blocks(part.done().map(|()| impose(cqt, &spectra, &image))?),
        };
        if plan.keeps_attacks {
            keep_attacks(&carrier, &mut sound, rate);
        }
        Ok(sound.into_iter().map(|channel| scaled(channel, 1.0 / gain)).collect())
    }
}

fn scaled(mut sound: Vec<f32>, gain: f32) -> Vec<f32> {
    sound.iter_mut().for_each(|sample| *sample *= gain);
    sound
}
