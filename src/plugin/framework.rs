//! The plugin through nice-plug's own wrappers. Its ids are not those of the shipped one, since its
//! state is in the framework's envelope.

#![allow(unsafe_code, missing_docs, reason = "the macros write the entry points")]

use nice_plug::prelude::*;

use super::classes::DESCRIPTION;
use super::dematrix::Dematrix;

impl ClapPlugin for Dematrix {
    const CLAP_ID: &str = "org.dematrix.dematrix-nice-plug";
    const CLAP_DESCRIPTION: Option<&str> = Some(DESCRIPTION);
    const CLAP_MANUAL_URL: Option<&str> = None;
    const CLAP_SUPPORT_URL: Option<&str> = None;
    const CLAP_FEATURES: &[ClapFeature] = &[ClapFeature::AudioEffect, ClapFeature::Utility];
}

impl Vst3Plugin for Dematrix {
    const VST3_CLASS_ID: [u8; 16] = *b"DematrixNicePlug";
    const VST3_SUBCATEGORIES: &[Vst3SubCategory] = &[Vst3SubCategory::Fx, Vst3SubCategory::Spatial];
}

nice_export_clap!(Dematrix);
nice_export_vst3!(Dematrix);
