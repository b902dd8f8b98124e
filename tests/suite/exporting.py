"""A room from a file for each speaker, and the chain in other programs."""

import os
import re
import subprocess
from pathlib import Path

import numpy as np
from corrections import colour, correct, real_rows, room
from rig import DATA, RATE, error_db, gain_db, impulse, read, refuses, render, run, write
from scenes import noise
from scipy import signal

ROOM = "--speakers 5.1 --crossover 80,C=120,L=full --lfe-gain 4 --correction room.json --gain -7"
ALIGNED = "--output-delays 0,0.31,2,5,1,0 --output-trims 0,-1,-2,0,0,-3 --invert-outputs 2"
CHAINS = [
    (6, f"--input-layout 5.1 {ROOM} {ALIGNED}"),
    (12, f"--input-layout 7.1.4 --check-as stereo {ROOM}"),
    (4, "--input-layout ambix:1 --speakers quad --rotate 40,10,0 --distances 2,2.2,3,1.5"),
    (6, "--input-layout 5.1 --binaural sphere --turn-head 20 --correction cans.txt"),
    (6, "--input-layout 5.1 --downmix ltrt --gain -3"),
    (2, "--matrix mid-side --deconvolve device.wav --taps 512"),
    (4, "--array ambeo --mic-pair 90"),
    (2, "--gain 0"),
]


def by_fconvolver(path):
    subprocess.run(["fconvolver", path, "in.wav", "peer.wav"], check=True, capture_output=True)
    return read("peer.wav")


def by_our_reader(path, inputs, outputs, rate):
    write("wide.wav", np.pad(read("in.wav"), [(0, max(outputs - inputs, 0)), (0, 0)]), rate)
    run(f"render wide.wav peer.wav --correction '{path}'")
    assert not read("peer.wav")[outputs:].any()
    return read("peer.wav")[:outputs]


def errors_of_exports(ending, play):
    correct([[room(6 * seat + speaker) for speaker in range(6)] for seat in range(2)])
    run("correct room.json --seat seat0.wav seat1.wav --phase mixed --tilt -1")
    Path("cans.txt").write_text("Filter: ON PK Fc 3000 Hz Gain -3 dB Q 2")
    write("device.wav", [0.4, 1, 0, -0.2])
    for rate, (inputs, settings) in zip([48000, 44100] * 4, CHAINS):
        # Quiet at both ends, where latency moves things in and out.
        audio = np.pad(0.01 * noise(inputs, 20000), [(0, 0), (4096, 4096)])
        expected = render(audio, settings, rate)[:, : audio.shape[1] - 4096]
        path = f"my #1 room.{ending}"
        said = run(f"export '{path}' --rate {rate} {settings}").stdout
        latency = int(re.search(r"latency of (\d+)", said)[1])
        found = play(path, inputs, len(expected), rate)[:, latency:][:, : expected.shape[1]]
        yield error_db(found, expected)


def fconvolver_plays_an_export_as_render_does():
    errors = list(errors_of_exports("conf", lambda path, *_: by_fconvolver(path)))
    print(np.round(errors))
    assert max(errors) < -80


def equalizer_apo_text_plays_back_as_render_does():
    errors = list(errors_of_exports("txt", by_our_reader))
    print(np.round(errors))
    assert max(errors) < -80


def what_an_export_cannot_hold_is_refused_by_name():
    refuses("export x.yml --upmix 5.1", "x.yml", "the upmix")
    line = "export x.conf --matrix quad-to-sq --mode round-trip --decoder adaptive --opus paired"
    refuses(line, "the codec", "the adaptive decode")
    refuses("export x.txt --input-layout ambix:7 --binaural sphere", "the head", "limit is 64")
    refuses("export x.wav", ".yml")
    assert not os.listdir()
    Path("eq.txt").write_text("Preamp: -3 dB")
    refuses("export eq.txt --correction eq.txt", "eq.txt")
    assert Path("eq.txt").read_text() == "Preamp: -3 dB"


def a_new_export_keeps_the_devices_and_the_filters_of_others():
    run("export 'a b.yml' --speakers 5.1 --crossover 80")
    before = {path: path.read_bytes() for path in Path().rglob("*.wav")}
    run("export a-b.yml --speakers 5.1 --crossover 120")
    assert before and all(path.read_bytes() == old for path, old in before.items())
    devices = "devices:\n  samplerate: 48000\n"
    Path("a-b.yml").write_text(devices + Path("a-b.yml").read_text())
    said = run("export a-b.yml --gain 3 --rate 96000").stderr
    assert "can clip" in said and "must have 96000 Hz" in said
    text = Path("a-b.yml").read_text()
    assert devices in text and "Conv" not in text and text.count("# In") == 1


def each_speaker_has_its_own_crossover():
    hz = np.geomspace(20, 2000, 30)
    for settings in ("80,C=120,L=full", "full,80,120,off,80,80"):
        for speaker, crossover in [(0, None), (1, 80), (2, 120)]:
            audio = np.outer(np.eye(6)[speaker], impulse())
            played = render(audio, f"--input-layout 5.1 --crossover {settings}")
            if crossover is None:
                assert error_db(played, audio) < -200
                continue
            low = 1 / (1 + (hz / crossover) ** 4)
            found = [10 ** (gain_db(played[output], hz) / 20) for output in (3, speaker)]
            assert np.allclose(found, [low, 1 - low], atol=1e-3)
    run("preset p.json --speakers 5.1 --crossover 80,C=full")
    Path("moved.csv").write_text("C,0,0\nL,30,0\nR,-30,0\nSub,,\n")
    centre = np.outer(np.eye(6)[2], impulse())
    moved = render(centre, "--preset p.json --input-layout 5.1 --speakers moved.csv")
    assert error_db(moved[:1], centre[2:3]) < -200
    refuses("preset p.json --speakers 5.1 --crossover 80,Ltf=100", "Ltf")
    refuses("preset p.json --speakers 5.1 --crossover 80,90", "2 values for 6")


def a_file_for_each_speaker_gives_what_whole_seats_give():
    seats = np.array([[room(2 * seat + speaker) for speaker in range(2)] for seat in range(3)])
    expected = correct(seats)[0]
    for seat, speaker in np.ndindex(3, 2):
        write(f"{'LR'[speaker]}{seat}.wav", seats[seat, speaker])
    run("correct each.wav --per-speaker L0.wav L1.wav L2.wav --per-speaker R0.wav R1.wav R2.wav")
    assert np.array_equal(read("each.wav"), expected)
    assert "--per-speaker" in run("correct x.wav --seat L0.wav R0.wav").stderr
    assert "--per-speaker" not in run("correct x.wav --seat L0.wav L1.wav").stderr
    said = run("correct x.wav --per-speaker L0.wav L1.wav --per-speaker R1.wav").stderr
    assert "speaker 2 has files for only 1" in said and "L1, R1" in said and "cable" not in said
    refuses("correct x.wav --per-speaker seat0.wav --per-speaker R0.wav", "seat0.wav", "2 channels")

    for name, db in [("L", 6), ("R", 0)]:
        lines = [(20, 0), (500, 0), (800, db), (1250, db), (2000, 0), (20000, 0)]
        Path(f"{name}.csv").write_text("".join(f"{hz},{db + 75}\n" for hz, db in lines))
    run("correct curves.json --per-speaker L.csv --per-speaker R.csv")
    played = render([impulse()] * 2, "--correction curves.json")
    changes = [np.diff(gain_db(taps, [200, 1000]))[0] for taps in played]
    assert np.allclose(changes, [-6, 0], atol=0.2), changes
    refuses("correct x.wav --per-speaker L.csv --per-speaker R0.wav", "R0.wav", "a curve")


def a_correction_does_no_harm_in_a_real_room():
    released = {"polimi 1": 1.174, "polimi 5": 0.794}
    for name, _, every, unseen in real_rows():
        filters = (correct(every)[0][0], [1.0])
        found, untouched = (np.mean([colour(seat, taps) for seat in unseen]) for taps in filters)
        print(name, found, untouched)
        assert found < min(untouched + 0.1, released.get(name, np.inf) + 0.05)


def seats_that_disagree_are_left_alone_but_the_target_still_acts():
    peaks = [[("PK", 100 * 2**n, 5 * (-1) ** (n + seat), 2) for n in range(7)] for seat in range(3)]
    seats = [room(seat, *bands) for seat, bands in enumerate(peaks)]
    hz = np.geomspace(100, 8000, 50)
    plain, tilted = (gain_db(correct(seats, tilt)[0][0], hz) for tilt in ("", "--tilt -1"))
    assert np.ptp(plain) < 0.3 and np.ptp(tilted + np.log2(hz)) < 0.4


def equaliser_db(path, hz):
    return gain_db(render([impulse(RATE)], f"--correction {path}")[0], hz)


def parametric_figures():
    """How far ten filters are from the full correction; then they and AutoEq's from the target."""
    folder = f"{DATA}/headphones/JBL_Tune_720BT_Filk"
    curves = [f"{folder}/measurement.csv", f"{DATA}/targets/harman_over-ear_2018_wo_bass.csv"]
    for output in ("full.wav", "ten.txt --peq 10"):
        said = run(f"correct {output} --seat {curves[0]} --target {curves[1]}").stdout
    hz = np.geomspace(40, 6000, 400)
    tables = [np.loadtxt(path, delimiter=",", skiprows=1, usecols=(0, 1)).T for path in curves]
    raw, target = (np.interp(hz, *table) for table in tables)
    full, ten, peer = (
        equaliser_db(x, hz) for x in ("full.wav", "ten.txt", f"{folder}/ParametricEQ.txt")
    )
    distance = np.sqrt(np.mean((ten - full) ** 2))
    assert abs(float(re.search(r"([\d.]+) dB RMS", said)[1]) - distance) < 0.02
    return distance, np.std(raw + ten - target), np.std(raw + peer - target)


def ten_filters_follow_a_headphones_correction():
    distance, ours, peer = parametric_figures()
    print(distance, ours, peer)
    assert distance < 0.15 and ours <= peer


def minidsp_biquads_are_the_text_and_keep_the_boost_limit():
    write("seat.wav", [room(0, ("PK", 90, 8, 3)), 0.7 * room(1, ("PK", 700, -9, 0.7))])
    run("correct eq.txt --seat seat.wav --peq 6 --minidsp 96000 --filter-boost 4")
    played = render([impulse(96000)] * 2, "--correction eq.txt", 96000)
    hz = np.geomspace(20, 20000, 300)
    for number, taps in enumerate(played, 1):
        text = Path(f"eq.minidsp-{number}.txt").read_text()
        b0, b1, b2, a1, a2 = np.reshape(
            [float(x) for x in re.findall(r"=([^,\n]+)", text)], (6, 5)
        ).T
        sections = np.transpose([b0, b1, b2, np.ones(6), -a1, -a2])
        found = 20 * np.log10(np.abs(signal.sosfreqz(sections, hz, fs=96000)[1]))
        assert np.abs(found - gain_db(taps, hz, 96000)).max() < 0.02 and found.max() < 4.6
    refuses("correct eq.wav --seat seat.wav --peq 6", ".txt")
    refuses("correct eq.txt --seat seat.wav --peq 6 --phase mixed", "levels alone")


if __name__ == "__main__":
    print(*parametric_figures())
