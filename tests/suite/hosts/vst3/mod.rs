//! A VST3 host in this process.
//!
//! Each `unsafe` block here calls the plugin as the SDK says, with pointers that outlive the call.

#![allow(clippy::undocumented_unsafe_blocks)]

mod objects;

use std::io::Cursor;
use std::mem::zeroed;
use std::ptr::null_mut;
use std::sync::LazyLock;

use vst3::Steinberg::Linux::IEventHandlerTrait;
use vst3::Steinberg::Vst::*;
use vst3::Steinberg::*;
use vst3::{ComPtr, ComWrapper, Interface};

use self::objects::{Changes, Host, Queue, Stream};
use super::{CLASSES, Change, MAX_BLOCK, Plugin, bundle};
use crate::support::{Audio, allocations};

static LIBRARY: LazyLock<libloading::Library> = LazyLock::new(|| unsafe {
    if cfg!(windows) {
        let binary = "Dematrix.vst3/Contents/x86_64-win/Dematrix.vst3";
        let library = libloading::Library::new(bundle(binary)).unwrap();
        assert!(library.get::<extern "system" fn() -> bool>(b"InitDll").unwrap()());
        return library;
    }
    let binary = format!("Dematrix.vst3/Contents/{}-linux/Dematrix.so", std::env::consts::ARCH);
    let library = libloading::Library::new(bundle(&binary)).unwrap();
    assert!(library.get::<extern "C" fn(usize) -> bool>(b"ModuleEntry").unwrap()(0));
    library
});

pub struct Vst3 {
    component: ComPtr<IComponent>,
    processor: ComPtr<IAudioProcessor>,
    controller: ComPtr<IEditController>,
    view: Option<ComPtr<IPlugView>>,
    host: ComWrapper<Host>,
    parameters: Vec<(String, ParamID)>,
    mode: int32,
}

#[track_caller]
fn ok(result: tresult) {
    assert_eq!(result, kResultOk);
}

fn lend<C: vst3::Class, I: Interface>(object: &ComWrapper<C>) -> *mut I {
    object.as_com_ref().unwrap().as_ptr()
}

impl Vst3 {
    pub fn new(class: usize) -> Self {
        unsafe {
            let factory = LIBRARY
                .get::<extern "C" fn() -> *mut IPluginFactory>(b"GetPluginFactory")
                .unwrap()();
            let factory = ComPtr::from_raw(factory).unwrap();
            let mut info = zeroed();
            let mut object = null_mut();
            ok(factory.getClassInfo(
                CLASSES.iter().position(|&width| width == class).unwrap() as int32,
                &mut info,
            ));
            ok(factory.createInstance(
                info.cid.as_ptr(),
                IComponent::IID.as_ptr().cast(),
                &mut object,
            ));
            let component = ComPtr::<IComponent>::from_raw(object.cast()).unwrap();
            let controller = component.cast::<IEditController>().unwrap();
            let host = ComWrapper::new(Host::new());
            ok(component.initialize(null_mut()));
            ok(controller.setComponentHandler(lend(&host)));
            let parameter = |index| {
                let mut info: ParameterInfo = zeroed();
                ok(controller.getParameterInfo(index, &mut info));
                (String::from_utf16_lossy(&info.title).trim_end_matches('\0').into(), info.id)
            };
            let parameters = (0..controller.getParameterCount()).map(parameter).collect();
            Self {
                processor: component.cast().unwrap(),
                component,
                controller,
                view: None,
                host,
                parameters,
                mode: 0,
            }
        }
    }

    /// Asks for these speakers in and out, and gives what the plugin then reports.
    pub fn arrange(&mut self, mut input: u64, mut output: u64) -> Option<[u64; 2]> {
        unsafe {
            let accepted =
                self.processor.setBusArrangements(&mut input, 1, &mut output, 1) == kResultOk;
            accepted.then(|| {
                [0, 1].map(|direction| {
                    let mut mask = 0;
                    ok(self.processor.getBusArrangement(direction, 0, &mut mask));
                    mask
                })
            })
        }
    }

    fn find(&self, title: &str) -> ParamID {
        self.parameters.iter().find(|p| p.0 == title).unwrap().1
    }

    /// Plays into `outputs` channels, which need not be the number agreed.
    pub fn process_into(&mut self, input: &Audio, outputs: usize, changes: &[Change]) -> Audio {
        let queue = |(title, id): &(String, ParamID)| {
            let points: Vec<_> =
                changes.iter().filter(|c| c.1 == title).map(|c| (c.0 as int32, c.2)).collect();
            (!points.is_empty()).then(|| ComWrapper::new(Queue(*id, points)))
        };
        let changes = ComWrapper::new(Changes(self.parameters.iter().filter_map(queue).collect()));
        let (frames, mut input) = (input[0].len(), input.clone());
        let mut output = vec![vec![f32::NAN; frames]; outputs];
        let mut pointers = [&mut input, &mut output]
            .map(|a| a.iter_mut().map(|c| c.as_mut_ptr()).collect::<Vec<_>>());
        let [mut inputs, mut outputs] = pointers.each_mut().map(|channels| AudioBusBuffers {
            numChannels: channels.len() as int32,
            silenceFlags: 0,
            __field0: AudioBusBuffers__type0 { channelBuffers32: channels.as_mut_ptr() },
        });
        let mut data = ProcessData {
            processMode: self.mode,
            numSamples: frames as int32,
            numInputs: 1,
            numOutputs: 1,
            inputs: &mut inputs,
            outputs: &mut outputs,
            inputParameterChanges: lend(&changes),
            ..unsafe { zeroed() }
        };
        let calls = allocations::count(|| ok(unsafe { self.processor.process(&mut data) }));
        assert_eq!(calls, 0, "the VST3 callback used the allocator");
        output
    }

    fn deactivate(&mut self) {
        unsafe {
            ok(self.processor.setProcessing(0));
            ok(self.component.setActive(0));
        }
    }
}

impl Plugin for Vst3 {
    fn width(&mut self) -> usize {
        unsafe {
            let (mut info, mut mask): (BusInfo, u64) = (zeroed(), 0);
            ok(self.component.getBusInfo(0, 1, 0, &mut info));
            ok(self.processor.getBusArrangement(1, 0, &mut mask));
            assert_eq!(info.channelCount as u32, mask.count_ones());
            info.channelCount as usize
        }
    }

    fn activate_at(&mut self, width: usize, offline: bool, sample_rate: f64) {
        self.deactivate();
        let mask = u64::MAX >> (64 - width);
        assert_eq!(self.arrange(mask, mask), Some([mask; 2]));
        self.mode =
            if offline { ProcessModes_::kOffline } else { ProcessModes_::kRealtime } as int32;
        let mut setup = ProcessSetup {
            processMode: self.mode,
            symbolicSampleSize: 0,
            maxSamplesPerBlock: MAX_BLOCK as int32,
            sampleRate: sample_rate,
        };
        unsafe {
            ok(self.processor.setupProcessing(&mut setup));
            ok(self.component.setActive(1));
            ok(self.processor.setProcessing(1));
        }
    }

    fn latency(&mut self) -> usize {
        unsafe { self.processor.getLatencySamples() as usize }
    }

    fn load(&mut self, state: &[u8]) -> bool {
        let stream = ComWrapper::new(Stream(Cursor::new(state.to_vec()).into()));
        unsafe { self.component.setState(lend(&stream)) == kResultOk }
    }

    fn save(&mut self) -> Vec<u8> {
        let stream = ComWrapper::new(Stream(Default::default()));
        ok(unsafe { self.component.getState(lend(&stream)) });
        stream.0.take().into_inner()
    }

    fn parameter_ids(&mut self) -> Vec<u32> {
        self.parameters.iter().map(|parameter| parameter.1).collect()
    }

    fn parameter(&mut self, title: &str) -> f64 {
        unsafe { self.controller.getParamNormalized(self.find(title)) }
    }

    fn process(&mut self, input: &Audio, changes: &[Change]) -> Audio {
        self.process_into(input, input.len(), changes)
    }

    fn restart(&mut self) {
        [0, 1].into_iter().for_each(|on| ok(unsafe { self.processor.setProcessing(on) }));
    }

    fn open_editor(&mut self, parent: u32) -> (u32, u32) {
        unsafe {
            let view = self
                .view
                .insert(ComPtr::from_raw(self.controller.createView(c"editor".as_ptr())).unwrap());
            let mut size: ViewRect = zeroed();
            ok(view.setFrame(lend(&self.host)));
            ok(view.getSize(&mut size));
            let kind =
                if cfg!(windows) { kPlatformTypeHWND } else { kPlatformTypeX11EmbedWindowID };
            ok(view.attached(parent as usize as *mut _, kind));
            (size.right as u32, size.bottom as u32)
        }
    }

    fn close_editor(&mut self) {
        let view = self.view.take().unwrap();
        unsafe {
            ok(view.removed());
            ok(view.setFrame(null_mut()));
        }
    }

    fn idle(&mut self) -> Vec<String> {
        #[cfg(windows)]
        super::windows::pump();
        let watchers = self.host.watchers.lock().unwrap().clone();
        // The plugin's sockets do not block, so it does no harm to call when nothing is waiting.
        watchers.iter().for_each(|(handler, file)| unsafe { handler.onFDIsSet(*file) });
        self.host.heard.lock().unwrap().clone()
    }
}

impl Drop for Vst3 {
    fn drop(&mut self) {
        self.deactivate();
        unsafe { self.component.terminate() };
    }
}
