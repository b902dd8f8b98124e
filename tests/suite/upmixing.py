"""Upmixing and sharpening. As a program it prints the benchmark's figures."""

import json
import subprocess
from pathlib import Path

import numpy as np
from heads import KU100, ambix
from rig import DATA, RATE, error_db, impulse, read, refuses, render, run, write
from scenes import FRAMES, dry, noise, reverberation
from scipy import signal

H = 0.5**0.5
# ITU-R BS.775, with each height at -3 dB into the speaker below it. These are the gains to the left.
TO_STEREO = {
    "3.0": [1, 0, H],
    "quad": [1, 0, H, 0],
    "5.1": [1, 0, H, 0, H, 0],
    "7.1": [1, 0, H, 0, H, 0, H, 0],
    "7.1.4": [1, 0, H, 0, H, 0, H, 0, H, 0, 0.5, 0],
}
THIRDS = 1000 * 2 ** (np.arange(-10, 13) / 3)
DIFFUSE = (2 * np.sqrt(np.arange(16)).astype(int)[:, None] + 1) ** -0.5


def play(audio, settings, rate=RATE):
    return render(audio, settings, rate, tail=False)


def pan(*degrees):
    """From the left at 0 to the right at 90."""
    return np.array([np.cos(np.radians(degrees)), np.sin(np.radians(degrees))])


def share_db(part, whole):
    return 10 * np.log10(np.sum(part**2) / np.sum(whole**2) + 1e-30)


def folded(outputs, layout):
    left = np.array(TO_STEREO[layout])
    right = np.r_[left[1], left[0], left[2:]]
    first_pair = 2 if layout == "quad" else 4
    right[first_pair:] = left[first_pair:].reshape(-1, 2)[:, ::-1].ravel()
    return np.array([left, right]) @ outputs


def likeness(first, second):
    """The highest correlation at any lag."""
    return np.abs(signal.correlate(first, second)).max() / np.sqrt(
        (first @ first) * (second @ second)
    )


def azimuth(gains, speakers):
    return np.angle(gains @ np.exp(1j * np.radians(speakers)), deg=True)


def pan_error():
    """A source crosses in 8 s. This is the worst turn of its velocity vector or its energy vector."""
    source = noise(1, 8 * RATE)
    stereo = pan(*np.linspace(0, 90, 8 * RATE)) * source
    outputs = play(stereo, "--upmix 5.1")[[0, 1, 2, 4, 5]]
    errors = []
    for block in np.arange(8 * RATE).reshape(80, -1):
        for measure in (lambda x: x @ source[0, block], lambda x: np.sum(x**2, 1)):  # noqa: B023
            found = azimuth(measure(outputs[:, block]), [30, -30, 0, 110, -110])
            errors.append(abs(found - azimuth(measure(stereo[:, block]), [30, -30])))
    return max(errors)


def stereo_figures():
    sounds = dry()
    voice = play(pan(45) * sounds[2], "--upmix 5.1")
    yield share_db(np.delete(voice, 2, 0), voice)
    pans = [pan(0, 30, 45, 75), pan(10, 33, 56, 80), pan(45, 0, 90, 22), pan(0, 30, 60, 90)]
    mixes = [play(gains @ sounds[:4], "--upmix 5.1") for gains in pans]
    yield max(share_db(mix[4:], mix) for mix in mixes)
    rooms = [reverberation(sound, 2) for sound in (sounds.sum(0), sounds[2], sounds[0])]
    rooms.append(noise(2, FRAMES))
    wet = [play(room, "--upmix 5.1") for room in rooms]
    yield min(share_db(mix[4:], mix) for mix in wet)
    yield max(error_db(folded(mix, "5.1"), room) for mix, room in zip(wet, rooms))
    yield max(abs(np.corrcoef(mix[side], mix[4 + side])[0, 1]) for mix in wet for side in (0, 1))
    yield pan_error()


def in_thirds(audio):
    hz, _, spectra = signal.stft(audio, RATE, nperseg=2048)
    is_inside = np.abs(np.log2(hz[1:] / THIRDS[:, None])) < 1 / 6
    return np.einsum("bf,cft->bct", is_inside * 1.0, np.abs(spectra[:, 1:]) ** 2, optimize=True)


def misplaced(found, expected):
    """Half the summed difference between the speakers' shares, by energy within each band, in percent."""
    found, expected = in_thirds(found), in_thirds(expected)
    shares = [energy / (energy.sum(1, keepdims=True) + 1e-30) for energy in (found, expected)]
    errors, weights = np.abs(shares[0] - shares[1]).sum(1) / 2, expected.sum(1)
    return 100 * np.mean(np.sum(errors * weights, 1) / weights.sum(1))


def colour(field, monitor):
    """The largest change in any third of an octave, against the true third order."""
    true = in_thirds(play(field, monitor)).sum((1, 2))
    found = in_thirds(play(field[:4], f"--upmix ambix:3 {monitor}")).sum((1, 2))
    return np.abs(10 * np.log10(found / true)).max()


def field_figures():
    sounds = dry()[:4]
    direct = ambix(3, np.array([20, -70, 110, -160]), np.array([0, 10, 30, 0])) @ sounds
    wet = direct + DIFFUSE * reverberation(sounds.sum(0), 16) / 2
    for field in (direct, wet):
        sharpened = play(field[:4], "--upmix ambix:3 --speakers 7.0.4")
        yield misplaced(sharpened, play(field, "--speakers 7.0.4"))
    for monitor in ("--speakers 7.0.4", f"--binaural {KU100}"):
        yield colour(DIFFUSE * noise(16, FRAMES), monitor)


def real_sounds_go_where_they_belong():
    voice, leak, ambience, error, correlation, turn = stereo_figures()
    assert voice < -40 and leak < -25 and ambience > -13, (voice, leak, ambience)
    assert error < -80 and correlation < 0.5 and turn < 5, (error, correlation, turn)


def first_order_gets_sharp_and_keeps_its_colour():
    direct, wet, on_speakers, on_headphones = field_figures()
    assert direct < 8 and wet < 15, (direct, wet)
    assert on_speakers < 1.5 and on_headphones < 1.5, (on_speakers, on_headphones)


def real_music_folds_back_and_stays_in_front():
    for name in ("hungarian-dance", "vibe-ace"):
        line = f"ffmpeg -v error -y -ss 20 -t 6 -i {DATA}/music/{name}.ogg -c:a pcm_f32le m.wav"
        subprocess.run(line.split(), check=True)
        music = read("m.wav")
        outputs = play(music, "--upmix 7.1.4", 44100)
        assert error_db(folded(outputs, "7.1.4"), music) < -100
        assert -25 < share_db(outputs[4:], outputs) < -8
        assert -3 < share_db(outputs, music) < 1


def every_layout_folds_back_whatever_the_controls():
    rng = np.random.default_rng(5)
    stereo = noise(2, 12000) + pan(40) * noise(1, 12000, 2)
    for layout, rate in zip(TO_STEREO, (8000, 44100, 48000, 96000, 192000)):
        levels = f"--centre {rng.uniform():.2f} --ambience {rng.uniform(-12, 12):.1f} --heights 6"
        outputs = play(stereo, f"--upmix {layout} {levels} --upmix-lfe 0", rate)
        assert error_db(folded(outputs, layout), stereo) < -100, layout
        assert np.all(outputs.std(1) > 1e-4), layout
    for source, target, back in [
        ("5.1", "7.1", "--matrix 7.1-to-5.1"),
        ("5.1(side)", "7.1.4", "--matrix 7.1.4-to-5.1"),
        ("7.1", "7.1.4", "--matrix 7.1.4-to-7.1"),
        ("5.1", "9.1.6", "--check-as 5.1"),
        ("5.1", "22.2", "--check-as 5.1"),
        ("stereo", "auro-13.1", "--check-as stereo"),
    ]:
        mix = noise({"7.1": 8, "stereo": 2}.get(source, 6), 12000)
        outputs = play(mix, f"--input-layout '{source}' --upmix {target} --ambience 4")
        assert np.sum(outputs.std(1) < 1e-3) <= 1, target
        run(f"render out.wav back.wav {back}")
        assert error_db(read("back.wav"), mix) < -100, target


def each_control_sets_its_own_channels():
    room, voice = noise(2, 2 * RATE), pan(45) * noise(1)
    usual = play(room, "--upmix 7.1.4")
    assert not usual[3].any()
    others = [(a, b) for a in (0, 4, 6, 8, 10) for b in (4, 6, 8, 10) if a < b]
    assert max(likeness(usual[a], usual[b]) for a, b in others) < 0.5
    changed = play(room, "--upmix 7.1.4 --ambience -6 --heights -3")
    assert abs(share_db(changed[4:8], usual[4:8]) + 6) < 0.5
    assert abs(share_db(changed[8:], usual[8:]) + 9) < 0.5
    plain = play(room, "--upmix 7.1.4 --ambience off --centre 0")
    assert np.array_equal(plain[:2], room.astype("f4")) and not plain[2:].any()
    assert error_db(play(voice, "--upmix 3.0 --centre 50%")[2:], voice[:1] * H) < -30
    # The LFE has the bass alone, in phase with the other speakers.
    low, high = 0.1 * np.sin(2 * np.pi * np.outer([40, 200], np.arange(RATE)) / RATE)
    lfe = play(pan(45) * (low + high), "--upmix 5.1 --upmix-lfe -10")[3:4]
    assert error_db(lfe[:, 9000:-9000], 10**-0.5 * low[None, 9000:-9000]) < -40
    said = run("render in.wav out.wav --upmix quad --centre 1 --heights 0").stderr
    assert "--centre does nothing" in said and "--heights does nothing" in said


def a_film_mix_keeps_its_channels_and_gets_a_back():
    source = np.diff(noise(1, 24001))
    for inputs, outputs in [([0], [0]), ([2], [2]), ([3], [3]), ([4], [6]), ([0, 1], [0, 1])]:
        mix, expected = np.zeros((6, 24000)), np.zeros((12, 24000))
        mix[inputs], expected[outputs] = source, source
        assert error_db(play(mix, "--upmix 7.1.4"), expected) < -40, inputs
    behind = play(np.array([[0, 0, 0, 0, 1, 1]]).T * source, "--upmix 7.1")
    assert share_db(behind[4:6], behind) > -0.1


def dolby_stereo_gets_its_surrounds_back():
    source = signal.sosfilt(signal.butter(6, [200, 16000], "band", fs=RATE, output="sos"), noise(1))
    source *= signal.get_window(("tukey", 0.2), RATE)
    for channel in (0, 1, 2, 4, 5):
        mix = np.eye(6)[:, [channel]] * source
        assert error_db(play(mix, "--matrix 5.1-to-ltrt --upmix 5.1 --dolby"), mix) < -25, channel
    stereo = np.r_[source, np.roll(source, 5000)]
    surround = play(play(stereo, "--upmix 7.1.4 --dolby"), "--matrix 7.1.4-to-5.1")
    assert error_db(play(surround, "--matrix 5.1-to-ltrt"), stereo) < -35


def a_raised_order_begins_with_its_input_and_finds_a_lone_source():
    source = noise(1, 12000)
    for low, high in [(1, 2), (1, 3), (1, 5), (2, 3), (3, 5)]:
        true, count = ambix(high, 50, 20)[:, None] * source, (low + 1) ** 2
        found = play(true[:count], f"--upmix ambix:{high}")
        assert np.array_equal(found[:count], true[:count].astype("f4"))
        assert error_db(found[count:], true[count:]) < -15, (low, high)
    assert "AmbiX of order 5" in run("info out.wav").stdout
    first = true[:4]
    fuma = play(first[[0, 3, 1, 2]] * [[H], [1], [1], [1]], "--input-layout fuma --upmix ambix:3")
    assert error_db(fuma, play(first, "--upmix ambix:3")) < -40


def nothing_passes_the_worst_case_and_all_rings_out():
    bursts = np.sign(noise(4, 24000)) * (np.arange(24000) % 7000 < 900)
    for channels, settings in [(2, "7.1.4 --ambience 12"), (2, "5.1 --dolby"), (4, "ambix:3")]:
        facts = json.loads(run(f"matrix show --json --upmix {settings}").stdout)
        for audio in (bursts, np.ones((4, 24000)), np.tile(impulse(24000, 23000), (4, 1))):
            outputs = render(audio[:channels], f"--upmix {settings}")
            assert np.abs(outputs).max() < min(10 ** (facts["worst_case_gain_db"] / 20), 12)
            assert np.abs(outputs[:, -100:]).max() < 1e-5


def what_cannot_be_upmixed_is_refused_with_its_reason():
    for channels, settings, words in [
        (6, "--upmix 5.1", "adds nothing"),
        (1, "--upmix 5.1", "a left and a right"),
        (4, "--upmix 5.1", "higher order"),
        (2, "--upmix ambix:3", "only AmbiX"),
        (16, "--upmix ambix:3", "adds nothing"),
        (3, "--upmix 7.1", "--input-layout"),
        (8, "--upmix 7.1.4 --input-layout 5.1.2", "no speaker for Lts"),
        (6, "--upmix 7.1 --dolby", "is stereo"),
        (2, "--upmix 3.0 --dolby", "surrounds need"),
    ]:
        write("in.wav", noise(channels, 100))
        refuses(f"render in.wav no.wav {settings}", "in.wav", words)
    refuses("preset no.json --upmix 5.1 --input-layout 7.1", "no speaker for")
    for target in ("stereo", "ambix:6", "A,B,C"):
        assert "nothing can be upmixed" in run(f"preset no.json --upmix {target}", 2).stderr
    assert not list(Path().glob("no.*"))


def it_plays_the_same_in_one_chain_in_two_and_from_a_preset():
    Path("flat.txt").write_text("Preamp: -3 dB")
    # The silence has room for what rings before its time.
    stereo = np.pad(noise(2, 12000), [(0, 0), (5000, 0)])
    for first, then in [
        ("--upmix 5.1 --upmix-lfe -10", "--crossover 80 --output-trims 0,0,-3,0,1,1"),
        ("--upmix 7.1.4 --adaptive-latency short", "--speakers 5.1 --correction flat.txt"),
        ("--upmix 5.1 --ambience 3", "--binaural sphere --turn-head 30"),
        ("--matrix mid-side --mode round-trip --upmix quad", "--check-as mono"),
        ("--matrix ambisonic:1:stereo --rotate 40 --upmix ambix:2", "--speakers cube"),
    ]:
        whole = play(stereo, f"{first} {then}")
        run(f"preset p.json {first} {then}")
        assert error_db(play(stereo, "--preset p.json"), whole) < -120, first
        play(stereo, first)
        run(f"render out.wav second.wav {then}")
        assert error_db(read("second.wav")[:, :9000], whole[:, :9000]) < -90, first
    run("opus encode in.wav up.opus --upmix 5.1")
    assert json.loads(run("info up.opus --json").stdout)["channels"] == 6
    assert "the upmix was left out" in run("matrix convert identity:2 m.csv --upmix 5.1").stderr


if __name__ == "__main__":
    print(*stereo_figures(), *field_figures())
