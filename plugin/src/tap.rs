//! Passes sound from the audio callback to the editor's meters and spectrum.

use rtrb::{Consumer, Producer, RingBuffer};

/// Each ring buffer's frames: a third of a second at 48 kHz, and more than the time between two
/// redraws at 384 kHz.
const CAPACITY: usize = 1 << 14;

/// The audio callback's end. Frames that do not fit are dropped.
pub struct Tap {
    input: Producer<[f32; 2]>,
    output: Producer<[f32; 2]>,
}

/// The editor's end.
pub struct Tapped {
    pub input: Consumer<[f32; 2]>,
    pub output: Consumer<[f32; 2]>,
}

impl Tap {
    pub fn new() -> (Self, Tapped) {
        let [(input, heard), (output, played)] = [CAPACITY; 2].map(RingBuffer::new);
        (Self { input, output }, Tapped { input: heard, output: played })
    }

    pub fn input(&mut self, channels: &[&mut [f32]]) {
        send(&mut self.input, channels);
    }

    pub fn output(&mut self, channels: &[&mut [f32]]) {
        send(&mut self.output, channels);
    }
}

fn send(ring: &mut Producer<[f32; 2]>, channels: &[&mut [f32]]) {
    if let (Some(left), Some(right)) = (channels.first(), channels.last()) {
        let _ = left.iter().zip(right.iter()).try_for_each(|(&l, &r)| ring.push([l, r]));
    }
}
