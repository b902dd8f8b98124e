//! Getting a call on the host's main thread, outside any frame of the editor. VST3 has no way of
//! its own, so each platform needs another.

#[cfg(target_os = "macos")]
pub(super) use self::main_queue::Subscription;
#[cfg(target_os = "macos")]
pub(super) use self::main_queue::subscribe;
#[cfg(target_os = "linux")]
pub(super) use self::run_loop::Subscription;
#[cfg(target_os = "linux")]
pub(super) use self::run_loop::subscribe;
#[cfg(windows)]
pub(super) use self::timer::Subscription;
#[cfg(windows)]
pub(super) use self::timer::subscribe;

/// Asks for the call, from any thread.
pub(super) type Waker = Box<dyn Fn() + Send + Sync>;

#[cfg(target_os = "linux")]
mod run_loop {
    use std::io::{Read, Write};
    use std::os::fd::AsRawFd;
    use std::os::unix::net::UnixStream;

    use vst3::Steinberg::Linux::*;
    use vst3::Steinberg::{IPlugFrame, kResultOk};
    use vst3::{ComPtr, ComWrapper};

    use super::Waker;

    struct SocketListener {
        socket: UnixStream,
        call: Box<dyn Fn()>,
    }

    impl vst3::Class for SocketListener {
        type Interfaces = (IEventHandler,);
    }

    impl IEventHandlerTrait for SocketListener {
        unsafe fn onFDIsSet(&self, _: FileDescriptor) {
            while let Ok(1..) = (&self.socket).read(&mut [0; 64]) {}
            (self.call)();
        }
    }

    pub struct Subscription {
        run_loop: ComPtr<IRunLoop>,
        listener: ComPtr<IEventHandler>,
    }

    pub fn subscribe(
        frame: Option<&ComPtr<IPlugFrame>>,
        call: Box<dyn Fn()>,
    ) -> Option<(Subscription, Waker)> {
        let run_loop = frame?.cast::<IRunLoop>()?;
        let (socket, bell) = UnixStream::pair().ok()?;
        socket.set_nonblocking(true).ok()?;
        bell.set_nonblocking(true).ok()?;
        let descriptor = socket.as_raw_fd();
        let listener = ComWrapper::new(SocketListener { socket, call }).to_com_ptr()?;
        // SAFETY: the listener is live, and owns the descriptor.
        if unsafe { run_loop.registerEventHandler(listener.as_ptr(), descriptor) } != kResultOk {
            return None;
        }
        // A full socket has rung already.
        let ring = move || _ = (&bell).write(&[0]);
        Some((Subscription { run_loop, listener }, Box::new(ring)))
    }

    impl Drop for Subscription {
        fn drop(&mut self) {
            // SAFETY: we hold a reference to both.
            unsafe { self.run_loop.unregisterEventHandler(self.listener.as_ptr()) };
        }
    }
}

/// It calls all the time, which costs little and needs no window of its own.
#[cfg(windows)]
mod timer {
    use std::cell::RefCell;
    use std::collections::HashMap;
    use std::ptr::null_mut;
    use std::rc::Rc;

    use vst3::ComPtr;
    use vst3::Steinberg::IPlugFrame;
    use windows_sys::Win32::Foundation::HWND;
    use windows_sys::Win32::UI::WindowsAndMessaging::{KillTimer, SetTimer};

    use super::Waker;

    const TICK_MS: u32 = 15;

    thread_local! {
        static CALLS: RefCell<HashMap<usize, Rc<dyn Fn()>>> = RefCell::default();
    }

    pub struct Subscription(usize);

    pub fn subscribe(
        _: Option<&ComPtr<IPlugFrame>>,
        call: Box<dyn Fn()>,
    ) -> Option<(Subscription, Waker)> {
        // SAFETY: the callback is ours, and `drop` removes it before the library can go.
        let timer = unsafe { SetTimer(null_mut(), 0, TICK_MS, Some(tick)) };
        if timer == 0 {
            return None;
        }
        CALLS.with_borrow_mut(|calls| calls.insert(timer, call.into()));
        Some((Subscription(timer), Box::new(|| {})))
    }

    unsafe extern "system" fn tick(_: HWND, _: u32, timer: usize, _: u32) {
        if let Some(call) = CALLS.with_borrow(|calls| calls.get(&timer).cloned()) {
            call();
        }
    }

    impl Drop for Subscription {
        fn drop(&mut self) {
            // SAFETY: `subscribe` made it, on this thread.
            unsafe { KillTimer(null_mut(), self.0) };
            CALLS.with_borrow_mut(|calls| calls.remove(&self.0));
        }
    }
}

#[cfg(target_os = "macos")]
mod main_queue {
    use std::cell::RefCell;
    use std::ffi::c_void;
    use std::ptr::null_mut;
    use std::rc::{Rc, Weak};

    use vst3::ComPtr;
    use vst3::Steinberg::IPlugFrame;

    use super::Waker;

    unsafe extern "C" {
        static _dispatch_main_q: c_void;
        fn dispatch_async_f(
            queue: *const c_void,
            context: *mut c_void,
            work: extern "C" fn(*mut c_void),
        );
    }

    thread_local! {
        static CALLS: RefCell<Vec<Weak<dyn Fn()>>> = RefCell::default();
    }

    pub struct Subscription {
        _call: Rc<dyn Fn()>,
    }

    pub fn subscribe(
        _: Option<&ComPtr<IPlugFrame>>,
        call: Box<dyn Fn()>,
    ) -> Option<(Subscription, Waker)> {
        let call: Rc<dyn Fn()> = call.into();
        CALLS.with_borrow_mut(|calls| {
            calls.retain(|call| call.strong_count() > 0);
            calls.push(Rc::downgrade(&call));
        });
        // SAFETY: the main queue always exists, and the work needs no context.
        let wake =
            || unsafe { dispatch_async_f(&raw const _dispatch_main_q, null_mut(), call_all) };
        Some((Subscription { _call: call }, Box::new(wake)))
    }

    extern "C" fn call_all(_: *mut c_void) {
        for call in CALLS.with_borrow(Vec::clone).iter().filter_map(Weak::upgrade) {
            call();
        }
    }
}
