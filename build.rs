//! What the linker has to be told on each platform.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    let is = |key, value| std::env::var(key).is_ok_and(|found| found == value);

    // The window's thread can outlive the call that closes the window, and would crash a host that
    // unloaded the plugin's code at once.
    if is("CARGO_CFG_TARGET_OS", "linux") {
        println!("cargo::rustc-link-arg-cdylib=-Wl,-z,nodelete");
    }

    let is_mingw = is("CARGO_CFG_TARGET_OS", "windows")
        && is("CARGO_CFG_TARGET_ENV", "gnu")
        && is("CARGO_CFG_TARGET_ABI", "");
    if is_mingw && cfg!(feature = "opus") {
        link_libssp_statically();
    }
}

/// libopus guards its stack through MinGW's libssp, whose DLL users lack.
fn link_libssp_statically() {
    // Debian's rustc asks for the DLL ahead of any option of ours, so a linker script of its import
    // library's name leads to the static one.
    let folder = std::env::var("OUT_DIR").expect("cargo names a folder");
    std::fs::write(format!("{folder}/libssp.dll.a"), "INPUT(-l:libssp.a)\n")
        .expect("the build folder can be written");
    println!("cargo::rustc-link-search=native={folder}");
    // These come last on the command line, so what libssp itself calls has to be named again.
    for library in ["ssp", "gcc", "msvcrt", "advapi32"] {
        println!("cargo::rustc-link-arg=-l{library}");
    }
}
