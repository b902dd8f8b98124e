//! What a test can do to a plugin, whatever its format.

use super::ledger::Ledger;
use crate::support::Audio;

/// (frame within the block, the parameter's title, its value from 0 to 1)
pub type Change<'a> = (usize, &'a str, f64);
/// In pixels.
pub type Size = (u32, u32);

/// One side of the bus.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Port {
    Plain(usize),
    /// Speakers as the bits of a WAV mask, which both formats number alike.
    Surround(u64),
    Ambisonic {
        order: usize,
    },
}

impl Port {
    pub const STEREO: Self = Self::Surround(0x3);
    pub const QUAD: Self = Self::Surround(0x33);
    pub const SURROUND_5_1: Self = Self::Surround(0x3f);

    pub fn width(self) -> usize {
        match self {
            Self::Plain(width) => width,
            Self::Surround(mask) => mask.count_ones() as usize,
            Self::Ambisonic { order } => (order + 1).pow(2),
        }
    }
}

/// The channels of one block, as both formats pass them.
pub struct Block {
    pub frames: usize,
    pub inputs: Vec<*mut f32>,
    pub outputs: Vec<*mut f32>,
}

fn pointers(audio: &mut Audio) -> Vec<*mut f32> {
    audio.iter_mut().map(Vec::as_mut_ptr).collect()
}

/// One instance in a host of either format.
pub trait Plugin {
    fn ledger(&self) -> &Ledger;
    /// Does the main thread's pending work.
    fn serve(&mut self);

    /// Of the input and of the output, as the plugin reports them.
    fn widths(&mut self) -> [usize; 2];
    /// Deactivates, asks for this input and output, and says whether the plugin agreed.
    fn connect(&mut self, ports: [Port; 2]) -> bool;
    /// Activates with the ports as they are.
    fn start(&mut self, offline: bool, sample_rate: f64);
    /// Deactivates first if need be.
    fn activate_at(&mut self, width: usize, offline: bool, sample_rate: f64);
    /// Whether an input and an output may be the same memory.
    fn works_in_place(&mut self) -> bool;
    fn latency(&mut self) -> usize;
    /// Each change is a step. Fails if the plugin allocates or frees meanwhile.
    fn play(&mut self, block: Block, changes: &[Change]);
    /// As a host does when its transport starts again.
    fn restart(&mut self);

    fn load(&mut self, state: &[u8]) -> bool;
    fn save(&mut self) -> Vec<u8>;

    /// In the order in which the plugin lists them.
    fn parameter_ids(&mut self) -> Vec<u32>;
    /// From 0 to 1, as are the values below.
    fn parameter(&mut self, title: &str) -> f64;
    fn value_to_text(&mut self, id: u32, value: f64) -> Option<String>;
    fn text_to_value(&mut self, id: u32, text: &str) -> Option<f64>;

    fn create_editor(&mut self);
    fn scale_editor(&mut self, factor: f64);
    fn editor_size(&mut self) -> Size;
    /// The caller keeps the parent window until the editor is closed.
    fn attach_editor(&mut self, parent: usize);
    /// As when the user drags the edge of the host's window.
    fn resize_editor(&mut self, size: Size);
    fn close_editor(&mut self);

    /// Does the main thread's pending work, and gives what the plugin has told the host so far.
    fn idle(&mut self) -> Vec<&'static str> {
        self.serve();
        self.ledger().heard()
    }

    /// The state, parsed.
    fn document(&mut self) -> serde_json::Value {
        serde_json::from_slice(&self.save()).unwrap()
    }

    fn activate(&mut self, width: usize, offline: bool) {
        self.activate_at(width, offline, 48_000.0);
    }

    /// Plays one block into as many channels as it has.
    fn process(&mut self, input: &Audio, changes: &[Change]) -> Audio {
        self.process_into(input, input.len(), changes)
    }

    /// Neither width need be the one agreed.
    fn process_into(&mut self, input: &Audio, outputs: usize, changes: &[Change]) -> Audio {
        with_block(input, outputs, |block| self.play(block, changes))
    }

    /// Each output shares its memory with the input of the same number.
    fn process_in_place(&mut self, input: &Audio, outputs: usize) -> Audio {
        let frames = input[0].len();
        let mut audio = input.clone();
        audio.resize(outputs.max(input.len()), vec![f32::NAN; frames]);
        let channels = pointers(&mut audio);
        let [inputs, shared] = [input.len(), outputs].map(|width| channels[..width].to_vec());
        self.play(Block { frames, inputs, outputs: shared }, &[]);
        audio.truncate(outputs);
        audio
    }

    fn open_editor(&mut self, parent: usize) -> Size {
        self.create_editor();
        let size = self.editor_size();
        self.attach_editor(parent);
        size
    }
}

/// Lends `play` a block with separate outputs, and gives them. The input must be left as it was.
pub fn with_block(input: &Audio, outputs: usize, play: impl FnOnce(Block)) -> Audio {
    let frames = input[0].len();
    let mut lent = input.clone();
    let mut output = vec![vec![f32::NAN; frames]; outputs];
    play(Block { frames, inputs: pointers(&mut lent), outputs: pointers(&mut output) });
    let mut samples = lent.iter().flatten().zip(input.iter().flatten());
    assert!(samples.all(|(now, then)| now.to_bits() == then.to_bits()), "it wrote to its input");
    output
}
