//! The sources import one way: down the layers, and never in a circle among siblings.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

/// A module may use those of its own row and of earlier ones.
const LAYERS: [&[&str]; 6] = [
    &[
        "axis",
        "choice",
        "planar",
        "layout",
        "libopus",
        "matrix",
        "toeplitz",
        "filter",
        "pfb",
        "codec",
        "spatial",
        "correction",
        "binaural",
    ],
    &["document"],
    &["engine"],
    &["formats"],
    &["jobs"],
    &["editor", "plugin", "cli"],
];

/// The names on the way from the crate's root.
type Module = Vec<String>;

/// The code of each module, without its comments and tests.
fn read_modules(folder: &Path, parent: &Module, modules: &mut BTreeMap<Module, String>) {
    for entry in fs::read_dir(folder).unwrap() {
        let path = entry.unwrap().path();
        let name = path.file_stem().unwrap().to_str().unwrap();
        let mut module = parent.clone();
        match name {
            "tests" | "lib" | "main" => continue,
            "mod" => {}
            _ => module.push(name.into()),
        }
        if path.is_dir() {
            read_modules(&path, &module, modules);
        } else if path.extension().is_some_and(|extension| extension == "rs") {
            let text = fs::read_to_string(&path).unwrap();
            let code = text.lines().take_while(|line| *line != "mod tests {");
            let code: Vec<_> = code.filter(|line| !line.trim_start().starts_with("//")).collect();
            modules.insert(module, code.join("\n"));
        }
    }
}

/// Follows the path at the start of `text` from `base`, into every branch of its braces. Gives the
/// text after it.
fn follow<'a>(text: &'a str, mut base: Module, found: &mut Vec<Module>) -> &'a str {
    if let Some(mut rest) = text.strip_prefix('{') {
        loop {
            rest = follow(rest.trim_start(), base.clone(), found);
            let end = rest.find([',', '}']).unwrap();
            if rest[end..].starts_with('}') {
                return &rest[end + 1..];
            }
            rest = &rest[end + 1..];
        }
    }
    let end = text.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(text.len());
    let (name, rest) = text.split_at(end);
    match name {
        "crate" => base.clear(),
        "super" => base.truncate(base.len() - 1),
        _ => base.push(name.into()),
    }
    match rest.strip_prefix("::") {
        Some(rest) => follow(rest, base, found),
        None => {
            found.push(base);
            rest
        }
    }
}

/// For each module, the siblings that it or anything inside it uses.
fn sibling_imports() -> BTreeMap<Module, BTreeSet<Module>> {
    let mut modules = BTreeMap::new();
    read_modules(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src"), &Vec::new(), &mut modules);
    let mut imports: BTreeMap<_, BTreeSet<_>> = BTreeMap::new();
    for (module, code) in &modules {
        let mut paths = Vec::new();
        for (start, _) in code.match_indices("crate::").chain(code.match_indices("super::")) {
            if !code[..start].ends_with("::") {
                follow(&code[start..], module.clone(), &mut paths);
            }
        }
        for path in paths {
            let Some(fork) = module.iter().zip(&path).position(|(a, b)| a != b) else { continue };
            if modules.contains_key(&path[..=fork]) {
                imports.entry(module[..=fork].to_vec()).or_default().insert(path[..=fork].to_vec());
            }
        }
    }
    assert!(imports[&vec!["cli".to_string()]].contains(&vec!["jobs".to_string()]));
    imports
}

#[test]
fn no_module_uses_a_later_layer() {
    let layer = |module: &Module| {
        let layer = LAYERS.iter().position(|layer| layer.contains(&&*module[0]));
        layer.unwrap_or_else(|| panic!("{} is in no layer", module[0]))
    };
    let mut upward = Vec::new();
    for (user, used) in sibling_imports() {
        let later = used.iter().filter(|used| layer(used) > layer(&user));
        upward.extend(later.map(|used| format!("{} uses {}", user[0], used[0])));
    }
    assert!(upward.is_empty(), "{upward:#?}");
}

#[test]
fn no_siblings_need_each_other() {
    let imports = sibling_imports();
    let reaches = |from: &Module, to: &Module| {
        let mut seen = BTreeSet::new();
        let mut waiting = vec![from];
        while let Some(module) = waiting.pop() {
            if seen.insert(module) {
                waiting.extend(imports.get(module).into_iter().flatten());
            }
        }
        seen.contains(to)
    };
    let mut circular = Vec::new();
    for (user, used) in &imports {
        let back = used.iter().filter(|used| reaches(used, user));
        circular.extend(back.map(|used| format!("{} uses {}", user.join("::"), used.join("::"))));
    }
    assert!(circular.is_empty(), "these imports are part of a circle: {circular:#?}");
}
