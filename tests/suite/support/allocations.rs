//! Counts a thread's calls to the allocator.
//!
//! With glibc this stands in front of `malloc` itself, so it also sees into a loaded bundle and
//! into C libraries. Elsewhere it sees this executable's Rust code.

#![allow(unsafe_code)]

use std::cell::Cell;

thread_local! {
    static CALLS: Cell<usize> = const { Cell::new(0) };
}

fn note() {
    CALLS.set(CALLS.get() + 1);
}

/// How often `work` allocates or frees.
pub fn count(work: impl FnOnce()) -> usize {
    let before = CALLS.get();
    work();
    CALLS.get() - before
}

#[cfg(all(target_os = "linux", target_env = "gnu"))]
mod interposed {
    use std::ffi::{c_int, c_void};

    macro_rules! counted {
        ($($name:ident => $real:ident($($argument:ident: $type:ty),*) -> $result:ty;)+) => {$(
            unsafe extern "C" {
                fn $real($($argument: $type),*) -> $result;
            }

            #[unsafe(no_mangle)]
            unsafe extern "C" fn $name($($argument: $type),*) -> $result {
                super::note();
                // SAFETY: it is glibc's own function of the same contract.
                unsafe { $real($($argument),*) }
            }
        )+};
    }

    counted! {
        malloc => __libc_malloc(size: usize) -> *mut c_void;
        calloc => __libc_calloc(count: usize, size: usize) -> *mut c_void;
        realloc => __libc_realloc(block: *mut c_void, size: usize) -> *mut c_void;
        memalign => __libc_memalign(alignment: usize, size: usize) -> *mut c_void;
        free => __libc_free(block: *mut c_void) -> ();
    }

    #[unsafe(no_mangle)]
    unsafe extern "C" fn posix_memalign(
        block: *mut *mut c_void,
        alignment: usize,
        size: usize,
    ) -> c_int {
        const ENOMEM: c_int = 12;
        // SAFETY: the caller passes a place for the result.
        unsafe {
            *block = memalign(alignment, size);
            if (*block).is_null() { ENOMEM } else { 0 }
        }
    }
}

#[cfg(not(all(target_os = "linux", target_env = "gnu")))]
mod global {
    use std::alloc::{GlobalAlloc, Layout, System};

    struct Counting;

    #[global_allocator]
    static ALLOCATOR: Counting = Counting;

    // SAFETY: every call is passed on to the system's allocator.
    unsafe impl GlobalAlloc for Counting {
        unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
            super::note();
            // SAFETY: the contract is the same.
            unsafe { System.alloc(layout) }
        }

        unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
            super::note();
            // SAFETY: the contract is the same.
            unsafe { System.dealloc(block, layout) }
        }
    }
}

#[test]
fn the_counter_sees_an_allocation_and_its_free() {
    assert_eq!(count(|| drop(std::hint::black_box(Box::new(1)))), 2);
}
