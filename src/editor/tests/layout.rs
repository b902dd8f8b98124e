//! What holds on every page, at the smallest, the default and a large size.

use std::collections::HashSet;

use egui::{Rect, Shape};

use super::start::on_bus;
use super::*;
use crate::correction::Correction;
use crate::editor::{MIN_SIZE, Page};
use crate::filter::prepare::{Action, Filter, FilterSettings};
use crate::filter::response::Response;

/// The width of the bus, and the clicks from the Start page.
const JOBS: [(usize, &str); 8] = [
    (6, "Downmix > Matrix switch"),
    (2, "Start"),
    (12, "Downmix > Analysis > Both grids > Codec switch"),
    (4, "Decode a record > SQ to quad > Hear > Round trip"),
    (12, "Upmix stereo > 7.1.4 > Headphones switch"),
    (32, "Start from a microphone > Eigenmike em32 > Pair"),
    (16, "Decode to my speakers > 7.1.4 > Crossover"),
    (16, "Listen on headphones"),
];

/// How their labels start. The grid has keys of its own for them.
const GRID_HEADERS: [&str; 7] =
    ["input ", "stream ", "output ", "Mute input ", "Mute stream ", "Mute output ", "Solo "];
/// The harness draws this much round the editor.
const MARGINS: egui::Vec2 = vec2(16.0, 16.0);

fn corrected_and_filtered() -> Rig {
    let rig = on_bus(2);
    let seat = |echo: f32| vec![vec![1.0, 0.0, 0.0, echo]; 2];
    let correction = Correction::measured(48_000, vec![seat(0.3), seat(0.5)]).unwrap();
    let response = Response::new("Cable".into(), 48_000, seat(0.5)).unwrap().into();
    let settings = FilterSettings { action: Action::Deconvolve, ..FilterSettings::default() };
    let set_up = |document: &mut Document| {
        document.set_correction(Some(correction));
        document.stages.set(Some(Filter { response, settings }));
    };
    rig.session.edit(set_up).unwrap();
    rig
}

/// Gives what `faults_of` finds on each page of each job, with where that was.
fn on_every_page(sizes: &[egui::Vec2], faults_of: fn(&mut Rig) -> Vec<String>) -> Vec<String> {
    let set_up = JOBS.into_iter().map(|(width, clicks)| {
        let mut rig = on_bus(width);
        rig.click(clicks);
        (rig, clicks)
    });
    let mut faults = Vec::new();
    for (mut rig, job) in set_up.chain([(corrected_and_filtered(), "Corrected")]) {
        for page in Page::ALL.into_iter().chain([Page::Start]) {
            rig.ui.state_mut().page = page;
            for &size in sizes {
                rig.ui.set_size(size + MARGINS);
                rig.settle();
                let place = format!("{job}, {page:?} at {size}");
                faults.extend(faults_of(&mut rig).iter().map(|fault| format!("{place}: {fault}")));
            }
        }
    }
    faults
}

/// Each text that is drawn, with the box round its ink, and the rectangle that it is cut to.
fn texts(rig: &Rig) -> Vec<(String, Rect, Rect)> {
    let mut found = Vec::new();
    let drawn = rig.ui.output().shapes.iter();
    let mut shapes: Vec<_> = drawn.map(|drawn| (drawn.clip_rect, drawn.shape.clone())).collect();
    while let Some((clip_rect, shape)) = shapes.pop() {
        match shape {
            Shape::Vec(parts) => {
                shapes.extend(parts.into_iter().map(|shape| (clip_rect, shape)));
            }
            Shape::Text(text) if !text.galley.text().trim().is_empty() => {
                let ink = text.visual_bounding_rect().shrink(1.0);
                if ink.intersect(clip_rect).is_positive() {
                    found.push((text.galley.text().to_owned(), ink, clip_rect));
                }
            }
            _ => {}
        }
    }
    found
}

#[test]
fn no_label_lies_on_another_or_is_cut_at_its_side() {
    let sizes = [MIN_SIZE, View::default().size.into(), vec2(1900.0, 1150.0)];
    let faults = on_every_page(&sizes, |rig| {
        let texts = texts(rig);
        let mut faults = Vec::new();
        for (index, (text, ink, clip)) in texts.iter().enumerate() {
            if ink.left() < clip.left() || ink.right() > clip.right() {
                faults.push(format!("{text:?} is cut"));
            }
            let under = texts[..index].iter().filter(|(_, other_ink, other_clip)| {
                ink.intersect(*clip).intersect(other_ink.intersect(*other_clip)).is_positive()
            });
            faults.extend(under.map(|(other, ..)| format!("{text:?} lies on {other:?}")));
        }
        faults
    });
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn tab_reaches_every_control() {
    let faults = on_every_page(&[View::default().size.into()], |rig| {
        let roles = [Role::Button, Role::CheckBox, Role::ComboBox, Role::SpinButton, Role::Tab];
        let controls = roles.into_iter().flat_map(|role| rig.ui.query_all_by_role(role));
        let controls: Vec<_> = controls
            .map(|node| node.accesskit_node())
            .filter(|node| !node.is_disabled())
            .map(|node| (node.id(), node.label().unwrap_or_default()))
            .filter(|(_, label)| !GRID_HEADERS.iter().any(|start| label.starts_with(start)))
            .collect();
        assert!(controls.len() > 25);
        let mut reached = HashSet::new();
        // Twice round, since it starts in the middle.
        for _ in 0..2 * controls.len() + 40 {
            if controls.iter().all(|(id, _)| reached.contains(id)) {
                break;
            }
            rig.ui.key_press(Key::Tab);
            rig.ui.step();
            let focused = rig.ui.query_all_by(|node| node.is_focused());
            reached.extend(focused.map(|node| node.accesskit_node().id()));
        }
        let missed = controls.into_iter().filter(|(id, _)| !reached.contains(id));
        missed.map(|(_, label)| format!("{label:?} is not reached")).collect()
    });
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn the_cells_of_the_largest_grid_take_over_half_of_the_window() {
    let [width, height] = View::default().size;
    for (spec, mode) in [("hadamard:64", "Encode"), ("ambisonic:7:sphere-64", "Decode")] {
        let mut rig = Rig::new(spec);
        rig.set_mode(mode);
        let page = &rig.editor().matrix;
        let grid = if mode == "Encode" { &page.left } else { &page.right };
        let share = grid.geometry.body.area() / (width * height);
        assert!(share > 0.5, "{spec}: {share}");
    }
}
