//! `dematrix pfb`, with numpy on the other side.

use crate::support::signals::*;
use crate::support::{Folder, data};

fn round_trip(folder: &Folder, input: &str, options: &str) -> Audio {
    folder.run(&format!("dematrix pfb analyze '{input}' frames.npy {options}"));
    folder.run("dematrix pfb invert frames.npy back.wav");
    folder.read("back.wav")
}

#[test]
fn noise_and_real_recordings_come_back_through_complex64_and_complex128() {
    let folder = Folder::new();
    folder.write("noise.wav", &noise(2, 480_000));
    let real = [
        "multichannel/3oa_example_ch0-ch7.wav",
        "multichannel/audiolab-acoustic-guitar_2OA_470_ALLRAD_0.5s.wav",
        "sweep/room-FC-left.wav",
    ];
    for input in real
        .into_iter()
        .filter_map(data)
        .map(|path| path.display().to_string())
        .chain(["noise.wav".into()])
    {
        folder.run(&format!("dematrix render '{input}' float.wav"));
        assert_within(-130.0, &round_trip(&folder, &input, ""), &folder.read("float.wav"), &input);
        assert_within(
            -200.0,
            &round_trip(&folder, &input, "--double"),
            &folder.read("float.wav"),
            &input,
        );
    }
}

#[test]
fn lengths_around_one_frame_come_back() {
    let folder = Folder::new();
    for length in [4095, 4096, 4097] {
        folder.write("in.wav", &noise(1, length));
        assert_within(-130.0, &round_trip(&folder, "in.wav", ""), &noise(1, length), "padded");
        if length >= 4096 {
            assert_eq!(round_trip(&folder, "in.wav", "--no-pad")[0].len(), length);
            assert_eq!(folder.numpy("print(np.load('frames.npy').shape)"), "(1, 1, 513)");
        } else {
            folder.refuses(
                "dematrix pfb analyze in.wav x.npy --no-pad",
                1,
                &["in.wav", "4096 samples", "4095"],
            );
        }
    }
}

#[test]
fn a_cut_file_is_analysed_as_far_as_it_goes() {
    let folder = Folder::new();
    let mut input = noise(3, 50_000);
    input[0][7] = f32::NAN;
    folder.write("whole.wav", &input);
    let bytes = folder.bytes("whole.wav");
    folder.put("cut.wav", &bytes[..bytes.len() - 12 * 9000]);
    input[0][7] = 0.0;
    input.iter_mut().for_each(|channel| channel.truncate(41_000));
    assert_within(-130.0, &round_trip(&folder, "cut.wav", ""), &input, "cut");
}

#[test]
fn a_file_over_the_limit_is_refused_by_its_header() {
    let folder = Folder::new();
    folder.write("empty.wav", &noise(1, 0));
    folder.run("sox empty.wav -b 16 short.wav");
    let mut header = folder.bytes("short.wav");
    let size = header.len() - 4;
    header[size..].copy_from_slice(&0xf000_0000u32.to_le_bytes());
    folder.put("long.wav", &header);
    folder.refuses("dematrix pfb analyze long.wav x.npy", 1, &["long.wav", "limit of 1073741824"]);
}

#[test]
fn numpy_reads_our_frames_and_we_invert_its_own() {
    let (folder, input) = (Folder::new(), noise(1, 1600));
    folder.write("in.wav", &input);
    folder.put("in.f32", input[0].iter().flat_map(|x| x.to_le_bytes()).collect::<Vec<_>>());
    folder.run("dematrix pfb analyze in.wav ours.npy --channels 8 --taps 3 --double");
    let report = folder.numpy(
        "n = np.arange(48); w = np.sinc((n - 24) / 16) * np.hanning(49)[:-1]
x = np.pad(np.fromfile('in.f32', '<f4').astype(float), 32)
own = np.array([np.fft.rfft((x[i:i + 48] * w).reshape(3, 16).sum(0)) for i in range(0, len(x) - \
         47, 16)])
ours = np.load('ours.npy'); print(ours.dtype, ours.shape, np.abs(ours[0] - own).max() < 1e-13)
np.save('plain.npy', own); np.save('single.npy', own[None].astype('>c8')); np.save('fortran.npy', \
         np.asfortranarray(own[None]))
np.save('real.npy', own.real); np.save('flat.npy', own[0]); np.save('ours.npy', own[:50]); own[7, \
         2] = np.nan; np.save('nan.npy', own)",
    );
    assert_eq!(report, "complex128 (1, 102, 9) True");
    for name in ["plain", "single", "fortran"] {
        folder.run(&format!(
            "dematrix pfb invert {name}.npy back.wav --taps 3 --window sinc-hann --sample-rate \
             8000"
        ));
        assert_within(-130.0, &folder.read("back.wav"), &input, name);
    }
    folder.put("cut.npy", &folder.bytes("plain.npy")[..1000]);
    for (arguments, words) in [
        ("plain.npy --channels 16", &["9 bins", "16 channels give 17"][..]),
        ("ours.npy", &["50 frames", "give 102"]),
        ("real.npy", &["not complex"]),
        ("flat.npy", &["shape is (9,)"]),
        ("nan.npy", &["frame [0, 7]", "NaN"]),
        ("cut.npy", &["too short"]),
        ("in.wav", &["not a .npy"]),
    ] {
        folder.refuses(&format!("dematrix pfb invert {arguments} x.wav"), 1, words);
    }
}

#[test]
fn frames_without_the_nyquist_bin_are_read_when_that_is_said() {
    let folder = Folder::new();
    // It fades in and out, so that none of it is near the Nyquist frequency.
    let fade = |n: usize| (std::f32::consts::PI * n as f32 / 4800.0).sin().powi(2);
    let tone = sine(1000.0, 0.5, 4800).iter().enumerate().map(|(n, x)| x * fade(n)).collect();
    let input = vec![tone];
    folder.write("in.wav", &input);
    folder.run("dematrix pfb analyze in.wav a.npy --channels 32");
    folder.refuses("dematrix pfb invert a.npy x.wav --no-nyquist", 1, &["a.npy", "33 bins"]);
    folder.numpy("cut = np.load('a.npy')[..., :-1]; np.save('a.npy', cut); np.save('b.npy', cut)");
    folder.refuses("dematrix pfb invert a.npy x.wav", 1, &["32 bins", "--no-nyquist"]);
    for name in ["a", "b"] {
        folder.run(&format!("dematrix pfb invert {name}.npy back.wav --no-nyquist"));
        assert_within(-100.0, &folder.read("back.wav"), &input, name);
    }
    folder.run("dematrix pfb plot a.npy a.png --no-nyquist");
}

#[test]
fn version_1_frames_open() {
    let folder = Folder::new();
    let fixture = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/frames-v1.npy");
    folder.run(&format!("dematrix pfb invert '{fixture}' back.wav"));
    assert_within(
        -130.0,
        &folder.read("back.wav"),
        &[vec![0.5, -0.25, 0.125, 0.0, 1.0]],
        "version 1",
    );
}

#[test]
fn a_plot_is_brightest_at_the_tone_from_audio_and_from_frames() {
    let folder = Folder::new();
    folder.write("in.wav", &vec![sine(1000.0, 0.001, 48_000), sine(6000.0, 1.0, 48_000)]);
    folder.run("dematrix pfb analyze in.wav frames.npy");
    for input in ["in.wav", "frames.npy"] {
        folder.run(&format!("dematrix pfb plot {input} plot.png --linear --audio-channel 2"));
        folder.run(
            "ffmpeg -v error -y -i plot.png -vf crop=1:616:600:44 -pix_fmt gray -f rawvideo column",
        );
        let column = folder.bytes("column");
        let brightest = (0..616).max_by_key(|&row| column[row]).unwrap();
        assert!(
            brightest.abs_diff(462) <= 1 && column[brightest] > 220 && column[100] < 30,
            "{brightest}"
        );
    }
}
