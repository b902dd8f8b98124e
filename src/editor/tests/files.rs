//! The library, the speaker table, and opening and saving.

use super::*;
use crate::document::Side;

#[test]
fn the_library_loads_into_a_into_b_and_as_the_playback_matrix() {
    let mut rig = Rig::new("1");
    rig.click("Library… > mid-side");
    rig.assert_is("0.5 0.5; 0.5 -0.5");

    rig.click("Edit > Load B… > Surround > 5.1-to-stereo");
    assert!(rig.error().contains("inputs of matrix B number 6"));
    rig.click("Edit > Load B…");
    assert!(rig.ui.query_by_label("From speaker directions…").is_none());
    rig.click("identity:2");
    rig.assert_holds(Sheet::B, "1 0; 0 1");

    rig.click("Edit > Load a playback matrix… > mid-side");
    rig.set_mode("Decode");
    rig.assert_plays("1 0; 0 1");
    assert_eq!(rig.document().names(Side::Outputs), ["Mid", "Side"]);
}

#[test]
fn a_saved_preset_is_in_the_library_and_replacing_it_is_asked_first() {
    let mut rig = Rig::new("1 2; 3 4");
    rig.click("File > Save…");
    rig.fill("File name", "5.1 mine");
    let path = rig.folder.path().join("Presets/5.1 mine.json");
    let first = std::fs::read(&path).unwrap();

    rig.click("Edit > Clear > File > Save… > Save");
    rig.assert_shows("Replace it?");
    assert_eq!(std::fs::read(&path).unwrap(), first);
    rig.click("Close > File > New");
    rig.assert_plays("1 0; 0 1");
    rig.click("Library… > Your presets > 5.1 mine");
    rig.assert_is("1 2; 3 4");

    rig.click("Edit > Swap inputs and outputs > File > Save… > Save > Replace");
    assert_eq!(crate::formats::open(path.to_str().unwrap()).unwrap().0.a, parse("1 3; 2 4"));
}

#[test]
fn files_open_by_browsing_or_by_path_and_a_bad_one_leaves_the_sound() {
    let mut rig = Rig::new("1");
    let folder = rig.folder.path().join("mixes");
    std::fs::create_dir(&folder).unwrap();
    std::fs::write(folder.join("good.csv"), "0;0,5\n2;0\n").unwrap();
    std::fs::write(folder.join("bad.csv"), "1,0\n0,x\n").unwrap();
    rig.click("File > Open… > Up > mixes/ > good.csv > Open");
    rig.assert_is("0 0.5; 2 0");

    rig.click("File > Save… > Save");
    assert!(rig.folder.path().join("Presets/good.json").exists());

    rig.click("File > Open…");
    rig.fill("File name", "mistyped.csv");
    rig.assert_shows("There is no \"mistyped.csv\"");
    rig.fill("File name", folder.join("bad.csv").to_str().unwrap());
    rig.assert_shows("bad.csv: line 2, column 2");
    rig.assert_is("0 0.5; 2 0");
    rig.undo();
    rig.assert_is("1");
}

#[test]
fn the_speaker_table_builds_an_encoder_and_its_decoder() {
    let mut rig = Rig::new("1");
    rig.click("Edit > Speaker directions… > Start from a layout > stereo");
    rig.fill("Azimuth 1", "90");
    rig.fill("Elevation 2", "90");
    rig.click("Add a speaker > Add a speaker > LFE 4");
    rig.assert_is("1");
    rig.click("Encode from them");
    rig.assert_is("1 1 1 0; 1 0 0 0; 0 1 0 0; 0 0 1 0");

    rig.click("Edit > Speaker directions…");
    assert_eq!(rig.find("Azimuth 1").value().unwrap(), "90.0°");
    rig.paste("Front\t0\t0\nLeft\t90\t0\nBack\t180\t0\nRight\t-90\t0\nSpare\t1\t1\n");
    rig.click("Remove speaker 5 > Decode to these speakers");
    rig.click("Speakers > Pseudoinverse");
    // The encoder stays, so its left, overhead and front inputs play on the new room.
    rig.assert_plays("0.25 0.25 0.75; 0.75 0.25 0.25; 0.25 0.25 -0.25; -0.25 0.25 0.25");
    assert_eq!(rig.document().route().output.labels()[1], "Left");
}

#[test]
fn a_pasted_speaker_table_says_what_it_left_out() {
    let mut rig = Rig::new("1");
    rig.click("Library… > From speaker directions…");
    rig.paste("C\t0\t0\nLFE\t0\t0\n");
    rig.assert_shows("LFE was left out");
    rig.click("Encode from them");
    rig.assert_is("1 0; 0 0; 0 0; 1 0");
}

#[test]
fn the_speaker_table_has_its_own_undo_and_outlasts_being_closed() {
    let mut rig = Rig::new("1");
    rig.click("Edit > Clear > Edit > Speaker directions…");
    rig.paste("1\t90\t0\n2\t0\t90\n3\t0\t0\n");
    rig.click("Remove speaker 3 > Remove speaker 1");
    rig.keys(Modifiers::COMMAND, &[Key::Z, Key::Z, Key::Y]);
    rig.assert_is("0");
    rig.click("Close > Edit > Speaker directions… > Encode from them");
    rig.assert_is("1 1; 1 0; 0 1; 0 0");

    rig.undo();
    rig.session.edit(|now| *now = crate::formats::open("ambisonic:1:stereo").unwrap().0).unwrap();
    rig.settle();
    rig.click("Edit > Speaker directions…");
    assert_eq!(rig.find("Azimuth 1").value().unwrap(), "30.0°");
}

#[test]
fn a_file_with_two_mixers_asks_which_and_an_export_opens_again() {
    let mut rig = Rig::new("1");
    let mixer = |name, gain| {
        format!(
            "  {name}: {{channels: {{in: 1, out: 1}}, mapping: [{{dest: 0, sources: [{{channel: \
             0, gain: {gain}, scale: linear}}]}}]}}\n"
        )
    };
    let path = rig.folder.path().join("two.yml");
    std::fs::write(&path, format!("mixers:\n{}{}", mixer("soft", 0.5), mixer("loud", 4.0)))
        .unwrap();
    rig.click("File > Open…");
    rig.fill("File name", path.to_str().unwrap());
    rig.click("loud");
    rig.assert_is("4");

    rig.click("File > Export the decode… > ffmpeg pan");
    rig.fill("File name", "back.pan");
    assert_eq!(
        std::fs::read_to_string(path.with_file_name("back.pan")).unwrap(),
        "pan=1c|c0=0.25*c0\n"
    );
}

#[test]
fn matrices_are_fitted_to_recordings() {
    let mut rig = Rig::new("1");
    let source: Vec<f32> = (0..500).map(|n| (n as f32).powi(2).sin()).collect();
    let [master, mix] =
        [("master.wav", &[0.6, 0.8][..]), ("mix.wav", &[0.5])].map(|(name, gains)| {
            let path = rig.folder.path().join(name);
            let channel = |gain: &f32| source.iter().map(|x| gain * x).collect();
            crate::formats::audio::write_whole(
                &path,
                48_000,
                gains.iter().map(channel).collect(),
                false,
            )
            .unwrap();
            path.display().to_string()
        });
    rig.click("File > Fit to a recording…");
    rig.fill("File name", &master);
    rig.click("1: 100.00 %");
    rig.assert_plays("0.6 0.8");

    rig.click("File > Recover a downmix…");
    rig.fill("File name", &master);
    rig.fill("File name", &mix);
    rig.assert_plays("0.3 0.4");
}

#[test]
fn a_long_fit_shows_its_progress_and_can_be_cancelled() {
    let mut rig = Rig::new("1");
    // Silence after a header that states no length: it takes no room, and far too long to read.
    let path = rig.folder.path().join("endless.wav");
    crate::formats::audio::write_whole(&path, 48_000, vec![Vec::new()], false).unwrap();
    let file = std::fs::File::options().write(true).open(&path).unwrap();
    file.set_len(if cfg!(windows) { 1 << 31 } else { 1 << 38 }).unwrap();

    rig.click("File > Fit to a recording…");
    rig.type_text(path.to_str().unwrap());
    rig.ui.key_press(Key::Enter);
    while rig.ui.query_by_label("Cancel").is_none() {
        assert_eq!(rig.error(), "");
        rig.ui.step();
    }
    rig.ui.run_steps(3);
    for down in [true, false] {
        rig.press(Pos2::new(20.0, 700.0), PointerButton::Primary, down, Modifiers::NONE);
    }
    rig.ui.run_steps(20);
    rig.click("Cancel");
    assert_eq!(rig.error(), "");
    assert!(rig.ui.query_by_label("Cancel").is_none());
    rig.assert_is("1");
}

#[test]
fn saving_leaves_what_can_be_redone() {
    let mut rig = Rig::new("1 2");
    rig.click("Edit > Clear > Undo > File > Save…");
    rig.fill("File name", "mine");
    rig.click("Redo");
    rig.assert_is("0 0");
    assert_eq!(rig.document().name, "mine");
}

#[test]
fn a_matrix_that_is_loaded_under_a_normalisation_or_as_a_decode_says_so() {
    let mut rig = Rig::new("1");
    rig.session
        .edit(|document| document.controls.normalize = crate::matrix::Normalize::Rows)
        .unwrap();
    rig.click("Library… > mid-side");
    rig.assert_shows("Normalise is still \"rows\"");
    rig.set_mode("Decode");
    rig.click("Library… > identity:2");
    rig.assert_shows("Hear is still Decode");
    rig.click("Library…");
    assert_eq!(rig.editor().model.message, None);
}

#[test]
fn the_dialog_lists_what_fits_and_a_new_window_remembers_each_kinds_folder() {
    let mut rig = Rig::new("1");
    for (folder, name) in [("mixes", "half.csv"), ("mixes", "notes.pdf"), ("rooms", "hall.txt")] {
        std::fs::create_dir_all(rig.folder.path().join(folder)).unwrap();
        std::fs::write(rig.folder.path().join(folder).join(name), "0.5\n").unwrap();
    }
    rig.click("File > Open… > Up > mixes/");
    assert!(rig.ui.query_by_label_contains("notes.pdf").is_none());
    rig.click("Show all files > notes.pdf > half.csv > Open");
    rig.assert_is("0.5");
    rig.click("Start > Undo a response > Up > rooms/ > hall.txt > Open > Close");

    rig.ui.state_mut().dialogs = Dialogs::new(UserFolders { root: rig.folder.path().into() });
    rig.click("File > Open…");
    rig.assert_shows("half.csv");
    rig.click("Close > Start > Undo a response");
    rig.assert_shows("hall.txt");
}

#[test]
fn several_files_make_one_response_in_the_order_that_they_were_marked() {
    let mut rig = Rig::new("identity:3");
    let folder = rig.folder.path().join("Presets");
    std::fs::create_dir_all(&folder).unwrap();
    for (name, gain) in [("ch2.wav", 0.1), ("ch10.wav", 0.2), ("ch11.wav", 0.3)] {
        crate::formats::audio::write_whole(&folder.join(name), 48_000, vec![vec![gain]], false)
            .unwrap();
    }
    rig.click("Start > Undo a response > ch11.wav");
    for (name, modifiers) in [("ch10.wav", Modifiers::COMMAND), ("ch2.wav", Modifiers::SHIFT)] {
        rig.clicks(rig.find(name).rect().center(), PointerButton::Primary, 1, modifiers);
    }
    rig.click("Open 3 files");
    assert_eq!(rig.document().filter().unwrap().response.channels(), [[0.3], [0.1], [0.2]]);
}
