//! Our own property lists. The bundler's give every bundle one identifier and version, and do not
//! let the program ask for the microphone.

use std::fs;
use std::path::Path;
use std::process::Command;

use anyhow::Result;

use crate::shell;

const MICROPHONE: &str =
    "Dematrix listens to measure your room, and to play the input that you choose.";

/// Each bundle's extension, which ends its identifier too, and its kind of package.
const BUNDLES: [(&str, &str); 3] = [("vst3", "BNDL"), ("clap", "BNDL"), ("app", "APPL")];

/// Leaves alone the bundles of other platforms, which have no such list.
pub fn describe_bundles(folder: &Path) -> Result<()> {
    for (extension, package) in BUNDLES {
        let bundle = folder.join(format!("Dematrix.{extension}"));
        let list = bundle.join("Contents/Info.plist");
        if !list.is_file() {
            continue;
        }
        fs::write(list, property_list(extension, package))?;
        // The bundler's signature covered its own list.
        if cfg!(target_os = "macos") {
            shell::run(Command::new("codesign").args(["--force", "--sign", "-"]).arg(&bundle))?;
        }
    }
    Ok(())
}

fn property_list(extension: &str, package: &str) -> String {
    let identifier = format!("org.dematrix.dematrix.{extension}");
    let mut texts = vec![
        ("CFBundleExecutable", "Dematrix"),
        ("CFBundleIdentifier", &identifier),
        ("CFBundleName", "Dematrix"),
        ("CFBundleDisplayName", "Dematrix"),
        ("CFBundlePackageType", package),
        ("CFBundleSignature", "????"),
        ("CFBundleShortVersionString", env!("CARGO_PKG_VERSION")),
        ("CFBundleVersion", env!("CARGO_PKG_VERSION")),
    ];
    if extension == "app" {
        texts.push(("NSMicrophoneUsageDescription", MICROPHONE));
    }
    let entry =
        |(key, text): &(&str, &str)| format!("  <key>{key}</key>\n  <string>{text}</string>\n");
    let entries: String = texts.iter().map(entry).collect();
    format!(
        r#"<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE plist PUBLIC "-//Apple//DTD PLIST 1.0//EN" "http://www.apple.com/DTDs/PropertyList-1.0.dtd">
<plist version="1.0">
<dict>
{entries}  <key>NSHighResolutionCapable</key>
  <true/>
</dict>
</plist>
"#
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn python_reads_the_lists_and_only_the_program_asks_for_the_microphone() {
        let script = "import plistlib, sys; d = plistlib.loads(sys.argv[1].encode()); \
                      print(d['CFBundleIdentifier'], 'NSMicrophoneUsageDescription' in d)";
        let read = |(extension, package)| {
            shell::output(Command::new("python3").args([
                "-c",
                script,
                &property_list(extension, package),
            ]))
            .unwrap()
        };
        let expected = ["vst3 False", "clap False", "app True"]
            .map(|end| format!("org.dematrix.dematrix.{end}"));
        assert_eq!(BUNDLES.map(read), expected);
    }
}
