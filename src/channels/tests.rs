use super::stated::Stated;
use super::*;

fn stated(text: &str) -> Layout {
    text.parse::<Stated>().unwrap().alone().unwrap()
}

#[test]
fn the_spellings_of_other_tools_are_our_speakers() {
    for (theirs, ours) in [
        ("L,C,R,Lss,Rss,Lsr,Rsr,LFE", "L C R Lss Rss Lrs Rrs LFE"),
        ("L C R Ls Rs Lf", "L C R Ls Rs LFE"),
        ("Lf Rf C Sub Ls Rs", "L R C LFE Ls Rs"),
        ("L C R S", "L C R Cs"),
        ("L R SW", "L R LFE"),
        ("Left,Center,Right", "L C R"),
        ("Front Left, FrontRight, left_surround, Surround Right", "L R Ls Rs"),
        ("L R Ls Rs Sl Sr Tfl Tfr Trl Trr", "L R Lrs Rrs Lss Rss Ltf Rtf Ltr Rtr"),
        ("L R Ls Rs Lb Rb Ltm Rtm", "L R Lss Rss Lrs Rrs Lts Rts"),
        ("FL+FR+WL+WR+LFE+LFE2", "L R Lw Rw LFE LFE2"),
        ("M+030,M-030,M+000,LFE1,M+110,M-110,U+030,U-030", "L R C LFE Ls Rs Ltf Rtf"),
        ("M+060 M-060 M+030 M-030 B+000", "L R Lc Rc Cbf"),
        ("TpFL TpSiR SiL BtFC", "Ltf Rts Lss Cbf"),
    ] {
        assert_eq!(stated(theirs).labels().join(" "), ours, "{theirs}");
    }
}

#[test]
fn an_unknown_label_leaves_the_others_their_roles() {
    let layout = stated("L,Dialogue,Sub 1,Sub 2,FLU,Submix,ACN3");
    let roles: Vec<Role> = layout.iter().map(|channel| channel.role).collect();
    use Role::*;
    assert_eq!(roles, [Speaker, None, Subwoofer, Subwoofer, Capsule, None, Harmonic]);
    assert_eq!(layout.directions()[0], Some(Direction { azimuth: 30.0, elevation: 0.0 }));
    assert!(stated("M,S").iter().all(|channel| channel.role == None));
}

#[test]
fn a_name_is_the_same_speakers_for_a_file_and_for_a_room() {
    for name in ["5.1", "5.1.2", "7.1.2", "7.1.4", "9.1.6", "22.2"] {
        assert_eq!(speakers::layout_of(&speakers::named(name).unwrap()), stated(name), "{name}");
    }
    assert_eq!(stated("7.1.2").labels()[8..], ["Lts", "Rts"]);
    for known in &named::NAMED {
        assert_eq!(stated(known.name).name(), Some(known.name));
    }
}
