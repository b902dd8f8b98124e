//! What the linker has to be told on each platform.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    let is = |key, value| std::env::var(key).is_ok_and(|found| found == value);

    // The window's thread can outlive the call that closes the window, and would crash a host that
    // unloaded the plugin's code at once.
    if is("CARGO_CFG_TARGET_OS", "linux") {
        println!("cargo::rustc-link-arg-cdylib=-Wl,-z,nodelete");
    }

    // libopus guards its stack through MinGW's libssp, whose DLL users lack. These come last on the
    // linker's command line, so what libssp itself calls has to be named again.
    let is_mingw = is("CARGO_CFG_TARGET_OS", "windows")
        && is("CARGO_CFG_TARGET_ENV", "gnu")
        && is("CARGO_CFG_TARGET_ABI", "");
    if is_mingw && cfg!(feature = "opus") {
        for library in [":libssp.a", "gcc", "msvcrt", "advapi32"] {
            println!("cargo::rustc-link-arg=-l{library}");
        }
    }
}
