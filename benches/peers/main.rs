//! Each speed target, measured beside its peer in the same run. `cargo xtask bench` runs it.

mod adaptive;
mod binaural;
mod correction;
mod decoders;
mod delivery;
mod editor;
mod filter;
mod measure;
mod mixing;
mod opus;
mod pfb;
mod render;
mod reshaping;
mod responses;
mod tracking;
mod zita;

fn main() {
    let filter =
        std::env::args().skip(1).find(|argument| !argument.starts_with('-')).unwrap_or_default();
    let groups: &[(&str, fn())] = &[
        ("mixing", mixing::run),
        ("adaptive", adaptive::run),
        ("reshaping", reshaping::run),
        ("render", render::run),
        ("delivery", delivery::run),
        ("responses", responses::run),
        ("decoders", decoders::run),
        ("editor", editor::run),
        ("filter", filter::run),
        ("correction", correction::run),
        ("binaural", binaural::run),
        ("tracking", tracking::run),
        ("pfb", pfb::run),
        ("opus", opus::run),
    ];
    for (name, run) in groups.iter().filter(|(name, _)| name.contains(&filter)) {
        println!("\n## {name}\n");
        // It compares, and has no target.
        if *name != "opus" {
            println!("| Case | Dematrix | Peer | Result | Target | |\n|---|---|---|---|---|---|");
        }
        run();
    }
}
