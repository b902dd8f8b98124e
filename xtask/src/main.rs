//! `cargo xtask`: builds, installs, tests and measures Dematrix.

mod check;
mod demo;
mod install;
mod packages;
mod screenshots;
mod shell;

use anyhow::{Result, bail};

const USAGE: &str = "Usage: cargo xtask COMMAND

  demo                        bundle, render a 5.1 scene through encode and decode, open the window
  test [ARGUMENTS]            every check that CI runs; arguments go to `cargo test`, and skip the lints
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
