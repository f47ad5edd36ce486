//! The order in which hosts see the parameters. Some hosts store automation by position.

use std::collections::BTreeMap;
use std::sync::Arc;

use nice_plug::prelude::*;

/// The ids that have been released, in their order. `drum` stands for each drum's level and tuning,
/// and `pan` for each one's pan. Any other parameter comes after these, and is added here when it is released.
const RELEASED: &str = "instrument octave transpose gate room mix output latency backend morph_to \
    morph key scale snap glide dynamics brightness breath vibrato vibrato_rate width bypass \
    align_midi articulation midi_expression tuning any_instrument morph_to_any mode voices kit \
    source drum direct look_ahead auto_key harmony_1 harmony_1_level harmony_1_place harmony_2 \
    harmony_2_level harmony_2_place harmony_3 harmony_3_level harmony_3_place harmony_keys players \
    attack release midi_as_played technique keyswitches pan";

pub struct InReleasedOrder<P>(pub Arc<P>);

// SAFETY: the pointers are those of the wrapped parameters, which the `Arc` keeps alive.
unsafe impl<P: Params> Params for InReleasedOrder<P> {
    fn param_map(&self) -> Vec<(String, ParamPtr, String)> {
        let mut all = self.0.param_map();
        all.sort_by_key(|(id, ..)| {
            let id = id.split('_').next().filter(|it| ["drum", "pan"].contains(it)).unwrap_or(id);
            RELEASED.split(' ').take_while(|&released| released != id).count()
        });
        all
    }

    fn serialize_fields(&self) -> BTreeMap<String, String> {
        self.0.serialize_fields()
    }

    fn deserialize_fields(&self, serialized: &BTreeMap<String, String>) {
        self.0.deserialize_fields(serialized);
    }
}
