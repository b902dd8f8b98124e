//! The editor's window in a VST3 host. All of it is called on the main thread.

use std::cell::{Cell, RefCell};
use std::ffi::{CStr, c_void};
use std::ptr::null_mut;
use std::rc::Rc;
use std::sync::Arc;

use vst3::Steinberg::IPlugViewContentScaleSupport_::ScaleFactor;
use vst3::Steinberg::*;
use vst3::{ComPtr, ComRef, ComWrapper};

use super::handler::Handler;
use super::main_thread::Subscription;
use super::{answer, main_thread, result};
use crate::plugin::geometry::HostSize;
use crate::plugin::wrapper::{EditorWindow, Parent, Wrapper};

const PLATFORM: FIDString = if cfg!(windows) {
    kPlatformTypeHWND
} else if cfg!(target_os = "macos") {
    kPlatformTypeNSView
} else {
    kPlatformTypeX11EmbedWindowID
};

pub(super) struct PlugView(Rc<ViewState>);

/// Hosts call back while we call them, so nothing here stays borrowed across a call.
struct ViewState {
    wrapper: Arc<Wrapper>,
    handler: Arc<Handler>,
    /// The host's pointer to this view. It holds no reference, or the view would never go.
    interface: Cell<*mut IPlugView>,
    frame: RefCell<Option<ComPtr<IPlugFrame>>>,
    window: RefCell<Option<Rc<EditorWindow>>>,
    subscription: RefCell<Option<Subscription>>,
}

impl vst3::Class for PlugView {
    type Interfaces = (IPlugView, IPlugViewContentScaleSupport);
}

impl PlugView {
    /// With one reference, which is the host's.
    pub fn create(wrapper: &Arc<Wrapper>, handler: &Arc<Handler>) -> *mut IPlugView {
        let state = Rc::new(ViewState {
            wrapper: wrapper.clone(),
            handler: handler.clone(),
            interface: Cell::new(null_mut()),
            frame: RefCell::default(),
            window: RefCell::default(),
            subscription: RefCell::default(),
        });
        let view = ComWrapper::new(Self(state.clone())).to_com_ptr::<IPlugView>();
        state.interface.set(view.map_or(null_mut(), ComPtr::into_raw));
        state.interface.get()
    }
}

impl Drop for PlugView {
    fn drop(&mut self) {
        self.0.close();
    }
}

impl ViewState {
    fn window(&self) -> Option<Rc<EditorWindow>> {
        self.window.borrow().clone()
    }

    /// A host may give its frame before the window or after it.
    fn subscribe(self: &Rc<Self>) {
        self.unsubscribe();
        if self.window().is_none() {
            return;
        }
        let state = Rc::downgrade(self);
        let serve = Box::new(move || state.upgrade().iter().for_each(|state| state.serve()));
        let frame = self.frame.borrow().clone();
        if let Some((subscription, waker)) = main_thread::subscribe(frame.as_ref(), serve) {
            // For anything that came before.
            waker();
            *self.handler.waker.lock() = Some(waker);
            self.subscription.replace(Some(subscription));
        }
    }

    fn unsubscribe(&self) {
        if let Some(subscription) = self.subscription.take() {
            *self.handler.waker.lock() = None;
            drop(subscription);
        }
    }

    /// Passes on what the editor has left for the main thread.
    fn serve(&self) {
        self.handler.send_gestures();
        let frame = self.frame.borrow().clone();
        if let Some((window, frame)) = self.window().zip(frame) {
            // SAFETY: we hold a reference to the frame, and the view is live while it has a window.
            let resize =
                |size| unsafe { frame.resizeView(self.interface.get(), &mut rectangle(size)) };
            window.follow_editor(|size| resize(size) == kResultOk);
        }
        self.wrapper.instance.tell_host(&*self.handler);
    }

    fn close(&self) -> bool {
        let Some(window) = self.window.take() else { return false };
        drop(window);
        self.unsubscribe();
        // Closing has ended any gesture.
        self.serve();
        true
    }
}

fn rectangle(HostSize { width, height }: HostSize) -> ViewRect {
    ViewRect { left: 0, top: 0, right: width as int32, bottom: height as int32 }
}

fn size_of(rectangle: &ViewRect) -> HostSize {
    let length = |from: int32, to: int32| to.saturating_sub(from).max(1) as u32;
    let ViewRect { left, top, right, bottom } = *rectangle;
    HostSize { width: length(left, right), height: length(top, bottom) }
}

impl IPlugViewTrait for PlugView {
    unsafe fn isPlatformTypeSupported(&self, kind: FIDString) -> tresult {
        // SAFETY: both are C strings.
        result(!kind.is_null() && unsafe { CStr::from_ptr(kind) == CStr::from_ptr(PLATFORM) })
    }

    unsafe fn attached(&self, parent: *mut c_void, kind: FIDString) -> tresult {
        // SAFETY: the host keeps its window until it has removed ours.
        let parent = unsafe {
            Parent::new(parent).filter(|_| self.isPlatformTypeSupported(kind) == kResultOk)
        };
        let Some(parent) = parent.filter(|_| self.0.window().is_none()) else {
            return kResultFalse;
        };
        let Ok(window) = self.0.wrapper.open_window(parent) else { return kResultFalse };
        if !window.set_shown(true) {
            return kResultFalse;
        }
        self.0.window.replace(Some(window));
        self.0.subscribe();
        kResultOk
    }

    unsafe fn removed(&self) -> tresult {
        result(self.0.close())
    }

    unsafe fn onWheel(&self, _: f32) -> tresult {
        kResultFalse
    }

    /// The window gets its keys from the system, so those that are offered here stay the host's.
    unsafe fn onKeyDown(&self, _: char16, _: int16, _: int16) -> tresult {
        kResultFalse
    }

    unsafe fn onKeyUp(&self, _: char16, _: int16, _: int16) -> tresult {
        kResultFalse
    }

    unsafe fn getSize(&self, to: *mut ViewRect) -> tresult {
        let size = self.0.wrapper.instance.geometry.lock().size();
        // SAFETY: the host passes a place to write to.
        unsafe { answer(to, Some(rectangle(size))) }
    }

    unsafe fn onSize(&self, rectangle: *mut ViewRect) -> tresult {
        // SAFETY: the host lends it for this call.
        let Some(size) = (unsafe { rectangle.as_ref() }).map(size_of) else {
            return kInvalidArgument;
        };
        result(self.0.wrapper.set_size(self.0.window().as_deref(), size))
    }

    unsafe fn onFocus(&self, _: TBool) -> tresult {
        kResultOk
    }

    unsafe fn setFrame(&self, frame: *mut IPlugFrame) -> tresult {
        // SAFETY: the frame is null or live, and we take a reference of our own.
        let frame = unsafe { ComRef::from_raw(frame) }.map(|frame| frame.to_com_ptr());
        self.0.frame.replace(frame);
        self.0.subscribe();
        kResultOk
    }

    unsafe fn canResize(&self) -> tresult {
        kResultOk
    }

    unsafe fn checkSizeConstraint(&self, rectangle: *mut ViewRect) -> tresult {
        // SAFETY: the host lends it for this call.
        let Some(rectangle) = (unsafe { rectangle.as_mut() }) else { return kInvalidArgument };
        let allowed = self.0.wrapper.instance.geometry.lock().allowed(size_of(rectangle));
        rectangle.right = rectangle.left.saturating_add(allowed.width as int32);
        rectangle.bottom = rectangle.top.saturating_add(allowed.height as int32);
        kResultOk
    }
}

impl IPlugViewContentScaleSupportTrait for PlugView {
    unsafe fn setContentScaleFactor(&self, scale: ScaleFactor) -> tresult {
        result(self.0.wrapper.set_scale(self.0.window().as_deref(), scale.into()))
    }
}
