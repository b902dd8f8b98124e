//! Checking that the Windows bundles need no DLL of MinGW's, which users lack.

use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result, ensure};

use crate::shell;

const BINARIES: [&str; 3] =
    ["Dematrix.vst3/Contents/x86_64-win/Dematrix.vst3", "Dematrix.clap", "Dematrix.exe"];
const OBJDUMP: &str = if cfg!(windows) { "objdump" } else { "x86_64-w64-mingw32-objdump" };

pub fn check(bundles: &Path) -> Result<()> {
    for binary in BINARIES {
        let mut needed = imports(&bundles.join(binary))?;
        ensure!(
            !needed.is_empty(),
            "{OBJDUMP} lists no DLL for {binary}, so it was not understood"
        );
        // libssp, libgcc_s, libwinpthread, libstdc++: no DLL that comes with Windows is named so.
        needed.retain(|name| name.starts_with("lib"));
        ensure!(needed.is_empty(), "{binary} needs {}, which Windows lacks", needed.join(" and "));
    }
    Ok(())
}

fn imports(binary: &Path) -> Result<Vec<String>> {
    let mut objdump = Command::new(OBJDUMP);
    let headers = shell::output(objdump.arg("--private-headers").arg(binary).env("LC_ALL", "C"))
        .with_context(|| format!("{OBJDUMP} could not read {}", binary.display()))?;
    let names = headers.lines().filter_map(|line| line.trim().strip_prefix("DLL Name: "));
    Ok(names.map(str::to_lowercase).collect())
}
