//! libFuzzer's way into the parser that `DEMATRIX_PARSER` names. `cargo xtask fuzz` builds and runs
//! it.

#![no_main]

use std::sync::LazyLock;

use dematrix::formats::fuzz::Parser;

static PARSER: LazyLock<Parser> = LazyLock::new(|| {
    Parser::named(&std::env::var("DEMATRIX_PARSER").expect("DEMATRIX_PARSER names a parser"))
});

libfuzzer_sys::fuzz_target!(
    // Its hook would also stop at a panic in a decoder that our reader catches.
    init: drop(std::panic::take_hook()),
    |bytes: &[u8]| {
        PARSER.takes(bytes);
    }
);
