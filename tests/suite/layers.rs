//! The sources import one way: down the layers, and never in a circle among siblings.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

/// The rows of the manual's table of modules.
fn layers() -> Vec<Vec<String>> {
    let manual = include_str!("../../docs/architecture.md").lines();
    let table = manual.skip_while(|line| !line.starts_with("| `src/` |")).skip(2);
    let modules = |row: &str| {
        let cell = row.split('|').nth(1).unwrap();
        cell.split(',').map(|name| name.trim().trim_matches('`').to_owned()).collect()
    };
    table.take_while(|line| line.starts_with('|')).map(modules).collect()
}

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

fn modules() -> BTreeMap<Module, String> {
    let mut modules = BTreeMap::new();
    read_modules(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src"), &Vec::new(), &mut modules);
    modules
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
    let modules = modules();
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
fn the_manual_lists_every_module_once() {
    let mut listed = layers().concat();
    listed.sort();
    let found: BTreeSet<String> = modules().into_keys().map(|module| module[0].clone()).collect();
    assert_eq!(listed, Vec::from_iter(found));
}

#[test]
fn a_module_uses_only_rows_above_its_own() {
    let layers = layers();
    let row = |module: &Module| layers.iter().position(|row| row.contains(&module[0])).unwrap();
    let mut wrong = Vec::new();
    for (user, used) in sibling_imports().iter().filter(|(user, _)| user.len() == 1) {
        let not_above = used.iter().filter(|used| row(used) >= row(user));
        wrong.extend(not_above.map(|used| format!("{} uses {}", user[0], used[0])));
    }
    assert!(wrong.is_empty(), "{wrong:#?}");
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

#[test]
fn a_name_belongs_to_one_type() {
    // Of each of these, a build has only the one for its platform or its features.
    const VARIANTS: [&str; 4] = ["CoderError", "OpusDecoder", "OpusEncoder", "Watch"];
    let mut homes: BTreeMap<String, Vec<String>> = BTreeMap::new();
    for (module, code) in modules() {
        for line in code.lines().filter(|line| !line.starts_with(' ')) {
            let line = line.strip_prefix("pub ").unwrap_or(line);
            let restricted = line.strip_prefix("pub(").and_then(|rest| rest.split_once(") "));
            let line = restricted.map_or(line, |(_, rest)| rest);
            let mut words = line.split([' ', '<', '(', ';', ':']);
            if words.next().is_some_and(|word| ["struct", "enum", "trait", "type"].contains(&word))
            {
                homes.entry(words.next().unwrap().into()).or_default().push(module.join("::"));
            }
        }
    }
    assert_eq!(homes["Route"], ["document::route"]);
    homes.retain(|name, homes| homes.len() > 1 && !VARIANTS.contains(&&**name));
    assert!(homes.is_empty(), "{homes:#?}");
}
