//! The commands of the manual's recipes.

use crate::support::Folder;
use crate::support::signals::*;

#[test]
fn every_recipe_runs_and_does_what_it_says() {
    let folder = Folder::new();
    let field = folder.third_order_clip("ambix.wav").unwrap_or_else(|| noise(16, 48_000));
    folder.write("ambix.wav", &field);
    folder.write("film.wav", &noise(6, 48_000));
    let speaker = |n: i32| format!("S{n},{},{}\n", n * 137 % 360, n * 7 - 70);
    folder.put("speakers.csv", (0..20).map(speaker).collect::<String>());

    for line in
        include_str!("../../docs/recipes.md").lines().filter(|line| line.starts_with("dematrix "))
    {
        folder.run(line);
        if line.contains("sweep generate") {
            folder.run(
                "ffmpeg -v error -i sweep.wav -af adelay=20,equalizer=3000:q:1:6 -ac 2 -c:a \
                 pcm_f32le ears.wav",
            );
        }
    }
    assert_eq!(
        ["lost.wav", "speakers.wav", "corrected.wav", "back.wav"]
            .map(|name| folder.read(name).len()),
        [6, 20, 2, 16]
    );
    assert_within(
        -120.0,
        &folder.render(&folder.read("film.wav"), "--matrix downmix.csv"),
        &folder.read("stereo.wav"),
        "the downmix",
    );

    let level = |hz| {
        let corrected = folder.render(&vec![sine(hz, 0.1, 48_000); 2], "--convolve correction.wav");
        20.0 * amplitude(&corrected[0][24_000..], hz).log10()
    };
    assert!((level(200.0) - level(3000.0) - 6.0).abs() < 0.5);
}
