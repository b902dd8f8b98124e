"""Corrections, judged at seats that their design did not see."""

import itertools
from pathlib import Path

import numpy as np
from rig import (
    DATA,
    RATE,
    band_levels,
    error_db,
    gain_db,
    impulse,
    read,
    refuses,
    render,
    run,
    through,
    write,
)
from scipy import signal

HZ = np.geomspace(80, 12000, 200)
# The colour that DRC-FIR's "normal" leaves on each row. The benchmark runs it again.
DRC = {"polimi 1": 1.415, "polimi 5": 0.952, "otala 1": 3.855, "otala 6": 3.737}


def correct(seats, settings="", rate=RATE):
    for index, seat in enumerate(seats):
        write(f"seat{index}.wav", np.atleast_2d(seat), rate)
    named = " ".join(f"--seat seat{index}.wav" for index in range(len(seats)))
    done = run(f"correct filter.wav {named} {settings}")
    return read("filter.wav"), done


def colour(response, taps):
    return np.std(band_levels(signal.fftconvolve(response, taps), HZ, 1 / 6))


def pre_echo(response, taps):
    result = signal.fftconvolve(response, taps)
    due = np.argmax(np.abs(response) > 0.1 * np.abs(response).max()) + np.abs(taps).argmax()
    return 10 * np.log10(np.sum(result[: max(due - 240, 0)] ** 2) / np.sum(result**2) + 1e-30)


def real_rows():
    """Each with its one seat, all its seats, and those unseen."""
    for source in (1, 5):
        line = read(f"{DATA}/seats-polimi/rir_source_{source}.wav")
        yield f"polimi {source}", line[[15]], line[5:26:5], line[[7, 12, 13, 17, 18, 23]]
    for speaker in (1, 6):
        mics = [
            read(f"{DATA}/seats-otala/mic{mic}_speaker{speaker}.wav")[0] for mic in (1, 2, 3, 5)
        ]
        yield f"otala {speaker}", mics[:1], mics[:3], mics[3:]


def real_rooms_end_with_less_colour_than_drc_leaves_and_no_pre_echo():
    for (name, one, every, unseen), phase in itertools.product(real_rows(), ("minimum", "mixed")):
        for seats, share in ((one, 1.0), (every, 0.85)):
            taps = correct(seats, f"--phase {phase}")[0][0]
            left = np.mean([colour(seat, taps) for seat in unseen])
            echo = max(pre_echo(seat, taps) for seat in unseen)
            print(f"{name}, {len(seats)} seats, {phase}: {left:.3f} dB, pre-echo {echo:.0f} dB")
            assert left <= share * DRC[name] and echo <= -45


def the_report_is_what_a_seat_left_out_hears():
    seats = list(next(real_rows())[2][:3])
    stated = correct(seats)[1].stdout.split("left out")[1].split()
    others = [correct(seats[:index] + seats[index + 1 :])[0][0] for index in range(3)]
    before = np.mean([colour(seat, [1.0]) for seat in seats])
    after = np.mean([colour(seat, taps) for seat, taps in zip(seats, others)])
    assert abs(float(stated[0]) - before) < 0.06 and abs(float(stated[3]) - after) < 0.06, stated


def the_exact_inverse_of_a_room_points_here():
    done = run(f"filter design {DATA}/seats-otala/mic1_speaker1.wav inverse.wav")
    taps = read("inverse.wav")[0]
    stated = float(done.stdout.split("Pre-echo")[1].split()[0].replace("−", "-"))
    assert abs(stated - pre_echo(np.ones(1), taps)) < 0.1 and "dematrix correct" in done.stderr


def room(seed, *filters):
    """A speaker with reflections and reverberation of this seat's own."""
    rng = np.random.default_rng(seed)
    taps = impulse(at=200 + 13 * seed)
    taps[rng.integers(400, 1800, 6)] += rng.uniform(-0.3, 0.3, 6)
    taps[700:] += (
        0.01 * rng.normal(size=len(taps) - 700) * np.exp(-np.arange(len(taps) - 700) / 2500)
    )
    return through(taps, *filters)


def mixed_phase_undoes_a_crossover_that_all_seats_share():
    crossover = ("AP", 400, 0, 0.5**0.5)
    seats = [room(seed, crossover) for seed in range(4)]
    mixed, minimum = (correct(seats, f"--phase {phase}")[0][0] for phase in ("mixed", "minimum"))
    hz = np.geomspace(50, 8000, 100)
    delays = [
        signal.group_delay((x, 1), hz, fs=RATE)[1] for x in (through(mixed, crossover), minimum)
    ]
    left_ms = 1000 * np.ptp(delays[0] - delays[1]) / RATE
    print(f"{left_ms:.3f} ms")
    assert left_ms < 0.3 and pre_echo(room(9, crossover), mixed) < -45
    assert np.abs(minimum).argmax() == 0
    assert np.abs(render([impulse()], "--correction filter.wav")).argmax() == 0
    # Where only one seat has it, it stays.
    alone = correct([room(0, crossover), room(1), room(2)], "--phase mixed")[0][0]
    assert np.sum(alone[:1435] ** 2) < 1e-6
    assert np.abs(render([impulse()], "--correction filter.wav")).argmax() == 0


def box_room(source, seat):
    size = np.array([6.1, 4.4, 2.7])
    hz = np.fft.rfftfreq(65536, 1 / RATE)
    turn = 2 * np.pi * hz[:550]
    spectrum = np.zeros(len(hz), complex)
    for mode in itertools.product(range(10), range(8), range(5)):
        shape = np.prod(np.cos(np.pi * np.array(mode) * [source, seat] / size))
        own = 343 * np.pi * np.linalg.norm(mode / size)
        ringing = own**2 - turn**2 + 2j * turn * 6.9 / 0.5 + 1e-3
        spectrum[:550] += 2.0 ** np.count_nonzero(mode) * shape * turn**2 / ringing
    woofer = [("HP", 20, 0, 0.7)] + [("LP", 150, 0, 0.7)] * 3
    return through(np.fft.irfft(spectrum)[:RATE], *woofer)


def a_subwoofer_that_is_wired_backwards_is_named_and_turned_round():
    places = [(x, y, 1.1) for x in (3.0, 4.2) for y in (1.6, 3.0)]
    # In that model the pressure falls first.
    seats = -np.array(
        [[box_room(speaker, at) for speaker in ((0.3, 0.4, 0.3), (0.3, 4.0, 0.3))] for at in places]
    )
    right, done = correct(seats, "--together")
    assert "polarity of" not in done.stderr and "--" not in done.stdout
    for speaker in (0, 1):
        wiring = np.where(np.arange(2) == speaker, -1, 1)[:, None]
        filters, done = correct(seats * wiring, "--together")
        assert error_db(filters * wiring, right) < -100
        assert f"polarity of speaker {speaker + 1}" in done.stderr and "--" not in done.stdout


def a_weak_or_thin_channel_is_named_and_left_out():
    seats = np.array([[room(3 * seat + speaker) for speaker in range(2)] for seat in range(3)])
    for faulty in (
        0.1 * seats[1, 1],
        signal.lfilter(*signal.butter(1, 8000, "high", fs=RATE), seats[1, 1]),
    ):
        damaged = seats.copy()
        damaged[1, 1] = faulty
        assert "speaker 2 is far fainter" in correct(damaged)[1].stderr


def a_dead_channel_is_named_and_left_out():
    # Each seat has a gain of its own.
    seats = np.array(
        [[room(3 * seat + speaker) * 2.0**-seat for speaker in range(2)] for seat in range(3)]
    )
    whole = correct(seats)[0]
    noise = 1e-4 * np.random.default_rng(0).normal(size=seats.shape[2])
    hum = 1e-3 * np.sin(2 * np.pi * 50 / RATE * np.arange(seats.shape[2]))
    for dead, cause in ((noise, "noise"), (hum + noise / 9, "hum"), (seats[2, 1] / 100, "fainter")):
        broken = seats.copy()
        broken[2, 1] = dead
        filters, done = correct(broken)
        assert "seat2.wav: speaker 2" in done.stderr and cause in done.stderr, done.stderr
        assert abs(np.mean(gain_db(filters[1], HZ) - gain_db(whole[1], HZ))) < 0.5
    broken[:, 1] = hum
    filters, done = correct(broken)
    assert "seat0.wav: speaker 2" in done.stderr and error_db(filters[1:], np.ones((1, 1))) < -100
    write("hum.wav", [hum])
    refuses("correct x.wav --seat hum.wav", "only noise or hum")


def seats_past_the_limit_are_refused_before_the_rest_are_read():
    write("large.wav", [impulse(1 << 20)] * 6)
    refuses("correct x.wav --seat large.wav large.wav large.wav absent.wav", "samples in all")
    refuses("correct x.wav --seat " + "absent.wav " * 65, "64 seats")


def what_is_saved_at_the_limits_opens():
    write("long.wav", [impulse(1 << 20)] * 13)
    run("preset large.json --convolve long.wav --correction long.wav")
    assert Path("large.json").stat().st_size > 128 << 20
    run("matrix convert large.json matrix.csv")


def a_name_that_promises_another_format_gets_no_wav():
    write("one.wav", [impulse()])
    refuses("correct room.yml --seat one.wav", "room.yml", "not written as .yml")
    run("pfb analyze one.wav frames.npy")
    refuses("pfb invert frames.npy back.npy", "back.npy", "not written as .npy")


def subwoofers_together_even_out_a_box_room():
    woofers = [(0.3, 0.4, 0.3), (4.4, 0.3, 0.3), (1.9, 4.1, 0.3), (5.8, 2.9, 0.3)]

    def seats(xs, ys):
        return np.array([[box_room(own, (x, y, 1.1)) for own in woofers] for x in xs for y in ys])

    def spread(seats, filters):
        sums = [signal.fftconvolve(seat, filters, axes=1).sum(0) for seat in seats]
        return np.std([band_levels(x, np.geomspace(30, 100, 40), 1 / 12) for x in sums], 0).mean()

    unseen = seats((3.3, 3.6, 3.9), (1.9, 2.65))
    filters, done = correct(seats((3.0, 4.2), (1.6, 2.3, 3.0)), "--together")
    before, after = spread(unseen, np.ones((4, 1))), spread(unseen, filters)
    print(f"{before:.2f} dB, then {after:.2f} dB\n{done.stdout}")
    assert after <= 0.7 < before
    assert max(gain_db(own, np.arange(5, 400, 0.25)).max() for own in filters) < 12.02

    # Through the bass stage, beside a main speaker that stays in time with them.
    run("correct subs.json --together --seat " + " ".join(f"seat{n}.wav" for n in range(6)))
    layout = "--input-layout C,Sub1,Sub2,Sub3,Sub4 --crossover 80"
    sound = np.outer([1, 1, 0, 0, 0], impulse(at=3000))
    plain, played = render(sound, layout), render(sound, f"{layout} --correction subs.json")
    expected = signal.fftconvolve(plain[1:].mean(0, keepdims=True), filters, axes=1)[:, 2400:]
    assert error_db(played[:1], plain[:1]) < -100 and error_db(played[1:], expected) < -90


def the_level_of_a_recording_changes_nothing_and_the_loudness_stays():
    ears = np.array([impulse(), through(impulse() * 10 ** (-3 / 20), ("PK", 2000, -5, 1.5))])
    loud, quiet = (correct([ears * gain])[0] for gain in (1, 10 ** (-30 / 20)))
    assert error_db(quiet, loud) < -90
    levels = np.array([gain_db(np.convolve(ear, own), HZ) for ear, own in zip(ears, quiet)])
    assert np.ptp(levels) < 0.5, np.ptp(levels)
    before = 10 * np.log10(np.mean([10 ** (gain_db(ear, HZ) / 10) for ear in ears]))
    assert abs(levels.mean() - before) < 0.3


def narrow_dips_and_the_roll_off_are_left_alone_within_the_boost_limit():
    speaker = through(
        impulse(), *[("HP", 60, 0, 0.707)] * 2, ("PK", 1000, -18, 8), ("PK", 250, 6, 3)
    )
    taps = correct([speaker])[0][0]
    middle = gain_db(taps, 3000)
    assert gain_db(taps, np.geomspace(10, 70, 50)).max() - middle < 3.5
    assert abs(gain_db(taps, 25) - middle) < 0.5 and gain_db(taps, 1000) - middle < 3
    assert gain_db(taps, 250) - middle < -5
    dull = through(impulse(), ("PK", 500, -9, 0.5))
    taps, done = correct([dull], "--filter-boost 3")
    assert 2.5 < gain_db(taps[0], np.geomspace(10, 23000, 2000)).max() < 3.001
    assert "Headroom needed   3.0 dB" in done.stdout
    Path("short.txt").write_text("20 0\n10000 0\n")
    run("correct darker.wav --seat short.txt --tilt -1")
    assert np.ptp(gain_db(read("darker.wav")[0], [9000, 13000, 19000])) < 1.5
    bass = correct([speaker + dull], "--band 20:300")[0][0]
    assert np.ptp(gain_db(bass, np.geomspace(400, 20000, 50))) < 0.05


def the_target_is_met_through_the_microphones_calibration():
    Path("target.txt").write_text("20 2\n1000 2\n4000 -1\n20000 -1\n")
    Path("mic.txt").write_text("20 0\n2000 0\n16000 3\n")
    settings = "--target target.txt --mic mic.txt --tilt -0.5 --bass 4"
    taps = correct([impulse()], settings, 44100)[0][0]
    hz = np.geomspace(30, 12000, 60)
    wanted = np.interp(np.log(hz), np.log([1000, 4000]), [2, -1]) - 0.5 * np.log2(hz)
    wanted += 4 / (1 + (hz / 120) ** 3) + np.interp(np.log(hz), np.log([2000, 16000]), [0, 3])
    assert np.ptp(gain_db(taps, hz, 44100) - wanted) < 0.2
    # Every form of the result plays alike, also at another rate.
    for name in ("same.json", "same.txt", "same.vstpreset", "same.wav"):
        run(f"correct {name} --seat seat0.wav {settings}")
        played = render([impulse(at=100)] * 2, f"--correction {name}")
        assert np.abs(gain_db(played[1], hz) - gain_db(taps, hz, 44100)).max() < 0.05, name


def mistakes_are_named():
    write("one.wav", [impulse()])
    write("three.wav", [impulse(), impulse(), 1e-4 * impulse()])
    Path("curve.txt").write_text("20 0\n20000 0\n")
    refuses("correct x.wav --seat one.wav --seat three.wav", "three has 3 channels", "one has 1")
    refuses("correct x.wav --seat curve.txt --phase mixed", "curve", "impulse responses")
    refuses("correct x.wav --seat one.wav --together", "two or more")
    refuses("correct one.wav --seat one.wav", "would replace")
    refuses("render one.wav x.wav --correction curve.txt", "correct --seat")
    assert "speaker 3" in run("correct filter.wav --seat three.wav").stderr
    assert error_db(read("filter.wav"), np.ones((3, 1))) < -60
    refuses("render one.wav x.wav --correction filter.wav", "filter.wav", "3 speakers")
    unlike = [through(impulse(), ("PK", hz, 8, 1)) for hz in (200, 1000, 5000)]
    assert "is no help" in correct(unlike)[1].stderr


def headphones_end_as_near_to_their_target_as_with_autoeq():
    folder = f"{DATA}/headphones/JBL_Tune_720BT_Filk"
    target = f"{DATA}/targets/harman_over-ear_2018_wo_bass.csv"
    run(f"correct filter.wav --seat {folder}/measurement.csv --target {target}")
    measured, wanted = (
        np.loadtxt(own, delimiter=",", skiprows=1) for own in (f"{folder}/measurement.csv", target)
    )
    hz, error = measured[:, 0], measured[:, 1] - wanted[:, 1]
    ours, theirs = (
        np.std((error + gain_db(read(own)[0], hz))[(hz >= 40) & (hz <= 6000)])
        for own in ("filter.wav", f"{folder}/48000Hz.wav")
    )
    print(f"{ours:.2f} dB, AutoEq {theirs:.2f} dB")
    assert ours <= theirs + 0.2


def real_equalizer_files_play_and_name_what_is_left_out():
    played = render([impulse()] * 3, f"--correction {DATA}/apo/multichannel.txt")
    boost = through(impulse(RATE), ("PK", 20, 4, 1), ("PK", 45, 2, 1)) * 10 ** (-6 / 20)
    assert error_db(played[1:], np.array([boost] * 2)) < -90
    assert gain_db(played[0], 800) < -60 and abs(gain_db(played[0], 50) + 11) < 12
    refuses(f"render in.wav x.wav --correction {DATA}/apo/iir_lowpass.txt", "line 18", "left out")


def an_equalizer_plays_its_steps_in_order():
    Path("eq.txt").write_text(
        "Preamp: -6 dB\nChannel: R\nFilter: ON HP Fc 1.000 Hz\nDelay: 1,0 ms\n"
        "Copy: V=0.5*L+R\nChannel: V\nFilter 2: ON NO Fc 800,0 Hz\nCopy: L=-6dB*V\n"
        "VSTPlugin: room.dll\nChannel: C\nPreamp: 3 dB\n"
    )
    sound = np.random.default_rng(3).normal(size=(2, 20000)) * 0.1
    write("in.wav", sound)
    said = run("render in.wav out.wav --correction eq.txt").stderr
    left, right = sound * 10 ** (-6 / 20)
    right = np.r_[np.zeros(48), through(right, ("HP", 1000, 0, 0.5**0.5))[:-48]]
    left = through(0.5 * left + right, ("NO", 800, 0, 30)) * 10 ** (-6 / 20)
    assert error_db(read("out.wav"), np.array([left, right])) < -100
    assert "line 9" in said and "no channel C" in said
    Path("eq.txt").write_text(
        "Device: Speakers\nPreamp: -6 dB\nDevice: Cans\nPreamp: 9 dB\n"
        "Device: all\nStage: capture\nPreamp: 20 dB\nStage: post-mix\nPreamp: -1 dB\n"
    )
    assert error_db(render(sound, "--correction eq.txt"), sound * 10 ** (-7 / 20)) < -100
    for text, cause in (
        ("Filter: ON PK Fc 100 Hz Q 1", "line 1: this filter needs a Gain"),
        ("Include: eq.txt", "includes itself"),
        ("Filter: ON IIR Order 1 Coefficients 1 0 1 -2", "unstable"),
    ):
        Path("eq.txt").write_text(text)
        refuses("render in.wav x.wav --correction eq.txt", "eq.txt", cause)
