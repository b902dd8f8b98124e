//! Checking one area, with no bundle and no installs.

use std::collections::BTreeSet;
use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result, bail};

use crate::shell::{self, cargo, run};

/// The tests of one module, which stand beside its code or in the suite.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Area {
    Unit(String),
    Suite(String),
}

impl Area {
    /// Such as `src/engine/slot.rs`, `src/engine` or `tests/suite/render.rs`.
    fn of_path(path: &Path) -> Option<Self> {
        let module = |below: &str| {
            let first = path.strip_prefix(below).ok()?.iter().next()?;
            let module = Path::new(first).file_stem()?.to_str()?;
            let whole = Path::new(below).join(module);
            let is_module = whole.is_dir() || whole.with_extension("rs").is_file();
            let is_shared = ["lib", "main", "support"].contains(&module);
            (is_module && !is_shared).then(|| module.to_owned())
        };
        module("src").map(Self::Unit).or_else(|| module("tests/suite").map(Self::Suite))
    }

    fn test(&self) -> Result<()> {
        run(&mut cargo(&match self {
            Self::Unit(module) => format!("test --locked --quiet --lib {module}::"),
            Self::Suite(module) => format!("test --locked --quiet --test suite {module}::"),
        }))
    }
}

/// With no `paths`, it takes the files that differ from the last commit.
pub fn check(paths: &[String]) -> Result<()> {
    let areas: BTreeSet<Area> = if paths.is_empty() {
        changed_files()?.lines().filter_map(|path| Area::of_path(Path::new(path))).collect()
    } else {
        paths.iter().map(|path| named_area(path)).collect::<Result<_>>()?
    };
    if areas.is_empty() {
        bail!("no module has changed since the last commit; name one, such as src/engine");
    }
    run(&mut cargo("fmt --all --check"))?;
    areas.iter().try_for_each(Area::test)
}

fn named_area(path: &str) -> Result<Area> {
    Area::of_path(Path::new(path))
        .with_context(|| format!("{path} is no module of src or of tests/suite"))
}

fn changed_files() -> Result<String> {
    let git = |arguments: &str| shell::output(Command::new("git").args(arguments.split(' ')));
    let changed = git("diff --name-only HEAD").context("git cannot list the changes")?;
    let added = git("ls-files --others --exclude-standard").unwrap_or_default();
    Ok(format!("{changed}\n{added}"))
}
