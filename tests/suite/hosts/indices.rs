//! A host that asks for what is not there is refused. A panic would end this whole program.

#![allow(clippy::undocumented_unsafe_blocks, reason = "each call passes places that outlive it")]

use std::mem::zeroed;

use clack_extensions::ambisonic::PluginAmbisonic;
use clack_extensions::audio_ports::{AudioPortInfoBuffer, PluginAudioPorts};
use clack_extensions::audio_ports_config::{AudioPortsConfigBuffer, PluginAudioPortsConfig};
use clack_extensions::configurable_audio_ports::{AudioPortRequest, AudioPortRequestDetails};
use clack_extensions::params::{ParamInfoBuffer, PluginParams};
use clack_extensions::surround::PluginSurround;
use clack_host::events::event_types::ParamValueEvent;
use clack_host::prelude::{ClapId, EventBuffer, Pckn};
use vst3::Steinberg::Vst::*;
use vst3::Steinberg::*;

use super::clap::{Clap, ENTRY};
use super::vst3::{Vst3, factory};
use super::{CLASSES, Plugin, Port, both_formats};
use crate::support::signals::noise;

const UNKNOWN_ID: u32 = 12_345;

fn clap_indices_past(count: usize) -> [u32; 3] {
    [count as u32, count as u32 + 1, u32::MAX]
}

fn vst3_indices_past(count: usize) -> [i32; 4] {
    [count as i32, i32::MAX, -1, i32::MIN]
}

fn expect_unharmed(plugin: &mut dyn Plugin, saved: &[u8]) {
    assert_eq!((plugin.widths(), &*plugin.save()), ([4; 2], saved));
    plugin.start(true, 48_000.0);
    assert_eq!(plugin.process(&noise(4, 50), &[]), noise(4, 50));
}

#[test]
fn clap_refuses_each_index_past_the_end() {
    let mut clap = Clap::new(2);
    assert!(clap.connect([Port::Ambisonic { order: 1 }, Port::QUAD]));
    let (saved, layout_count) = (clap.save(), clap.layouts().len());
    let parameters = clap.extension::<PluginParams>();
    let ports = clap.extension::<PluginAudioPorts>();
    let layouts = clap.extension::<PluginAudioPortsConfig>();
    let surround = clap.extension::<PluginSurround>();
    let ambisonic = clap.extension::<PluginAmbisonic>();

    let plugin = clap.instance.plugin_handle();
    for index in clap_indices_past(CLASSES.len()) {
        assert!(ENTRY.get_plugin_factory().unwrap().plugin_descriptor(index).is_none());
    }
    for index in clap_indices_past(parameters.count(&plugin) as usize) {
        assert!(parameters.get_info(&plugin, index, &mut ParamInfoBuffer::new()).is_none());
    }
    for index in clap_indices_past(layout_count) {
        assert!(layouts.get(&plugin, index, &mut AudioPortsConfigBuffer::new()).is_none());
    }
    for (index, is_input) in clap_indices_past(1).into_iter().flat_map(|i| [(i, true), (i, false)])
    {
        assert!(ports.get(&plugin, index, is_input, &mut AudioPortInfoBuffer::new()).is_none());
        assert!(
            surround.get_channel_map(&plugin, is_input, index, &mut [0; 64]).as_raw().is_empty()
        );
        assert!(ambisonic.get_config(&plugin, is_input, index).is_none());
    }
    assert!(parameters.get_value(&plugin, ClapId::new(UNKNOWN_ID)).is_none());

    assert!(!clap.select(ClapId::new(UNKNOWN_ID)));
    assert!(!clap.configure(&[AudioPortRequest::new(true, 1, AudioPortRequestDetails::stereo())]));
    let mut events = EventBuffer::new();
    events.push(&ParamValueEvent::new(0, ClapId::new(UNKNOWN_ID), Pckn::match_all(), 0.5));
    clap.flush(&events);
    expect_unharmed(&mut clap, &saved);
}

#[test]
fn vst3_refuses_each_index_past_the_end() {
    let mut plugin = Vst3::new(2);
    assert!(plugin.connect([Port::QUAD; 2]));
    let saved = plugin.save();
    let Vst3 { component, processor, controller, .. } = &plugin;
    let mut answers = Vec::new();
    unsafe {
        for index in vst3_indices_past(CLASSES.len()) {
            let [second, third] = [factory(), factory()];
            let second = second.cast::<IPluginFactory2>().unwrap();
            let third = third.cast::<IPluginFactory3>().unwrap();
            answers.push(("class", factory().getClassInfo(index, &mut zeroed())));
            answers.push(("class 2", second.getClassInfo2(index, &mut zeroed())));
            answers.push(("class 3", third.getClassInfoUnicode(index, &mut zeroed())));
        }
        for index in vst3_indices_past(controller.getParameterCount() as usize) {
            answers.push(("parameter", controller.getParameterInfo(index, &mut zeroed())));
        }
        if let Some(units) = controller.cast::<IUnitInfo>() {
            for index in vst3_indices_past(units.getUnitCount() as usize) {
                answers.push(("unit", units.getUnitInfo(index, &mut zeroed())));
            }
        }
        let buses = vst3_indices_past(1).into_iter().flat_map(|index| [(0, index), (1, index)]);
        let directions = vst3_indices_past(2).map(|direction| (direction, 0));
        for (direction, index) in buses.chain(directions) {
            answers.push(("bus", component.getBusInfo(0, direction, index, &mut zeroed())));
            answers.push(("activation", component.activateBus(0, direction, index, 1)));
            answers.push(("speakers", processor.getBusArrangement(direction, index, &mut 0)));
        }
        let mut masks = [SpeakerArr::kStereo; 2];
        let masks = masks.as_mut_ptr();
        for (inputs, outputs) in [(0, 0), (0, 1), (1, 0), (2, 1), (1, 2), (-1, 1)] {
            answers.push(("buses", processor.setBusArrangements(masks, inputs, masks, outputs)));
        }
        answers.push(("no speakers", processor.setBusArrangements(&mut 0, 1, masks, 1)));
        answers.push(("no speakers", processor.setBusArrangements(masks, 1, &mut 0, 1)));
        answers.push(("value", controller.setParamNormalized(UNKNOWN_ID, 0.5)));
        assert!(controller.getParamNormalized(UNKNOWN_ID).is_finite());
    }
    answers.retain(|answer| answer.1 == kResultOk);
    assert_eq!(answers, []);
    expect_unharmed(&mut plugin, &saved);
}

#[test]
fn unknown_parameters_and_impossible_values_do_no_harm() {
    for mut plugin in both_formats(2) {
        assert_eq!(plugin.value_to_text(UNKNOWN_ID, 0.5), None);
        assert_eq!(plugin.text_to_value(UNKNOWN_ID, "1"), None);
        plugin.activate(2, true);
        for value in [-1.0, 2.0, 1e300, f64::INFINITY, f64::NAN] {
            for id in plugin.parameter_ids() {
                plugin.value_to_text(id, value);
                let parsed = plugin.text_to_value(id, &value.to_string());
                assert!(parsed.is_none_or(|parsed| (0.0..=1.0).contains(&parsed)), "{parsed:?}");
            }
            for title in ["Mode", "Output gain", "Bypass", "Slot 1"] {
                // The second change falls after the block's end.
                let output =
                    plugin.process(&noise(2, 50), &[(10, title, value), (500, title, value)]);
                assert!(output.iter().flatten().all(|x| x.is_finite()), "{title} at {value}");
                assert!((0.0..=1.0).contains(&plugin.parameter(title)), "{title} at {value}");
            }
        }
    }
}
