//! Choosing a width and a kind of port through CLAP's extensions.

use clack_extensions::ambisonic::*;
use clack_extensions::configurable_audio_ports::*;
use clack_extensions::surround::*;

use super::clap::Clap;
use super::{CLASSES, Plugin, Port};
use crate::support::signals::noise;

fn kinds(clap: &mut Clap) -> [String; 2] {
    clap.ports().map(|port| port.kind.unwrap_or_default())
}

#[test]
fn the_released_layouts_come_first_and_in_their_order() {
    let layouts = Clap::new(16).layouts();
    let released = [16].into_iter().chain(1..16).chain(17..=64);
    for (index, (layout, width)) in layouts[..64].iter().zip(released).enumerate() {
        assert_eq!((layout.id.get(), layout.widths), (index as u32, [width; 2]));
    }
    assert_eq!([&layouts[0].name, &layouts[2].name], ["16 channels", "Stereo"]);
}

#[test]
fn the_unequal_layouts_play_at_the_widths_that_they_list() {
    let mut clap = Clap::new(2);
    let unequal = clap.layouts().split_off(64);
    assert!(unequal.iter().any(|layout| layout.widths == [6, 2]));
    for layout in unequal {
        assert!(clap.select(layout.id));
        assert_eq!(clap.widths(), layout.widths);
        clap.start(true, 48_000.0);
        let [inputs, outputs] = layout.widths;
        let mut expected = noise(inputs, 100);
        expected.resize(outputs, vec![0.0; 100]);
        assert!(
            clap.process_into(&noise(inputs, 100), outputs, &[]) == expected,
            "{}",
            layout.name
        );
    }
}

#[test]
fn a_width_outside_1_to_64_is_refused_and_changes_nothing() {
    for class in CLASSES {
        let mut clap = Clap::new(class);
        for widths in [[0, 0], [65, 65], [0, 2], [2, 0], [65, 2], [2, 65]] {
            assert!(!clap.connect(widths.map(Port::Plain)));
            assert_eq!(clap.widths(), [class; 2]);
        }
    }
}

#[test]
fn a_side_that_is_not_asked_for_stays_as_it_is() {
    let mut clap = Clap::new(2);
    assert!(clap.connect([Port::Plain(3), Port::Ambisonic { order: 1 }]));
    let only = |is_input, width| {
        [AudioPortRequest::new(is_input, 0, AudioPortRequestDetails::untyped(width))]
    };
    assert!(clap.configure(&only(true, 7)));
    assert_eq!((clap.widths(), &*kinds(&mut clap)[1]), ([7, 4], "ambisonic"));
    assert!(clap.configure(&only(false, 5)));
    assert_eq!(clap.widths(), [7, 5]);
}

#[test]
fn only_ports_that_are_alike_pair_in_place() {
    let first_order = Port::Ambisonic { order: 1 };
    let ports = [Port::Plain(4), Port::Plain(6), first_order, Port::QUAD, Port::SURROUND_5_1];
    let mut clap = Clap::new(2);
    for asked in ports.into_iter().flat_map(|input| ports.map(|output| [input, output])) {
        assert!(clap.connect(asked), "{asked:?}");
        let [input, output] = clap.ports();
        let partners = [output.id, input.id].map(|id| (asked[0] == asked[1]).then_some(id));
        assert_eq!([input.in_place_pair, output.in_place_pair], partners, "{asked:?}");
    }
}

#[test]
fn surround_and_ambisonic_ports_are_reported_as_they_were_asked_for() {
    let (mut clap, quad) = (Clap::new(2), [0, 1, 10, 9]);
    let config = AmbisonicConfig::new(AmbisonicOrdering::ACN, AmbisonicNormalization::SN3D);
    let input = AmbisonicLayout { config: &config, channel_count: 4 };
    let output = SurroundConfig::from_raw(&quad);
    let requests = [AudioPortRequest::new(true, 0, input), AudioPortRequest::new(false, 0, output)];
    assert!(clap.configure(&requests));
    assert_eq!(kinds(&mut clap), ["ambisonic", "surround"]);

    let surround = clap.extension::<PluginSurround>();
    let ambisonic = clap.extension::<PluginAmbisonic>();
    let plugin = clap.instance.plugin_handle();
    assert_eq!(surround.get_channel_map(&plugin, false, 0, &mut [0; 64]).as_raw(), quad);
    assert_eq!(
        [true, false].map(|is_input| ambisonic.get_config(&plugin, is_input, 0)),
        [Some(config), None]
    );

    clap.activate(2, false);
    assert_eq!(kinds(&mut clap), ["stereo"; 2]);
}

#[test]
fn an_ambisonic_port_that_is_not_ambix_is_refused() {
    let mut clap = Clap::new(2);
    for (ordering, normalization) in [
        (AmbisonicOrdering::ACN, AmbisonicNormalization::N3D),
        (AmbisonicOrdering::FuMa, AmbisonicNormalization::MaxN),
    ] {
        let config = AmbisonicConfig::new(ordering, normalization);
        let port = AmbisonicLayout { config: &config, channel_count: 4 };
        assert!(!clap.configure(&[AudioPortRequest::new(true, 0, port)]));
        let ambisonic = clap.extension::<PluginAmbisonic>();
        assert!(!ambisonic.is_config_supported(&clap.instance.plugin_handle(), config));
        assert_eq!(clap.widths(), [2; 2]);
    }
}
