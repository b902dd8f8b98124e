//! Choosing a width and a kind of port through CLAP's extensions.

use clack_extensions::ambisonic::*;
use clack_extensions::audio_ports::{AudioPortInfoBuffer, AudioPortType, PluginAudioPorts};
use clack_extensions::configurable_audio_ports::*;
use clack_extensions::surround::*;

use super::clap::Clap;
use super::{CLASSES, Plugin};
use crate::support::signals::noise;

fn configure(
    clap: &mut Clap,
    input: AudioPortRequestDetails,
    output: AudioPortRequestDetails,
) -> bool {
    clap.deactivate();
    let ports = clap.extension::<PluginConfigurableAudioPorts>();
    let requests = [AudioPortRequest::new(true, 0, input), AudioPortRequest::new(false, 0, output)];
    let mut plugin = clap.instance.inactive_plugin_handle().unwrap();
    let possible = ports.can_apply_configuration(&mut plugin, &requests);
    assert_eq!(ports.apply_configuration(&mut plugin, &requests), possible);
    possible
}

fn has_type(clap: &mut Clap, is_input: bool, expected: AudioPortType) -> bool {
    let ports = clap.extension::<PluginAudioPorts>();
    let mut buffer = AudioPortInfoBuffer::new();
    ports.get(&clap.instance.plugin_handle(), 0, is_input, &mut buffer).unwrap().port_type
        == Some(expected)
}

#[test]
fn any_width_can_be_asked_for_if_both_sides_have_it() {
    let plain = AudioPortRequestDetails::untyped;
    for mut clap in CLASSES.map(Clap::new) {
        for width in [1, 2, 7, 16, 37, 64] {
            assert!(configure(&mut clap, plain(width), plain(width)));
            clap.start(true, 48_000.0);
            let input = noise(width as usize, 100);
            assert_eq!((clap.width(), clap.process(&input, &[])), (width as usize, input));
        }
        for (inputs, outputs) in [(0, 0), (65, 65), (6, 2)] {
            assert!(!configure(&mut clap, plain(inputs), plain(outputs)) && clap.width() == 64);
        }
    }
}

#[test]
fn surround_and_ambisonic_ports_are_reported_as_they_were_asked_for() {
    let (mut clap, quad) = (Clap::new(2), [0, 1, 10, 9]);
    let config = AmbisonicConfig::new(AmbisonicOrdering::ACN, AmbisonicNormalization::SN3D);
    assert!(configure(
        &mut clap,
        AmbisonicLayout { config: &config, channel_count: 4 }.into(),
        SurroundConfig::from_raw(&quad).into()
    ));
    assert!(
        has_type(&mut clap, true, AudioPortType::AMBISONIC)
            && has_type(&mut clap, false, AudioPortType::SURROUND)
    );

    let surround = clap.extension::<PluginSurround>();
    let ambisonic = clap.extension::<PluginAmbisonic>();
    let plugin = clap.instance.plugin_handle();
    assert_eq!(surround.get_channel_map(&plugin, false, 0, &mut [0; 64]).as_raw(), quad);
    assert_eq!(
        [true, false].map(|is_input| ambisonic.get_config(&plugin, is_input, 0)),
        [Some(config), None]
    );

    clap.activate(2, false);
    assert!(has_type(&mut clap, false, AudioPortType::STEREO));
}
