//! The notices that other people's code asks for in a download.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;
use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use cargo_metadata::{MetadataCommand, Package};

use crate::shell;
use crate::toolchain::WINDOWS;

/// How the names of files that hold terms begin.
const NAMES: [&str; 5] = ["LICENSE", "LICENCE", "COPYING", "COPYRIGHT", "NOTICE"];
/// Terms for what a crate carries inside it: (crate, what that is, its files).
const CARRIED: [(&str, &str, &[&str]); 3] = [
    ("damascene-fonts-roboto", "Roboto", &["fonts/LICENSE-Roboto.txt"]),
    ("opusic-sys", "libopus", &["opus/COPYING"]),
    (
        "epaint_default_fonts",
        "the fonts",
        &[
            "fonts/Hack-Regular.txt",
            "fonts/OFL.txt",
            "fonts/UFL.txt",
            "fonts/egui-icons.txt",
            "fonts/emoji-icon-font-mit-license.txt",
        ],
    ),
];
/// Where Debian and its relatives keep the notices of the MinGW-w64 runtime.
const MINGW_NOTICES: &str = "/usr/share/doc/mingw-w64-common/copyright";

/// A list of the crates that are linked in for `target`, then each of their texts once.
pub fn text(target: &str) -> Result<String> {
    let mut page = fs::read_to_string("packaging/third-party.txt")?;
    let mut users_of_text: BTreeMap<String, BTreeSet<String>> = BTreeMap::new();
    let mut add = |path: &Path, user: &str| -> Result<()> {
        let bytes = fs::read(path).with_context(|| format!("the terms of {user}: {path:?}"))?;
        let text = String::from_utf8_lossy(&bytes).replace("\r\n", "\n").trim_end().into();
        users_of_text.entry(text).or_default().insert(user.into());
        Ok(())
    };

    for package in linked_crates(target)? {
        writeln!(page, "\n{}", entry(&package)?)?;
        let folder = package.manifest_path.parent().context("a manifest has no folder")?;
        for path in files_of_terms(&package, folder.as_std_path())? {
            add(&path, &package.name)?;
        }
        for (_, what, files) in CARRIED.iter().filter(|(name, ..)| *package.name == *name) {
            for file in *files {
                add(folder.join(file).as_std_path(), &format!("{what} in {}", package.name))?;
            }
        }
    }
    if target == WINDOWS {
        add(Path::new(MINGW_NOTICES), "the MinGW-w64 runtime")?;
    }

    let rule = "=".repeat(78);
    for (text, users) in users_of_text {
        let users = Vec::from_iter(users).join(", ");
        writeln!(page, "\n{rule}\nFor {users}\n{rule}\n\n{text}")?;
    }
    Ok(page)
}

fn linked_crates(target: &str) -> Result<Vec<Package>> {
    // The metadata alone would also count what only tests and other features use.
    let tree = "tree --locked --package dematrix --edges normal,no-proc-macro --prefix none";
    let tree = shell::output(shell::cargo(tree).args(["--target", target]))
        .context("cargo could not list the dependencies")?;
    let linked: BTreeSet<(&str, &str)> = (tree.lines())
        .filter_map(|line| line.split_once(" v"))
        .map(|(name, rest)| (name, rest.split(' ').next().unwrap_or(rest)))
        .collect();

    let options = ["--locked", "--filter-platform", target].map(String::from);
    let mut packages = MetadataCommand::new().other_options(options).exec()?.packages;
    packages.retain(|package| linked.contains(&(&package.name, &package.version.to_string())));
    ensure!(packages.len() == linked.len(), "cargo's metadata lacks some of the linked crates");
    packages.retain(|package| package.source.is_some());
    Ok(packages)
}

fn entry(package: &Package) -> Result<String> {
    let Package { name, version, license, authors, repository, .. } = package;
    let licence = license.as_ref().with_context(|| format!("{name} names no licence"))?;
    let mut entry = format!("{name} {version}: {licence}");
    if !authors.is_empty() {
        write!(entry, "\n    Copyright {}", authors.join(", "))?;
    }
    if let Some(repository) = repository {
        write!(entry, "\n    Source: {repository}")?;
    }
    Ok(entry)
}

/// The crate's own files, or else the standard text of a licence that it offers.
fn files_of_terms(package: &Package, folder: &Path) -> Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        let name = entry.file_name().to_string_lossy().to_uppercase();
        if NAMES.iter().any(|start| name.starts_with(start)) && entry.path().is_file() {
            files.push(entry.path());
        }
    }
    if files.is_empty() {
        let licence = package.license.as_deref().unwrap_or_default();
        let standard = (licence.split([' ', '/', '(', ')']))
            .map(|id| PathBuf::from(format!("packaging/licences/{id}.txt")))
            .find(|path| path.exists());
        files.push(standard.with_context(|| {
            format!("{} has no licence file: add {licence} to packaging/licences", package.name)
        })?);
    }
    Ok(files)
}
