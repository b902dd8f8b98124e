//! Parameters as a host's own controls show and set them.

use vst3::Steinberg::Vst::IEditControllerTrait;
use vst3::Steinberg::kResultOk;

use super::vst3::Vst3;
use super::{Plugin, both_formats};
use crate::support::signals::noise;

/// Evenly, at random, and closing in on both ends and the middle, where words replace numbers.
fn many_values() -> Vec<f64> {
    let mut rng = fastrand::Rng::with_seed(15);
    let even = (0..=1000).map(|step| f64::from(step) / 1000.0);
    let near = (1..80).map(|n| 0.8f64.powi(n) / 2.0).flat_map(|x| [x, 0.5 - x, 0.5 + x, 1.0 - x]);
    even.chain(near).chain((0..500).map(|_| rng.f64())).collect()
}

#[test]
fn text_to_value_to_text_is_stable_on_every_parameter() {
    let values = many_values();
    for mut plugin in both_formats(2) {
        let mut unstable = Vec::new();
        for (place, id) in plugin.parameter_ids().into_iter().enumerate() {
            unstable.extend(values.iter().find_map(|&value| {
                let text = plugin.value_to_text(id, value).unwrap();
                let parsed = plugin.text_to_value(id, &text);
                let again = parsed.and_then(|parsed| plugin.value_to_text(id, parsed));
                (again.as_ref() != Some(&text))
                    .then(|| format!("parameter {place} at {value}: {text:?}, then {again:?}"))
            }));
        }
        assert!(unstable.is_empty(), "{unstable:#?}");
    }
}

#[test]
fn vst3_gives_back_what_was_set_while_it_is_processing() {
    let mut plugin = Vst3::new(2);
    plugin.activate(2, false);
    let ends = plugin.parameter_ids().into_iter().flat_map(|id| [(id, 1.0), (id, 0.0)]);
    let between = ["Output gain", "Morph", "Slot 7"].map(|title| (plugin.find(title), 0.25));
    for (id, value) in ends.chain(between) {
        plugin.process(&noise(2, 16), &[]);
        // SAFETY: these take plain numbers.
        unsafe {
            assert_eq!(plugin.controller.setParamNormalized(id, value), kResultOk);
            assert_eq!(plugin.controller.getParamNormalized(id), value, "parameter {id}");
        }
    }
}
