//! `cargo xtask`: builds, installs, tests and measures Dematrix.

mod check;
mod demo;
mod fuzz;
mod install;
mod packages;
mod screenshots;
mod shell;

use anyhow::{Result, bail};

const USAGE: &str = "Usage: cargo xtask COMMAND

  demo                        bundle, render a 5.1 scene through encode and decode, open the window
  test [ARGUMENTS]            every check that CI runs; arguments go to `cargo test`, and skip the \
                     lints
  ardour                      install Ardour, and test the VST3 in its exports and its window
  abuse [SECONDS]             random use of each plugin format, for that much audio [3600]
  fuzz [SECONDS] [PARSER...]  libFuzzer on each parser, or on those named, for that long [600]
  bundle dematrix --release   build the VST3, the CLAP and the standalone into target/bundled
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
        "ardour" => check::ardour(),
        "abuse" => check::abuse(rest.first().map_or("3600", |seconds| seconds)),
        "fuzz" => fuzz::run(
            rest.first().map_or("600", |seconds| seconds),
            rest.get(1..).unwrap_or_default(),
        ),
        "bundle" => install::bundle(rest.strip_prefix(&["dematrix".into()]).unwrap_or(rest)),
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
