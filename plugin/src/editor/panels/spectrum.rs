//! The output's spectrum, and the meters.

use std::collections::VecDeque;
use std::f32::consts::TAU;
use std::sync::Arc;

use egui::{Align2, Painter, Rangef, Rect, Stroke, Ui, pos2, remap_clamp, vec2};
use nice_plug::util::gain_to_db;
use realfft::RealToComplex;
use rtrb::Consumer;
use timbrel_engine::internal::FftPlanner;

use crate::editor::theme::{ALARM, BRASS, LINE, MUTED, SMALL, TEXT, VOICE, WELL};
use crate::editor::widgets::{panel, shade};
use crate::tap::Tapped;

const SIZE: usize = 4096;
const POINTS: usize = 200;
const HZ: (f32, f32) = (60.0, 20_000.0);
const SPECTRUM_DB: Rangef = Rangef { min: -100.0, max: -6.0 };
const METER_DB: Rangef = Rangef { min: -60.0, max: 0.0 };
const FALL_DB_PER_S: f32 = 60.0;
const HOLD_S: f32 = 1.5;
const METERS_HEIGHT: f32 = 54.0;

struct Meter {
    sides_db: [f32; 2],
    held_db: f32,
    held_s: f32,
}

impl Meter {
    const QUIET: Self = Self { sides_db: [-100.0; 2], held_db: -100.0, held_s: 0.0 };

    fn read(&mut self, ring: &mut Consumer<[f32; 2]>, elapsed_s: f32, mut each: impl FnMut(f32)) {
        let mut peaks = [0.0f32; 2];
        for frame in (0..ring.slots()).map_while(|_| ring.pop().ok()) {
            let frame = frame.map(|x| if x.is_finite() { x.clamp(-1e3, 1e3) } else { 0.0 });
            peaks = [0, 1].map(|side| peaks[side].max(frame[side].abs()));
            each(0.5 * (frame[0] + frame[1]));
        }
        let fallen = |side: usize| self.sides_db[side] - FALL_DB_PER_S * elapsed_s;
        self.sides_db = [0, 1].map(|side| gain_to_db(peaks[side]).max(fallen(side)));
        let now_db = self.sides_db[0].max(self.sides_db[1]);
        self.held_s += elapsed_s;
        if now_db >= self.held_db || self.held_s > HOLD_S {
            (self.held_db, self.held_s) = (now_db, 0.0);
        }
    }

    fn paint(&self, painter: &Painter, rect: Rect, name: &str, colour: egui::Color32) {
        let (colour, text) = if self.held_db > 0.0 { (ALARM, ALARM) } else { (colour, TEXT) };
        painter.text(rect.left_center(), Align2::LEFT_CENTER, name, SMALL, MUTED);
        let figure = match self.held_db {
            ..=-99.0 => "–".into(),
            ..=0.0 => format!("{} dB", self.held_db.round() as i32),
            _ => "Over".into(),
        };
        painter.text(rect.right_center(), Align2::RIGHT_CENTER, figure, SMALL, text);
        let across = Rangef::new(rect.left() + 28.0, rect.right() - 42.0);
        for (db, top) in
            self.sides_db.into_iter().zip([rect.center().y - 8.0, rect.center().y + 1.0])
        {
            let bar = Rect::from_x_y_ranges(across, top..=top + 7.0);
            painter.rect_filled(bar, 2, WELL);
            painter.rect_filled(bar.with_max_x(remap_clamp(db, METER_DB, across)), 2, colour);
        }
        if self.held_db > METER_DB.min {
            let x = remap_clamp(self.held_db, METER_DB, across);
            painter.vline(x, rect.center().y - 8.0..=rect.center().y + 8.0, (1.5, text));
        }
    }
}

pub struct Spectrum {
    tapped: Tapped,
    input: Meter,
    output: Meter,
    fft: Arc<dyn RealToComplex<f32>>,
    taper: Vec<f32>,
    recent: VecDeque<f32>,
    /// The time since the host last delivered any audio.
    stale_s: f32,
    levels_db: [f32; POINTS],
}

impl Spectrum {
    pub fn new(tapped: Tapped) -> Self {
        // A full-scale sine reads 0 dB.
        let taper = |n: usize| (1.0 - (TAU * n as f32 / SIZE as f32).cos()) * 2.0 / SIZE as f32;
        Self {
            tapped,
            input: Meter::QUIET,
            output: Meter::QUIET,
            fft: FftPlanner::default().forward(SIZE),
            taper: (0..SIZE).map(taper).collect(),
            recent: vec![0.0; SIZE].into(),
            stale_s: 0.0,
            levels_db: [SPECTRUM_DB.min; _],
        }
    }

    pub fn is_moving(&self) -> bool {
        self.input.held_db.max(self.output.held_db) > -99.0
    }

    /// Updates the meters and the spectrum. `heard` is called with each input sample, in mono.
    pub fn listen(&mut self, rate: u32, elapsed_s: f32, heard: impl FnMut(f32)) {
        self.input.read(&mut self.tapped.input, elapsed_s, heard);
        self.stale_s = if self.tapped.output.is_empty() { self.stale_s + elapsed_s } else { 0.0 };
        self.output.read(&mut self.tapped.output, elapsed_s, |sample| {
            self.recent.pop_front();
            self.recent.push_back(sample);
        });
        let mut bins = self.fft.make_output_vec();
        if self.stale_s < 0.2 && self.is_moving() {
            let mut wave: Vec<f32> =
                self.recent.iter().zip(&self.taper).map(|(x, w)| x * w).collect();
            self.fft.process(&mut wave, &mut bins).expect("the buffers have the plan's sizes");
        }
        let bin = |point: f32| {
            HZ.0 * (HZ.1 / HZ.0).powf(point / (POINTS - 1) as f32) * SIZE as f32 / rate as f32
        };
        let size = |at: usize| bins.get(at).map_or(0.0, |bin| bin.norm_sqr().sqrt());
        for (point, level_db) in (0u8..).map(f32::from).zip(&mut self.levels_db) {
            let (centre, covered) =
                (bin(point), bin(point - 0.5).ceil() as usize..bin(point + 0.5).ceil() as usize);
            let between =
                egui::lerp(size(centre as usize)..=size(centre as usize + 1), centre.fract());
            let peak = covered.map(size).fold(between, f32::max);
            *level_db = gain_to_db(peak).max(*level_db - 2.0 * FALL_DB_PER_S * elapsed_s);
        }
    }

    pub fn show(&self, ui: &Ui, rect: Rect) {
        let inside = panel(ui, rect, "Spectrum");
        let (plot, meters) = inside.split_top_bottom_at_y(inside.bottom() - METERS_HEIGHT);
        let painter = ui.painter_at(plot);
        painter.rect_filled(plot, 5, WELL);
        // The labels have margins of their own, which the curve does not reach.
        let (all, plot) =
            (plot, Rect::from_min_max(plot.min + vec2(0.0, 18.0), plot.max - vec2(26.0, 0.0)));
        let y = |db: f32| remap_clamp(db, SPECTRUM_DB, plot.y_range().flipped());
        let grid = Stroke::new(1.0, LINE.gamma_multiply(0.5));
        for db in [-20.0, -40.0, -60.0, -80.0] {
            painter.hline(plot.x_range(), painter.round_to_pixel_center(y(db)), grid);
            painter.text(
                pos2(all.right() - 4.0, y(db)),
                Align2::RIGHT_CENTER,
                db.to_string(),
                SMALL,
                MUTED,
            );
        }
        for (hz, name) in [(100.0, "100"), (1e3, "1k"), (1e4, "10k")] {
            let x = plot.left() + plot.width() * (hz / HZ.0).ln() / (HZ.1 / HZ.0).ln();
            painter.vline(painter.round_to_pixel_center(x), plot.y_range(), grid);
            painter.text(pos2(x, all.top() + 3.0), Align2::CENTER_TOP, name, SMALL, MUTED);
        }
        if self.levels_db.iter().any(|&db| db > SPECTRUM_DB.min) {
            let x = |n: usize| plot.left() + plot.width() * n as f32 / (POINTS - 1) as f32;
            let line: Vec<_> =
                self.levels_db.iter().enumerate().map(|(n, &db)| pos2(x(n), y(db))).collect();
            shade(&painter, &line, plot.bottom(), BRASS);
            painter.line(line, Stroke::new(1.0, BRASS));
        }
        let (input, output) = meters
            .with_min_y(meters.top() + 10.0)
            .shrink2(vec2(2.0, 0.0))
            .split_top_bottom_at_fraction(0.5);
        self.input.paint(ui.painter(), input, "In", VOICE);
        self.output.paint(ui.painter(), output, "Out", BRASS);
    }
}
