//! The standalone on the platform's own audio system: ALSA, WASAPI or Core Audio.
//!
//! The output's callback plays. An input is a stream of its own, which reaches it through a ring.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use cpal::traits::{DeviceTrait, HostTrait, StreamTrait};
use cpal::{
    BufferSize, Device, ErrorKind, FromSample, I24, SampleFormat, SizedSample, Stream,
    StreamConfig, SupportedBufferSize, SupportedStreamConfigRange,
};
use rtrb::{Consumer, Producer, RingBuffer};

use super::device_order::{channels_for, silent_outputs, speakers_of, stated_order};
use super::sound::{
    AudioSetup, Backend, DEFAULT_PERIOD, DEFAULT_RATE, Playing, SoundError, StandaloneProcessor,
    Streams, complain,
};
use crate::channels::{Bus, Layout};
use crate::editor::studio;
use crate::engine::CHUNK_FRAMES;
use crate::plugin::audio::HostAudio;

/// The best first.
const FORMATS: [SampleFormat; 4] =
    [SampleFormat::F32, SampleFormat::I32, SampleFormat::I24, SampleFormat::I16];
/// The ring from the input starts this many periods full, and holds four times that.
const LEAD_PERIODS: usize = 2;

/// Calls a function that is generic over the type of one of [`FORMATS`].
macro_rules! in_format {
    ($format:expr, $function:ident($($argument:expr),*)) => {
        match $format {
            SampleFormat::I32 => $function::<i32>($($argument),*),
            SampleFormat::I24 => $function::<I24>($($argument),*),
            SampleFormat::I16 => $function::<i16>($($argument),*),
            _ => $function::<f32>($($argument),*),
        }
    };
}

/// How a device is opened.
struct DeviceConfig {
    device: Device,
    config: StreamConfig,
    format: SampleFormat,
}

/// What the output's callback works with.
struct DevicePlayer {
    processor: Arc<StandaloneProcessor>,
    /// Interleaved, and only ever whole frames.
    recorded: Consumer<f32>,
    block: Interleaved,
}

struct DeviceStreams {
    _running: Vec<Stream>,
    speakers: Layout,
    order: Vec<Option<usize>>,
}

impl Streams for DeviceStreams {
    fn suits(&self, outputs: &Layout) -> bool {
        channels_for(outputs, &self.speakers) == self.order
    }
}

/// A chunk in the devices' form. They may have more channels than the bus.
struct Interleaved {
    input: Vec<f32>,
    input_stride: usize,
    inputs: usize,
    output: Vec<f32>,
    output_stride: usize,
    /// The device's channel for each output.
    outputs: Vec<Option<usize>>,
}

impl HostAudio for Interleaved {
    fn inputs(&self) -> usize {
        self.inputs
    }

    fn outputs(&self) -> usize {
        self.outputs.len()
    }

    fn read(&self, input: usize, start: usize, samples: &mut [f32]) {
        let frames = self.input.chunks_exact(self.input_stride).skip(start);
        for (sample, frame) in samples.iter_mut().zip(frames) {
            *sample = frame.get(input).copied().unwrap_or(0.0);
        }
    }

    fn write(&mut self, output: usize, start: usize, samples: &[f32]) {
        let Some(channel) = self.outputs[output] else { return };
        let frames = self.output.chunks_exact_mut(self.output_stride).skip(start);
        for (place, &sample) in frames.filter_map(|frame| frame.get_mut(channel)).zip(samples) {
            *place = sample;
        }
    }
}

pub(super) fn start(
    processor: &Arc<StandaloneProcessor>,
    setup: &AudioSetup,
) -> Result<Playing, SoundError> {
    let host = cpal::default_host();
    let bus = processor.instance.session.bus().expect("the standalone sets its bus first");
    let (inputs, outputs) = (bus.input.channels(), bus.output.channels());
    let period = setup.period.unwrap_or(DEFAULT_PERIOD);

    let device = match &setup.output_device {
        Some(name) => find(host.output_devices()?, name)?,
        None => host.default_output_device().ok_or(SoundError::NoDevice)?,
    };
    let offers: Vec<_> = device.supported_output_configs()?.collect();
    let sample_rate = match setup.sample_rate {
        Some(rate) => rate,
        None if offers.iter().any(|offer| has_rate(offer, DEFAULT_RATE)) => DEFAULT_RATE,
        None => device.default_output_config()?.sample_rate(),
    };
    let stated = setup.device_order.as_deref().map(stated_order).transpose()?;
    let wanted = stated.iter().flatten().next().map_or(outputs, Layout::channels);
    let output = DeviceConfig::best(device, &offers, wanted, sample_rate, period)
        .ok_or(SoundError::Unsupported { side: "output", sample_rate })?;
    let mut input = None;
    if let Some(name) = &setup.input_device {
        let device = find(host.input_devices()?, name)?;
        let offers: Vec<_> = device.supported_input_configs()?.collect();
        let opened = DeviceConfig::best(device, &offers, inputs, sample_rate, period);
        input = Some(opened.ok_or(SoundError::Unsupported { side: "input", sample_rate })?);
    }

    let input_stride = input.as_ref().map_or(1, |input| input.config.channels.into());
    let output_stride = output.config.channels.into();
    let speakers = match stated {
        Some(stated) => stated.unwrap_or(Layout::unlabelled(output_stride)),
        None => speakers_of(output.device.id()?.id(), output_stride),
    };
    let session = &processor.instance.session;

    // The editor then names the channels that a narrow device lacks.
    let inputs = input.as_ref().map_or(inputs, |input| inputs.min(input.config.channels.into()));
    let outputs = outputs.min(channels_for(&session.route().output, &speakers).len());
    session.set_bus(Bus::unlabelled(inputs, outputs));
    // The route can follow the bus.
    let played = session.route().output;
    let order = channels_for(&played, &speakers);

    let lead = LEAD_PERIODS * period.max(CHUNK_FRAMES) * input_stride;
    let (mut recorder, recorded) = RingBuffer::new(4 * lead);
    for _ in 0..lead {
        let _ = recorder.push(0.0);
    }
    let block = Interleaved {
        input: vec![0.0; CHUNK_FRAMES * input_stride],
        input_stride,
        inputs,
        output: vec![0.0; CHUNK_FRAMES * output_stride],
        output_stride,
        outputs: order.iter().copied().take(outputs).collect(),
    };
    processor.activate(sample_rate.into());
    let player = DevicePlayer { processor: processor.clone(), recorded, block };
    let mut streams = vec![in_format!(output.format, play(&output, player))?];
    if let Some(input) = input {
        streams.push(in_format!(input.format, record(&input, recorder, processor.clone()))?);
    }
    streams.iter().try_for_each(Stream::play)?;
    if let Some(warning) = silent_outputs(&played, &order) {
        complain(&processor.instance, &warning);
    }
    let name = output
        .device
        .description()
        .map_or("the device".into(), |description| description.name().into());
    Ok(Playing {
        backend: Backend::Device,
        name,
        streams: Box::new(DeviceStreams { _running: streams, speakers, order }),
    })
}

/// The outputs, and then the inputs.
pub(super) fn list() -> [Vec<studio::Device>; 2] {
    let host = cpal::default_host();
    let named = |device: Device| {
        Some(studio::Device {
            id: device.id().ok()?.id().into(),
            name: device.description().ok()?.name().into(),
        })
    };
    let outputs = host.output_devices().into_iter().flatten().filter_map(named).collect();
    let inputs = host.input_devices().into_iter().flatten().filter_map(named).collect();
    [outputs, inputs]
}

/// By its description or, since several can share one, by the system's name for it.
fn find(devices: impl Iterator<Item = Device>, name: &str) -> Result<Device, SoundError> {
    let mut known = Vec::new();
    for device in devices {
        let (Ok(id), Ok(description)) = (device.id(), device.description()) else { continue };
        if [id.id(), description.name()].contains(&name) {
            return Ok(device);
        }
        known.push(format!("\"{}\" ({})", id.id(), description.name()));
    }
    Err(SoundError::UnknownDevice { name: name.into(), known })
}

fn has_rate(offer: &SupportedStreamConfigRange, rate: u32) -> bool {
    (offer.min_sample_rate()..=offer.max_sample_rate()).contains(&rate)
}

impl DeviceConfig {
    /// With the fewest channels that are enough, or else with the most.
    fn best(
        device: Device,
        offers: &[SupportedStreamConfigRange],
        channels: usize,
        sample_rate: u32,
        period: usize,
    ) -> Option<Self> {
        let ranked =
            offers.iter().filter(|offer| has_rate(offer, sample_rate)).filter_map(|offer| {
                let offered = usize::from(offer.channels());
                let format = FORMATS.iter().position(|&format| format == offer.sample_format())?;
                Some(((offered < channels, offered.abs_diff(channels), format), offer))
            });
        let (_, offer) = ranked.min_by_key(|&(rank, _)| rank)?;
        let buffer_size = match *offer.buffer_size() {
            SupportedBufferSize::Range { min, max } if (min..=max).contains(&(period as u32)) => {
                BufferSize::Fixed(period as u32)
            }
            _ => BufferSize::Default,
        };
        let config = StreamConfig { channels: offer.channels(), sample_rate, buffer_size };
        Some(Self { device, config, format: offer.sample_format() })
    }
}

/// A stream that fails stops calling, which is noticed elsewhere.
fn play<T: SizedSample + FromSample<f32>>(
    output: &DeviceConfig,
    mut player: DevicePlayer,
) -> Result<Stream, cpal::Error> {
    let callback = move |samples: &mut [T], _: &_| {
        let DevicePlayer { processor, recorded, block } = &mut player;
        for chunk in samples.chunks_mut(block.output.len()) {
            let frames = chunk.len() / block.output_stride;
            let input = &mut block.input[..frames * block.input_stride];
            if recorded.pop_entire_slice(input).is_err() {
                input.fill(0.0);
            }
            processor.play(block, frames);
            for (to, &sample) in chunk.iter_mut().zip(&block.output) {
                // Whole numbers would wrap round, and 24 bits have no room for 1.
                *to = T::from_sample(sample.clamp(-1.0, 1.0 - f32::EPSILON));
            }
        }
    };
    output.device.build_output_stream(output.config, callback, |_| {}, None)
}

fn record<T: SizedSample>(
    input: &DeviceConfig,
    mut recorder: Producer<f32>,
    processor: Arc<StandaloneProcessor>,
) -> Result<Stream, cpal::Error>
where
    f32: FromSample<T>,
{
    let callback = move |samples: &[T], _: &_| {
        // A block that does not fit is left out whole, so that the channels stay in their places.
        if let Ok(room) = recorder.write_chunk_uninit(samples.len()) {
            room.fill_from_iter(samples.iter().map(|sample| sample.to_sample()));
        }
    };
    let on_error = move |error: cpal::Error| {
        if error.kind() == ErrorKind::DeviceNotAvailable {
            processor.has_lost_input.store(true, Relaxed);
        }
    };
    input.device.build_input_stream(input.config, callback, on_error, None)
}
