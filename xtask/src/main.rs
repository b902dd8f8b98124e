//! `cargo xtask`: builds, installs, tests and measures Dematrix.

mod bundle;
mod check;
mod cross;
mod demo;
#[path = "../../tests/suite/support/display.rs"]
mod display;
mod dist;
mod fuzz;
mod imports;
mod install;
mod macos;
mod notices;
mod packages;
mod quick;
mod screenshots;
mod shell;
mod toolchain;
#[path = "../../tests/suite/support/waiting.rs"]
mod waiting;
mod wine;

use anyhow::{Result, bail};

const USAGE: &str = "Usage: cargo xtask COMMAND

  demo                        bundle, and play a moving sound through the adaptive decode
  test [ARGUMENTS]            every check that CI runs; arguments go to `cargo test`, and skip the \
                     lints
  quick [PATH...]             the format, and the tests of the changed modules or of those named
  ardour                      install Ardour, and test the VST3 in its exports and its window
  framework                   build it with nice-plug's own wrappers, and play that in our hosts
  abuse [SECONDS]             random use of each plugin format, for that much audio [3600]
  fuzz [SECONDS] [PARSER...]  libFuzzer on each parser, or on those named, for that long [600]
  bundle dematrix --release   build the VST3, the CLAP and the standalone into target/bundled
    --target TARGET           or for another platform, such as x86_64-pc-windows-gnu
  dist [--target TARGET]      bundle, and pack them with the licences into target/dist
  cross [windows|arm|macos]   test under Wine and qemu, and type-check for macOS
  install                     bundle, and copy them to where hosts look
  bench [FILTER]              measure against the peers
  screenshots                 make the pictures in docs/images";

fn main() -> Result<()> {
    std::env::set_current_dir(shell::root())?;
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let Some((command, rest)) = arguments.split_first() else { bail!("{USAGE}") };
    match &**command {
        "demo" => demo::run(),
        "test" => check::test(rest),
        "quick" => quick::check(rest),
        "ardour" => check::ardour(),
        "framework" => check::framework(),
        "abuse" => check::abuse(rest.first().map_or("3600", |seconds| seconds)),
        "fuzz" => fuzz::run(
            rest.first().map_or("600", |seconds| seconds),
            rest.get(1..).unwrap_or_default(),
        ),
        "bundle" => bundle::run(rest.strip_prefix(&["dematrix".into()]).unwrap_or(rest)).map(drop),
        "dist" => dist::run(rest),
        "cross" => cross::run(rest),
        "install" => install::run(),
        "bench" => check::bench(rest),
        "screenshots" => screenshots::run(),
        "help" | "--help" | "-h" => {
            println!("{USAGE}");
            Ok(())
        }
        _ => bail!("there is no command \"{command}\"\n\n{USAGE}"),
    }
}
