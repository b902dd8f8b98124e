//! Keeps the plugin's code in memory once a Linux host has loaded it. The window's thread can
//! outlive the call that closes the window, and would crash a host that unloaded us at once.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    if std::env::var("CARGO_CFG_TARGET_OS").as_deref() == Ok("linux") {
        println!("cargo::rustc-link-arg-cdylib=-Wl,-z,nodelete");
    }
}
