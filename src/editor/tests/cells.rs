//! The grid, by pointer and by keyboard.

use egui::OutputCommand;

use super::*;
use crate::document::Side;

#[test]
fn a_drag_changes_a_cell_as_one_step_and_the_decode_follows() {
    let mut rig = Rig::new("1 0; 0 1");
    rig.drag_up(rig.cell(LEFT, 0, 0), -100.0);
    rig.assert_is("0.5 0; 0 1");
    assert_eq!(rig.editor().model.snapshot().solution.decode, parse("2 0; 0 1"));
    assert_eq!(*rig.host.dirty.lock(), 1);

    let from = rig.cell(LEFT, 1, 0);
    rig.drag(from, from - vec2(0.0, 50.0), Modifiers::SHIFT);
    rig.assert_is("0.5 0; 0.025 1");
    rig.undo();
    rig.undo();
    rig.assert_is("1 0; 0 1");
    rig.keys(Modifiers::COMMAND, &[Key::Y]);
    rig.assert_is("0.5 0; 0 1");
    rig.click("Redo");
    rig.assert_is("0.5 0; 0.025 1");
    assert_eq!(*rig.host.dirty.lock(), 6);
}

#[test]
fn every_way_of_typing_a_gain_works() {
    let mut rig = Rig::new("1 0; 0 1");
    for (text, gain) in [
        ("-3 dB", 0.707_945_8),
        ("0.707", 0.707),
        ("-inf", 0.0),
        ("0,707", 0.707),
        ("1/sqrt(2)", 0.5f64.sqrt()),
    ] {
        rig.double_click(rig.cell(LEFT, 0, 1));
        rig.type_text(text);
        rig.keys(Modifiers::NONE, &[Key::Enter]);
        rig.assert_is(&format!("1 {gain}; 0 1"));
    }
    rig.double_click(rig.cell(LEFT, 0, 1));
    rig.keys(Modifiers::NONE, &[Key::Enter]);
    assert_eq!(
        rig.document().a[(0, 1)],
        1.0 / 2f64.sqrt(),
        "accepting the shown text must not round"
    );
}

#[test]
fn a_bad_or_abandoned_entry_changes_nothing() {
    let mut rig = Rig::new("1 0; 0 1");
    for (text, key, error) in [
        ("loud", Key::Enter, "not a gain"),
        ("200 dB", Key::Enter, "+120 dB"),
        ("0.5", Key::Escape, ""),
    ] {
        rig.double_click(rig.cell(LEFT, 0, 0));
        rig.type_text(text);
        rig.keys(Modifiers::NONE, &[key]);
        assert!(rig.error().contains(error), "{}", rig.error());
        rig.assert_is("1 0; 0 1");
    }
    assert_eq!(*rig.host.dirty.lock(), 0);
}

#[test]
fn in_decibels_plain_numbers_and_drags_are_levels() {
    let mut rig = Rig::new("1 0; 0 -1");
    rig.click_cell(0, 0, Modifiers::NONE);
    rig.click("dB");
    assert!(rig.host.view().decibels);
    rig.type_text("-20");
    rig.keys(Modifiers::NONE, &[Key::Enter]);
    rig.drag_up(rig.cell(LEFT, 1, 1), -100.0);
    rig.assert_is("0.1 0; 0 -0.1");
}

#[test]
fn clicks_with_modifiers_and_the_menu_toggle_and_invert() {
    let mut rig = Rig::new("0.5 0; 0 0.5");
    rig.click_cell(0, 1, Modifiers::COMMAND);
    rig.click_cell(0, 0, Modifiers::COMMAND);
    rig.click_cell(1, 1, Modifiers::ALT);
    rig.assert_is("0 1; 0 -0.5");
    rig.clicks(rig.cell(LEFT, 0, 1), PointerButton::Secondary, 1, Modifiers::NONE);
    rig.click("Invert polarity");
    rig.assert_is("0 -1; 0 -0.5");
}

#[test]
fn a_stroke_paints_every_cell_that_it_crosses_and_a_second_erases() {
    let mut rig = Rig::new("0 0 0 0 0 0; 0 0 0 0 0 1");
    rig.click("Paint");
    rig.fill("Brush", "0.5");
    rig.drag(rig.cell(LEFT, 0, 0), rig.cell(LEFT, 0, 5), Modifiers::NONE);
    rig.drag(rig.cell(LEFT, 0, 1), rig.cell(LEFT, 0, 2), Modifiers::NONE);
    rig.click_cell(1, 0, Modifiers::NONE);
    rig.assert_is("0.5 0 0 0.5 0.5 0.5; 0.5 0 0 0 0 1");
    (0..3).for_each(|_| rig.undo());
    rig.assert_is("0 0 0 0 0 0; 0 0 0 0 0 1");
}

#[test]
fn ranges_are_selected_by_drag_shift_click_and_header_and_edited_together() {
    let mut rig = Rig::new("identity:3");
    rig.click("Select");
    rig.drag(rig.cell(LEFT, 1, 1), rig.cell(LEFT, 2, 2), Modifiers::NONE);
    rig.type_text("0.25");
    rig.keys(Modifiers::NONE, &[Key::Enter]);
    rig.assert_is("1 0 0; 0 0.25 0.25; 0 0.25 0.25");

    rig.click("Adjust");
    rig.click_cell(0, 0, Modifiers::NONE);
    rig.click_cell(0, 1, Modifiers::SHIFT);
    rig.drag_up(rig.cell(LEFT, 0, 1), 20.0);
    rig.assert_is("1.1 0.1 0; 0 0.25 0.25; 0 0.25 0.25");

    let header = rig.ui.get_by_label("input 3").rect();
    rig.clicks(header.center_top() + vec2(0.0, 5.0), PointerButton::Primary, 1, Modifiers::NONE);
    rig.keys(Modifiers::NONE, &[Key::Delete]);
    rig.assert_is("1.1 0.1 0; 0 0.25 0; 0 0.25 0");
}

#[test]
fn a_matrix_can_be_entered_without_the_pointer() {
    let mut rig = Rig::new("0 0 0; 0 0 0");
    rig.keys(Modifiers::NONE, &[Key::ArrowUp]);
    for (text, key) in [("1", Key::Tab), ("2", Key::Tab), ("3", Key::Enter)] {
        rig.type_text(text);
        rig.keys(Modifiers::NONE, &[key]);
    }
    rig.keys(Modifiers::NONE, &[Key::ArrowLeft]);
    rig.type_text("ti");
    rig.keys(Modifiers::NONE, &[Key::Home]);
    rig.keys(Modifiers::ALT, &[Key::ArrowUp, Key::ArrowUp]);
    rig.assert_is("1 2 3; 0.05 -1 0");
    rig.keys(Modifiers::SHIFT, &[Key::ArrowUp]);
    rig.keys(Modifiers::NONE, &[Key::Delete]);
    rig.keys(Modifiers::COMMAND, &[Key::A]);
    rig.type_text("i");
    rig.assert_is("0 -2 -3; 0 1 0");
    rig.keys(Modifiers::NONE, &[Key::Home]);
    rig.type_text("mrTop");
    rig.keys(Modifiers::NONE, &[Key::Enter]);
    assert_eq!(rig.document().names(Side::Streams), ["Top", "2"]);
    rig.assert_plays("0 0 0; 0 1 0");
}

#[test]
fn cells_go_to_and_come_from_a_spreadsheet() {
    let mut rig = Rig::new("0.1 0.2; 0.3 -0.4");
    rig.click_cell(0, 0, Modifiers::NONE);
    rig.keys(Modifiers::COMMAND, &[Key::A]);
    rig.ui.event(Event::Cut);
    rig.ui.step();
    assert_eq!(
        rig.ui.output().platform_output.commands,
        [OutputCommand::CopyText("0.1\t0.2\n0.3\t-0.4\n".into())]
    );
    rig.paste("0,5");
    rig.assert_is("0.5 0.5; 0.5 0.5");

    rig.click_cell(1, 1, Modifiers::NONE);
    rig.paste("1\t\r\n\t-0,25\r\n");
    rig.assert_is("0.5 0.5 0; 0.5 1 0; 0 0 -0.25");
    rig.undo();
    rig.click_cell(0, 0, Modifiers::NONE);
    rig.paste("\tL\tR\nMid\t1\t1\nSide\t1\t-1\n");
    rig.assert_is("1 1; 1 -1");
    assert_eq!(rig.document().names(Side::Streams), ["Mid", "Side"]);

    rig.paste("1\t2\n3\toops\n");
    assert!(rig.error().contains("line 2, column 2"));
    rig.assert_is("1 1; 1 -1");
}

#[test]
fn in_decibels_levels_are_pasted_and_copied_but_a_table_of_gains_stays_gains() {
    let mut rig = Rig::new("1 1; 1 1");
    rig.host.view.lock().decibels = true;
    rig.click_cell(0, 0, Modifiers::NONE);
    rig.paste("\tL\tR\nA\t0\t-20\nB\t\tø -40\n");
    rig.assert_is("1 0.1; 0 -0.01");
    rig.assert_shows("taken as dB");

    rig.keys(Modifiers::COMMAND, &[Key::A]);
    rig.ui.event(Event::Cut);
    rig.ui.step();
    let copied = "0 dB\t-20 dB\n-inf dB\tø -40 dB\n";
    assert_eq!(rig.ui.output().platform_output.commands, [OutputCommand::CopyText(copied.into())]);
    rig.paste(copied);
    rig.assert_is("1 0.1; 0 -0.01");
    assert_eq!(rig.editor().model.message, None);

    rig.paste("1\t0\n0\t-0.5\n");
    rig.assert_is("1 0; 0 -0.5");
    rig.assert_shows("taken as gains");
    rig.paste("0\t-20 dB\n\t0\n");
    rig.assert_is("1 0.1; 0 1");
    rig.paste("-20");
    rig.assert_is("0.1 0.1; 0.1 0.1");
}

#[test]
fn an_automated_cell_shows_its_slot_and_sends_gestures() {
    let (mut rig, slot) = (Rig::new("0.5 0; 0 1"), Control::Slot(0));
    rig.clicks(rig.cell(LEFT, 0, 0), PointerButton::Secondary, 1, Modifiers::NONE);
    rig.click("Automate this cell");
    rig.assert_is("0.5 0; 0 1");
    rig.ui.hover_at(rig.cell(LEFT, 0, 0));
    rig.settle();
    rig.assert_shows("slot 1");

    rig.host.gestures.lock().clear();
    rig.drag_up(rig.cell(LEFT, 0, 0), 40.0);
    let expected =
        [Gesture::Begin, Gesture::Set(0.6), Gesture::Set(0.65), Gesture::Set(0.7), Gesture::End];
    assert_eq!(*rig.host.gestures.lock(), expected.map(|gesture| (slot, gesture)));

    // Undoing another edit leaves alone what the host has done since.
    rig.click_cell(1, 1, Modifiers::ALT);
    rig.session.set_control(slot, -0.25);
    rig.undo();
    rig.assert_is("-0.25 0; 0 1");
    rig.click_cell(0, 0, Modifiers::NONE);
    rig.type_text("a");
    rig.session.set_control(slot, 2.0);
    rig.assert_is("-0.25 0; 0 1");
}

#[test]
fn a_33rd_slot_is_refused() {
    let mut rig = Rig::new("identity:6");
    rig.click_cell(0, 0, Modifiers::NONE);
    rig.keys(Modifiers::COMMAND, &[Key::A]);
    rig.type_text("a");
    assert!(rig.error().contains("All 32") && rig.document().bindings.is_empty());
}

#[test]
fn a_large_grid_zooms_and_scrolls_under_its_headers() {
    let mut rig = Rig::new("identity:64");
    let geometry = |rig: &Rig| rig.editor().matrix.left.geometry;
    assert_eq!(geometry(&rig).visible(), (0..64, 0..64));
    rig.click_cell(40, 30, Modifiers::NONE);
    rig.ui.event(Event::Zoom(5.0));
    rig.settle();
    let zoomed = geometry(&rig);
    assert!(
        zoomed.visible().0.len() < 20
            && zoomed.visible().0.contains(&40)
            && zoomed.visible().1.contains(&30)
    );

    rig.keys(Modifiers::COMMAND, &[Key::End]);
    assert_eq!((geometry(&rig).visible().0.end, geometry(&rig).body), (64, zoomed.body));
    rig.click_cell(62, 63, Modifiers::COMMAND);
    assert_eq!(rig.document().a[(62, 63)], 1.0);
    rig.assert_shows("64 → 63: 1 (0.0 dB)");
    rig.click("Fit");
    assert_eq!(geometry(&rig).visible(), (0..64, 0..64));
}

#[test]
fn a_new_instance_reads_a_typed_number_as_decibels() {
    let mut rig = Rig::new("1 0; 0 1");
    *rig.host.view.lock() = View::default();
    rig.double_click(rig.cell(LEFT, 0, 0));
    rig.type_text("-4.5");
    rig.keys(Modifiers::NONE, &[Key::Enter]);
    rig.assert_is("0.595662 0; 0 1");
}

#[test]
fn painting_a_diagonal_gives_a_diagonal_though_the_hand_is_unsteady() {
    for size in [4, 16, 64] {
        let mut rig = Rig::with(Document::new(Matrix::zeros(size, size)));
        rig.click("Paint");
        let astray = vec2(0.2, -0.1) * rig.editor().matrix.left.geometry.cell;
        let [from, to] = [0, size - 1].map(|place| rig.cell(LEFT, place, place));
        rig.drag(from + astray, to - astray, Modifiers::NONE);
        rig.assert_holds(Sheet::A, &format!("identity:{size}"));
    }
}

#[test]
fn rows_and_columns_are_inserted_and_moved_with_their_names_and_their_slots() {
    let mut rig = Rig::new("mid-side");
    rig.click_cell(1, 1, Modifiers::NONE);
    rig.type_text("a");
    rig.click("Rows and columns > Insert a row above");
    rig.assert_is("0.5 0.5; 0 0; 0.5 -0.5");
    rig.click("Rows and columns > Move left");
    rig.assert_is("0.5 0.5; 0 0; -0.5 0.5");

    let header = |label: &str| rig.ui.get_by_label(label).rect().left_center() + vec2(5.0, 0.0);
    let [side, mid] = ["stream Side", "stream Mid"].map(header);
    rig.drag(side, mid, Modifiers::NONE);
    assert_eq!(rig.document().names(Side::Streams), ["Side", "Mid", "3"]);
    assert_eq!(rig.document().names(Side::Inputs), ["R", "L"]);
    rig.session.set_control(Control::Slot(0), 2.0);
    rig.assert_plays("2 0.5; 0.5 0.5; 0 0");
}
