"""Equalizer APO's files, judged against filters from their analogue prototypes."""

import json
from pathlib import Path

import numpy as np
from rig import DATA, RATE, error_db, gain_db, impulse, read, refuses, render, run, through, write
from scipy import signal

HZ = np.geomspace(20, 20000, 100)


def played(text, channels=None, rate=RATE):
    """With what it said."""
    Path("eq.txt").write_text(text)
    write("in.wav", [impulse()] if channels is None else channels, rate)
    said = run("render in.wav out.wav --tail --correction eq.txt").stderr
    return read("out.wav"), said


def shelf_from_corner(kind, hz, db, q):
    a = 10 ** (db / 40)
    factor = 10 ** (abs(db) / 80 * ((1 / q**2 - 2) / (a + 1 / a) + 1))
    return kind, hz * factor if kind == "LS" else hz / factor, db, q


def every_spelling_plays_its_filter():
    peak = [("PK", 1000, 6, 2)]
    table = (
        "Generic\nNumber\tEnabled\tControl\tType\tFrequency(Hz)\tGain(dB)\tQ\tBandwidth(Hz)\n"
        "1\tTrue\tAuto\tPK\t1000,0\t6,0\t2,00\t500\n2\tFalse\tAuto\tPK\t70\t9\t7\t10\n"
        "3\tTrue\tManual\tLS_Q\t44.3\t-11.0\t0.7\t\n4\tTrue\tAuto\tNone\t\n"
    )
    for text, filters, words in (
        ("Filter: ON PK Fc 1k Gain 6 dB Q 2", peak, ""),
        ("Filter: ON PK Fc 1 000 Hz Gain 6dB Q2", peak, ""),
        ("Filter: ON PK Fc 1.000 kHz Gain +6 dB Q 2e0", peak, ""),
        ("Filter: ON PK Fc 1000 Hz Gain 6 dB Q 2 Slope 3", peak, "slope 3"),
        ("Filter: ON LSC Fc 105 Hz Gain 7.5 dB Q 0.7", [("LS", 105, 7.5, 0.7)], ""),
        (
            "Filter: ON LS Fc 105 Hz Gain 7.5 dB Q 0.7",
            [shelf_from_corner("LS", 105, 7.5, 0.7)],
            "LSC",
        ),
        (
            "Filter: ON HS Fc 8000 Hz Gain -6 dB Q 1",
            [shelf_from_corner("HS", 8000, -6, 1)],
            "corner",
        ),
        ("Filter: ON HP Fc 80 Hz Q 0", [("HP", 80, 0, 0.5**0.5)], "width is 0"),
        ("Filter: ON PK Fc 50 Hz Gain 3 dB Q 0\nPreamp: 0 dB", [], "line 1"),
        ("GraphicEQ:\nPreamp: 0 dB", [], "line 1"),
        ("Include: gone.txt\nPreamp: 0 dB", [], "gone.txt"),
        (table, [*peak, ("LS", 44.3, -11, 0.7)], ""),
    ):
        found, said = played(text)
        said = said.split("warning: out.wav")[0]
        assert error_db(found, through(impulse(RATE), *filters)[None]) < -90, text
        assert words in said and bool(words) == bool(said), (text, said)
    for name, kind in (("HP1", "highpass"), ("LP1", "lowpass")):
        expected = signal.lfilter(*signal.butter(1, 300, kind, fs=RATE), impulse())
        assert error_db(played(f"Filter 1: ON {name} Fc 300 Hz")[0], expected[None]) < -100
        run("preset new.json --correction eq.txt")
        assert json.loads(Path("new.json").read_text())["version"] == 4


def devices_and_stages_are_as_in_equalizer_apo():
    sound = np.random.default_rng(1).normal(size=(2, 100)) * 0.1
    text = "Device: Cans; Speakers\nPreamp: -6 dB\nDevice: Other; cans\nPreamp: -1 dB\nDevice: Speakers\nPreamp: 9 dB"
    assert error_db(played(text, sound)[0], sound * 10 ** (-7 / 20)) < -100
    found, said = played("Copy: L=R R=L\nStage: pre-mix\nChannel: L\nPreamp: -20 dB", sound)
    assert error_db(found, sound[::-1] * [[1], [0.1]]) < -100 and "pre-mix" in said


def copies_and_a_convolution_make_a_pair_of_ears():
    rng = np.random.default_rng(2)
    ears, (left, right) = rng.normal(size=(4, 300)) * 0.05, rng.normal(size=(2, 2000)) * 0.1
    write("ears.wav", ears)
    text = (
        "Copy: A=L B=L D=R E=R\nChannel: B A D E\nConvolution: C:\\EQ\\ears.wav\nCopy: L=A+D R=B+E"
    )
    found = played(text, [left, right])[0]
    expected = [
        np.convolve(left, ears[a]) + np.convolve(right, ears[b]) for a, b in ((1, 2), (0, 3))
    ]
    assert error_db(found, np.array(expected)) < -100
    run("preset ears.json --correction eq.txt")
    Path("ears.wav").unlink()
    assert np.array_equal(render([left, right], "--preset ears.json"), found)
    refuses("render in.wav x.wav --correction eq.txt", "line 3", "ears.wav")


def the_guard_goes_by_gain():
    write("in.wav", [impulse()])
    for text, cause in (
        ("Filter: ON PK Fc 100 Hz Gain 80 dB Q 1", "80 dB at 100 Hz"),
        ("Channel: 6\nFilter: ON PK Fc 30 Hz Gain 40 dB Q 9\nPreamp: 25 dB", "at 30 Hz"),
        ("Filter: ON IIR Order 1 Coefficients 1 0 1 -1.00001", "unstable"),
    ):
        Path("eq.txt").write_text(text)
        refuses("render in.wav x.wav --correction eq.txt", "eq.txt", cause)
    write("ringing.wav", [0.5 * np.sin(2 * np.pi * 1000 / RATE * np.arange(RATE))])
    for option in ("--correction", "--convolve"):
        refuses(f"render in.wav x.wav {option} ringing.wav", "ringing", "82 dB at 1000 Hz")
    taps = played("Filter: ON PK Fc 24000 Hz Gain 9 dB BW Oct 1")[0][0]
    assert np.abs(gain_db(taps, HZ[HZ < 4000])).max() < 0.3


def a_wide_equalizer_plays_at_a_high_rate():
    text = "Preamp: -20 dB\nFilter: ON PK Fc 1000 Hz Gain 6 dB Q 2"
    found = played(text, [impulse(100)] * 49, 192000)[0]
    assert abs(gain_db(found[48], 1000, 192000) + 14) < 0.01
    filters = [("PK", 500 * (1 + band), -1, 4) for band in range(16)]
    lines = "".join(f"Filter: ON PK Fc {hz} Hz Gain {db} dB Q {q}\n" for _, hz, db, q in filters)
    found = played("".join(f"Channel: {n + 1}\n{lines}" for n in range(64)), [impulse(100)] * 64)[0]
    assert error_db(found[63:], through(impulse(), *filters)[None]) < -90


def autoeqs_file_plays_as_equalizer_apo_would():
    path = Path(f"{DATA}/headphones/JBL_Tune_720BT_Filk/ParametricEQ.txt")
    lines = [line.split() for line in path.read_text().splitlines()]
    stated = [(words[3], float(words[5]), float(words[8]), float(words[11])) for words in lines[1:]]
    filters = [band if band[0] == "PK" else shelf_from_corner(*band) for band in stated]
    expected = through(impulse(RATE), *filters) * 10 ** (float(lines[0][1]) / 20)
    found = render([impulse()], f"--correction {path}")[0]
    assert np.abs(gain_db(found, HZ) - gain_db(expected, HZ)).max() < 0.01
