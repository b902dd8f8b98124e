//! A sound field to two ears against zita-convolver, and how long a head takes to open.

use dematrix::engine::{Engine, Session};

use crate::measure::*;
use crate::zita::{Load, SECONDS, Zita};

pub fn run() {
    let Some(head) = data("sofa/FHK_HRIR_L2354.sofa") else { return };
    let folder = scratch();
    let folder = folder.path();

    write_wav(&folder.join("in.wav"), 16, &[1.0; 16]);
    let mut render = dematrix();
    render.current_dir(folder).args(["render", "in.wav", "out.wav", "--tail", "--binaural", &head]);
    let [whole] = race(5, 1, [&mut || drop(succeed(&mut render))]);
    let case = "A head of 2,354 directions, read and fitted at order 3";
    report(case, &time(whole), "", whole, " s", Target::AtMost(1.0));

    let ears = hound::WavReader::open(folder.join("out.wav")).unwrap().into_samples::<f32>();
    let ears: Vec<f32> = ears.map(Result::unwrap).collect();
    let taps = ears.iter().rposition(|sample| sample.abs() > 1e-6).unwrap() / 2 + 1;
    let preset = ["preset", "p.json", "--input-layout", "ambix:3", "--binaural", &head];
    succeed(dematrix().current_dir(folder).args(preset));
    let session = Session::new(open(&folder.join("p.json"))).unwrap();
    let zita = Zita::build(folder);
    for block in [64, 256] {
        let mut engine = Engine::new(&session, 48_000.0);
        assert_eq!(engine.latency(), 0);
        let ours: f64 = callback_times(&mut engine, &noise(16, block), block, SECONDS).iter().sum();
        let peer = zita.seconds(Load { inputs: 16, outputs: 2, is_matrix: true, taps, block });
        report(
            &format!("Third order to two ears, {taps} taps, block {block}"),
            &share_of_core(ours, SECONDS),
            &format!("zita-convolver: {}", share_of_core(peer, SECONDS)),
            ours / peer,
            "×",
            Target::AtMost(0.5),
        );
    }
}
