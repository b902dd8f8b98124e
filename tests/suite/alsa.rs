//! The standalone on ALSA devices that write to a file.

use std::process::Stdio;

use crate::support::Folder;
use crate::support::display::Display;
use crate::support::waiting::wait_for;

/// The channel of a six-channel device that plays the LFE of a 5.1 file.
fn channel_of_lfe(device: &str, map: &str, options: &str) -> usize {
    let (folder, display) = (Folder::new(), Display::start());
    let mut audio = vec![vec![0.0; 48_000]; 6];
    audio[3].fill(0.5);
    folder.write("lfe.wav", &audio);
    // Through a pipe, since the device plays as fast as it is read.
    folder.run("mkfifo played");
    let config = format!(
        "pcm.{device} {{ type file; file \"{}\"; slave.pcm {{ type null; {map} }} hint.description \"Test\" }}",
        folder.path("played").display()
    );
    folder.put("asound.conf", config);
    let mut command = folder.command(&format!(
        "dematrix --backend alsa --output-device {device} --channels 6 --play lfe.wav {options}"
    ));
    command.env("ALSA_CONFIG_PATH", folder.path("asound.conf")).stderr(Stdio::null());
    let mut pipe =
        std::fs::File::options().read(true).write(true).open(folder.path("played")).unwrap();
    let (sender, heard) = std::sync::mpsc::channel();
    std::thread::spawn(move || {
        let mut block = [0; 6 * 4 * 480];
        while std::io::Read::read_exact(&mut pipe, &mut block).is_ok() {
            let mut samples = block.as_chunks().0.iter().map(|&bytes| f32::from_le_bytes(bytes));
            if let Some(index) = samples.position(|sample| sample > 0.25) {
                let _ = sender.send(index % 6);
            }
            std::thread::sleep(std::time::Duration::from_millis(10));
        }
    });
    let _program = display.open(&mut command);
    wait_for("the LFE", || heard.try_recv().ok())
}

#[test]
fn the_lfe_goes_where_the_devices_name_its_map_or_the_user_says() {
    assert_eq!(channel_of_lfe("surround51", "", ""), 5);
    assert_eq!(channel_of_lfe("mapped", "chmap [ \"FL,FR,LFE,FC,RL,RR\" ]", ""), 2);
    assert_eq!(channel_of_lfe("surround51", "", "--device-order discrete"), 3);
    assert_eq!(channel_of_lfe("plain", "", "--device-order LFE,L,C,R,Ls,Rs"), 0);
}
