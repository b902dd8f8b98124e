//! A VST3 host in this process.
//!
//! Each `unsafe` block here calls the plugin as the SDK says, with pointers that outlive the call.

#![allow(clippy::undocumented_unsafe_blocks)]

mod audio;
mod host;
mod objects;

use std::mem::zeroed;
use std::ptr::null_mut;
use std::sync::{Arc, LazyLock};

use vst3::Steinberg::Vst::*;
use vst3::Steinberg::*;
use vst3::{ComPtr, ComWrapper, Interface};

pub use self::audio::{OFFLINE, PREFETCH, REALTIME};
use self::host::{Host, ReloadingHandler};
use self::objects::{from_string128, lend, size_of_rect, to_string128};
use super::ledger::Ledger;
use super::plugin::Block;
use super::{CLASSES, Change, Plugin, Port, Size, bundle};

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

pub fn factory() -> ComPtr<IPluginFactory> {
    unsafe {
        let get = LIBRARY.get::<extern "C" fn() -> *mut IPluginFactory>(b"GetPluginFactory");
        ComPtr::from_raw(get.unwrap()()).unwrap()
    }
}

pub struct Vst3 {
    pub component: ComPtr<IComponent>,
    pub processor: ComPtr<IAudioProcessor>,
    pub controller: ComPtr<IEditController>,
    /// What each block says of itself.
    pub mode: int32,
    view: Option<ComPtr<IPlugView>>,
    host: ComWrapper<Host>,
    parameters: Vec<(String, ParamID)>,
}

#[track_caller]
fn ok(result: tresult) {
    assert_eq!(result, kResultOk);
}

impl Vst3 {
    pub fn new(class: usize) -> Self {
        Self::in_host_named("Test", class)
    }

    pub fn in_host_named(name: &'static str, class: usize) -> Self {
        let index = CLASSES.iter().position(|&width| width == class).unwrap();
        let ledger = Arc::new(Ledger::new());
        let host = ComWrapper::new(Host { name, ledger, watchers: Default::default() });
        let (factory, mut object) = (factory(), null_mut());
        unsafe {
            let mut info = zeroed();
            ok(factory.getClassInfo(index as int32, &mut info));
            ok(factory.createInstance(
                info.cid.as_ptr(),
                IComponent::IID.as_ptr().cast(),
                &mut object,
            ));
            let component = ComPtr::<IComponent>::from_raw(object.cast()).unwrap();
            let controller = component.cast::<IEditController>().unwrap();
            ok(component.initialize(lend::<_, IHostApplication>(&host).cast()));
            ok(controller.setComponentHandler(lend(&host)));
            let parameter = |index| {
                let mut info: ParameterInfo = zeroed();
                ok(controller.getParameterInfo(index, &mut info));
                (from_string128(&info.title), info.id)
            };
            let parameters = (0..controller.getParameterCount()).map(parameter).collect();
            Self {
                processor: component.cast().unwrap(),
                component,
                controller,
                mode: REALTIME,
                view: None,
                host,
                parameters,
            }
        }
    }

    /// From now on the host has no `IComponentHandler2`, and reloads the state at each restart.
    pub fn imitate_qtractor(&mut self) {
        let handler = ComWrapper::new(ReloadingHandler {
            ledger: self.host.ledger.clone(),
            component: self.component.clone(),
            is_reloading: false.into(),
        });
        ok(unsafe { self.controller.setComponentHandler(lend(&handler)) });
    }

    pub fn find(&self, title: &str) -> ParamID {
        self.parameters.iter().find(|p| p.0 == title).unwrap().1
    }

    pub fn run_loop_handlers(&self) -> usize {
        self.host.watchers.lock().unwrap().len()
    }

    /// Offers Space through the view, and says whether the plugin kept its press or its release.
    pub fn keeps_space(&mut self) -> bool {
        let (character, code) = (b' '.into(), VirtualKeyCodes_::KEY_SPACE as int16);
        let view = self.view();
        let answers =
            unsafe { [view.onKeyDown(character, code, 0), view.onKeyUp(character, code, 0)] };
        answers != [kResultFalse; 2]
    }

    fn view(&self) -> &ComPtr<IPlugView> {
        self.view.as_ref().unwrap()
    }
}

impl Plugin for Vst3 {
    fn ledger(&self) -> &Ledger {
        &self.host.ledger
    }

    fn serve(&mut self) {
        self.host.serve();
    }

    fn widths(&mut self) -> [usize; 2] {
        [0, 1].map(|direction| unsafe {
            let mut info: BusInfo = zeroed();
            ok(self.component.getBusInfo(0, direction, 0, &mut info));
            assert_eq!(info.channelCount as u32, self.arrangement(direction).count_ones());
            info.channelCount as usize
        })
    }

    fn connect(&mut self, ports: [Port; 2]) -> bool {
        self.deactivate();
        let masks = ports.map(audio::mask);
        if super::is_framework_build() {
            return self.arrange(masks[0], masks[1]).is_some();
        }
        self.arrange(masks[0], masks[1]).inspect(|found| assert_eq!(*found, masks)).is_some()
    }

    fn start(&mut self, offline: bool, sample_rate: f64) {
        self.start_in(if offline { OFFLINE } else { REALTIME }, sample_rate);
    }

    fn activate_at(&mut self, width: usize, offline: bool, sample_rate: f64) {
        assert!(self.connect([Port::Plain(width); 2]));
        self.start(offline, sample_rate);
    }

    fn works_in_place(&mut self) -> bool {
        true
    }

    fn latency(&mut self) -> usize {
        unsafe { self.processor.getLatencySamples() as usize }
    }

    fn play(&mut self, block: Block, changes: &[Change]) {
        let points = self.steps(changes);
        self.play_points(block, &points);
    }

    fn restart(&mut self) {
        [0, 1].into_iter().for_each(|on| ok(unsafe { self.processor.setProcessing(on) }));
    }

    fn load(&mut self, state: &[u8]) -> bool {
        objects::set_state(&self.component, state)
    }

    fn save(&mut self) -> Vec<u8> {
        objects::get_state(&self.component)
    }

    fn parameter_ids(&mut self) -> Vec<u32> {
        self.parameters.iter().map(|parameter| parameter.1).collect()
    }

    fn parameter(&mut self, title: &str) -> f64 {
        unsafe { self.controller.getParamNormalized(self.find(title)) }
    }

    fn value_to_text(&mut self, id: u32, value: f64) -> Option<String> {
        let mut text = [0; 128];
        let result = unsafe { self.controller.getParamStringByValue(id, value, &mut text) };
        (result == kResultOk).then(|| from_string128(&text))
    }

    fn text_to_value(&mut self, id: u32, text: &str) -> Option<f64> {
        let (mut text, mut value) = (to_string128(text), 0.0);
        let result =
            unsafe { self.controller.getParamValueByString(id, text.as_mut_ptr(), &mut value) };
        (result == kResultOk).then_some(value)
    }

    fn create_editor(&mut self) {
        unsafe {
            self.view = ComPtr::from_raw(self.controller.createView(c"editor".as_ptr()));
            ok(self.view().setFrame(lend(&self.host)));
        }
    }

    fn scale_editor(&mut self, factor: f64) {
        let view = self.view().cast::<IPlugViewContentScaleSupport>().unwrap();
        ok(unsafe { view.setContentScaleFactor(factor as f32) });
    }

    fn editor_size(&mut self) -> Size {
        unsafe {
            let mut rect = zeroed();
            ok(self.view().getSize(&mut rect));
            size_of_rect(&rect)
        }
    }

    fn attach_editor(&mut self, parent: usize) {
        let kind = if cfg!(windows) { kPlatformTypeHWND } else { kPlatformTypeX11EmbedWindowID };
        ok(unsafe { self.view().attached(parent as *mut _, kind) });
    }

    fn resize_editor(&mut self, (width, height): Size) {
        let mut rect = ViewRect { left: 0, top: 0, right: width as int32, bottom: height as int32 };
        ok(unsafe { self.view().onSize(&mut rect) });
    }

    fn close_editor(&mut self) {
        let view = self.view.take().unwrap();
        unsafe {
            ok(view.removed());
            ok(view.setFrame(null_mut()));
        }
    }
}

impl Drop for Vst3 {
    fn drop(&mut self) {
        self.deactivate();
        unsafe {
            // A handler may hold the component in its turn.
            self.controller.setComponentHandler(null_mut());
            self.component.terminate();
        }
        self.host.ledger.check();
    }
}
