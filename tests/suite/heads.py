"""Heads and rotations, judged with h5py and numpy."""

import os
import resource
import subprocess
import time
from pathlib import Path

import h5py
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
    write,
)
from scipy import signal
from scipy.spatial.transform import Rotation
from scipy.special import sph_harm_y

KU100 = f"{DATA}/sofa/FHK_HRIR_L2354.sofa"
HOLED = f"{DATA}/sofa/3DTI_HRTF_IRC1008_256s_48000Hz.sofa"


def ambix(order, azimuth, elevation):
    """A row for each channel. The angles are in degrees."""
    rows = []
    for n in range(order + 1):
        for m in range(-n, n + 1):
            y = sph_harm_y(n, abs(m), np.radians(90 - elevation), np.radians(azimuth)) * (-1) ** m
            real = y.real if m == 0 else 2**0.5 * (y.real if m > 0 else y.imag)
            rows.append(real * np.sqrt(4 * np.pi / (2 * n + 1)))
    return np.array(rows)


def filters(order, head, length=1024, rate=RATE):
    """Each channel's two ears."""
    count = (order + 1) ** 2
    played = render(np.kron(np.eye(count), impulse(length)), f"--binaural {head}", rate)
    return played[:, : count * length].reshape(2, count, length).swapaxes(0, 1)


def sofa(path):
    with h5py.File(path) as file:
        responses = file["Data.IR"][:]
        delays = np.broadcast_to(file["Data.Delay"][:], responses.shape[:2]).astype(int)
        return responses, delays, file["SourcePosition"][:]


def ear_delays(pairs, rate=RATE):
    """By how many seconds the right ear is later, from 150 to 1,200 Hz."""
    hz = np.fft.rfftfreq(2048, 1 / rate)
    band = (hz >= 150) & (hz <= 1200)
    spectra = np.fft.rfft(pairs, 2048)[..., band]
    lags = np.arange(-1000, 1001, 2) * 1e-6
    cross = spectra[..., 1, :] * spectra[..., 0, :].conj()
    return lags[(cross @ np.exp(2j * np.pi * hz[band, None] * lags)).real.argmax(-1)]


def a_sound_field_is_near_to_the_heads_own_responses():
    responses, _, places = sofa(KU100)
    hz = np.fft.rfftfreq(1024, 1 / RATE)
    bands = np.abs(np.log2((hz[:, None] + 1) / 200) - np.arange(19) / 3) <= 1 / 6
    for order, limit in ((3, 1.45), (5, 1.1)):
        played = np.tensordot(ambix(order, *places.T[:2]).T, filters(order, KU100), 1)
        ours, true = (np.abs(np.fft.rfft(x, 1024)) ** 2 @ bands for x in (played, responses))
        errors = 10 * np.log10(ours / true)
        level = np.sqrt(np.mean((errors - errors.mean((0, 1))) ** 2))
        late = 1e6 * np.abs(ear_delays(played) - ear_delays(responses)).mean()
        print(f"order {order}: {level:.2f} dB, {late:.1f} µs")
        assert level <= limit and late <= 20 and abs(errors.mean()) < 0.3


def a_speaker_plays_the_responses_of_its_direction_also_from_a_small_project():
    for path in (KU100, HOLED):
        responses, delays, places = sofa(path)
        chosen = [5, 77, 150, len(places) - 3]
        rows = "".join(f"S{index},{places[index, 0]},{places[index, 1]}\n" for index in chosen)
        Path("room.csv").write_text(rows)
        run(f"preset head.json --matrix ambisonic:1:room.csv --mode round-trip --binaural {path}")
        assert Path("head.json").stat().st_size < 1e6
        for speaker, index in enumerate(chosen):
            played = render(np.eye(4)[:, [speaker]], "--preset head.json --max-boost off")
            expected = [
                np.r_[np.zeros(late), own, np.zeros(600 - late)]
                for late, own in zip(delays[index], responses[index])
            ]
            assert error_db(played, np.array(expected)) < -100
        run(f"preset field.json --input-layout ambix:2 --binaural {path}")
        sound = np.random.default_rng(1).normal(size=(9, 300))
        assert np.array_equal(
            render(sound, "--preset field.json"), render(sound, f"--binaural {path}")
        )


def assert_left_is_left(head, rate=RATE):
    field = np.tensordot(ambix(3, 90, 0), filters(3, head, 8192, rate), 1)
    feeds = [
        render(np.eye(8)[:, [own]], f"--binaural {head} --input-layout 7.1", rate)
        for own in (0, 6, 3)
    ]
    for left, right in [field, *feeds[:2]]:
        assert np.sum(left**2) > 1.2 * np.sum(right**2), head
        assert ear_delays(np.array([left, right])[:, :2048], rate) > 1e-4, head
    subwoofer = feeds[2]
    assert (
        np.array_equal(*subwoofer)
        and abs(gain_db(subwoofer[0], 50, rate) - gain_db(feeds[0][0], 250, rate)) < 10
    )


def left_is_left_in_every_real_head():
    for head in (KU100, HOLED, f"{DATA}/hesuvi/oal_dflt.wav", f"{DATA}/hesuvi/impulcifer-demo.wav"):
        assert_left_is_left(head)
    assert_left_is_left(KU100, 44100)
    run(f"preset small.json --binaural {DATA}/sofa/sofasonix_netcdf4.sofa")


def virtual_speakers_keep_the_tone_of_the_head():
    head = f"{DATA}/hesuvi/oal_dflt.wav"
    hz = np.array([100, 400, 1600, 6400])
    azimuths = np.array([30, -30, 0, 90, -90, 150, -150])
    field = np.tensordot(ambix(3, azimuths, 0).T, filters(3, head), 1).reshape(14, -1)
    ours, true = (
        np.mean([10 ** (band_levels(own, hz, 1) / 10) for own in x], 0) for x in (field, read(head))
    )
    print(10 * np.log10(ours / true))
    assert np.abs(10 * np.log10(ours / true)).max() < 1.5


def a_head_that_would_hurt_is_lowered_and_one_with_a_side_missing_says_so():
    write_sofa("loud.sofa", [[900 * impulse(64)] * 2], [[1, 0, 0]])
    write("in.wav", [[1.0]])
    said = run("render in.wav out.wav --binaural loud.sofa").stderr
    assert "59 dB louder" in said and "left, right and back" in said
    assert np.allclose(read("out.wav"), 1)


def a_hole_underneath_gives_no_large_gain():
    loudest = np.abs(np.fft.rfft(sofa(HOLED)[0], 1024)).max()
    for order in (3, 7):
        below = np.tensordot(ambix(order, np.arange(0, 360, 40), -80).T, filters(order, HOLED), 1)
        assert np.abs(np.fft.rfft(below)).max() < 1.2 * loudest


def a_hole_costs_little_against_a_fit_that_is_free_there():
    responses, _, places = sofa(HOLED)
    harmonics = ambix(5, *places.T[:2]).T
    inverse = np.linalg.pinv(harmonics)
    wanted = np.abs(np.fft.rfft(responses[:, 0], 512))
    plain = wanted.astype(complex)
    for index in range(1, 257):
        plain[:, index] = plain[:, index - 1]
        for _ in range(8):
            turned = wanted[:, index] * np.exp(1j * np.angle(plain[:, index]))
            plain[:, index] = harmonics @ (inverse @ turned)
    played = np.fft.rfft(harmonics @ filters(5, HOLED)[:, 0], 512)
    hz = np.fft.rfftfreq(512, 1 / RATE)
    bands = np.abs(np.log2((hz[:, None] + 1) / 2500) - np.arange(8) / 3) <= 1 / 6
    ours, free = (np.log10(np.abs(x) ** 2 @ bands / (wanted**2 @ bands)) for x in (played, plain))
    print(f"{10 * ours.std():.2f} dB, against {10 * free.std():.2f}")
    assert ours.std() < free.std()


def the_computed_head_follows_the_physics_of_a_ball():
    for rate in (RATE, 44100, 96000):
        assert_left_is_left("sphere", rate)
    Path("side.csv").write_text("A,100,0\nB,0,0\n")
    ears = render(
        [[1.0], [0.0]], "--matrix ambisonic:1:side.csv --mode round-trip --binaural sphere"
    )
    # Pressure doubles on the near side, and low notes take three radii's time between the poles.
    assert abs(gain_db(ears[0], 30)) < 0.1 and abs(gain_db(ears[0], 15000) - 6) < 0.3
    phases = [np.angle(signal.freqz(own, worN=[100.0], fs=RATE)[1][0]) for own in ears]
    expected = 1.5 * 0.0875 / 343 * (1 - np.cos(np.radians(160)))
    assert abs((phases[0] - phases[1]) / (2 * np.pi * 100) / expected - 1) < 0.03


def write_sofa(name, responses, sources, kind="FIR", **others):
    arrays = {
        "Data.IR": responses,
        "Data.SamplingRate": [RATE],
        "SourcePosition": sources,
        **others,
    }
    with h5py.File(name, "w") as file:
        file.attrs["DataType"] = kind
        for key, values in arrays.items():
            file.create_dataset(key, data=np.asarray(values, float), compression="gzip")
            is_spherical = key == "ListenerView"
            file[key].attrs["Type"] = "spherical" if is_spherical else "cartesian"


def rooms_and_turned_heads_are_read_as_the_listener_has_them():
    rng = np.random.default_rng(5)
    room = rng.normal(size=(2, 2, 3, 4000)) * np.exp(-np.arange(4000) / 1500) * 0.05
    speakers = np.array([[2, 0, 0], [3**0.5, 1, 0], [3**0.5, -1, 0]])
    others = {"EmitterPosition": speakers[..., None], "ListenerView": [[40, 0, 1], [0, 0, 1]]}
    write_sofa("old.sofa", room, [[0, 0, 0]], "FIRE", **others)
    write_sofa("new.sofa", room.swapaxes(2, 3), [[0, 0, 0]], "FIR-E", **others)
    # One speaker in front, and the head turned to the right, which puts it on the left.
    views = {"ListenerView": [[0, 0, 1], [-30, 0, 1], [30, 0, 1]], "ListenerPosition": [[1, 5, 0]]}
    write_sofa("turned.sofa", room[1].swapaxes(0, 1), [[3, 5, 0]], **views)
    for name in ("old.sofa", "new.sofa", "turned.sofa"):
        assert error_db(render([[1.0], [0.0]], f"--binaural {name}"), room[1, :, 1]) < -100, name
    write_sofa("late.sofa", [[impulse(64, 40)] * 2], [[1, 0, 0]], **{"Data.Delay": [[0, 2.5]]})
    ears = render([[1.0]], "--binaural late.sofa")
    assert abs(ear_delays(ears) - 2.5 / RATE) < 3e-6 and abs(gain_db(ears[1], 15000)) < 0.01


def unusual_sofa_files_are_read_or_named():
    def retype(name, key, kind):
        with h5py.File(name, "a") as file:
            (file[key] if key else file).attrs["Type" if key else "SOFAConventions"] = kind

    azimuths = np.arange(0, 360, 30)
    places = np.c_[np.cos(np.radians(azimuths)), np.sin(np.radians(azimuths)), 0 * azimuths]
    ring = np.array(
        [[(2 + side * y) * impulse(64, 8) / 4 for side in (1, -1)] for y in places[:, 1]]
    )
    write("in.wav", [[1.0], [0.0]])
    write_sofa("clockwise.sofa", ring, places * [1, -1, 1])
    assert "clockwise" in run("render in.wav out.wav --binaural clockwise.sofa").stderr
    write_sofa("origin.sofa", ring, places, ListenerPosition=0 * places)
    retype("origin.sofa", "ListenerPosition", "spherical")
    assert not run("render in.wav out.wav --tail --binaural origin.sofa").stderr
    assert error_db(read("out.wav"), ring[1]) < -100
    retype("origin.sofa", "SourcePosition", "spherical harmonics")
    refuses("render in.wav out.wav --binaural origin.sofa", "spherical harmonics")
    retype("clockwise.sofa", None, "SimpleHeadphoneIR")
    refuses("render in.wav out.wav --binaural clockwise.sofa", "headphones")

    # A rig that faces left, so its front emitter is at the listener's left.
    turned = places @ Rotation.from_euler("z", -90, degrees=True).as_matrix().T
    others = {"EmitterPosition": turned[..., None], "SourceView": [[0, 1, 0]]}
    others["Data.Delay"] = [[[3], [5]]]
    write_sofa("rig.sofa", ring.swapaxes(0, 1)[None], [[0, 0, 0]], "FIRE", **others)
    expected = [np.roll(taps, late) for taps, late in zip(ring[1], (3, 5))]
    assert error_db(render([[1.0], [0.0]], "--binaural rig.sofa"), np.array(expected)) < -100

    write_sofa("chunk.sofa", ring, places)
    with h5py.File("chunk.sofa", "a") as file:
        del file["Data.IR"]
        long = np.pad(ring, [(0, 0), (0, 0), (0, 540000)])
        file.create_dataset("Data.IR", data=long, chunks=long.shape, compression=1)
    assert error_db(render([[1.0], [0.0]], "--binaural chunk.sofa"), ring[1]) < -100


def a_bad_file_gets_a_quick_clear_error_in_little_memory():
    write("in.wav", np.zeros((2, 10)))
    good = np.random.default_rng(6).normal(size=(60, 2, 64))
    sources = np.random.default_rng(7).normal(size=(60, 3))
    write_sofa("good.sofa", good, sources)
    Path("cut.sofa").write_bytes(Path("good.sofa").read_bytes()[:30000])
    write_sofa("array.sofa", good.reshape(30, 4, 64), sources[:30])
    write_sofa("lost.sofa", good, sources[:7])
    write_sofa("nan.sofa", good * np.nan, sources)
    with h5py.File("huge.sofa", "w") as file:
        file.create_dataset("Data.IR", (1 << 20, 2, 1 << 20), float, chunks=(1, 2, 1024))
    with h5py.File("spectra.sofa", "w") as file:
        file.attrs["DataType"] = "TF"
    Path("text.sofa").write_text("not a head")
    for name, cause in (
        ("cut.sofa", "cut short"),
        ("array.sofa", "4 receivers"),
        ("lost.sofa", "SourcePosition"),
        ("nan.sofa", "out of range"),
        ("huge.sofa", "limit"),
        ("spectra.sofa", "TF"),
        ("text.sofa", "neither"),
        ("in.wav", "7 or 14"),
    ):
        start = time.monotonic()
        done = subprocess.run(
            [os.environ["DEMATRIX"], "render", "in.wav", "out.wav", "--binaural", name],
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (1 << 30, 1 << 30)),
            capture_output=True,
            text=True,
            check=False,
        )
        assert done.returncode == 1 and name in done.stderr and cause in done.stderr, done.stderr
        print(f"{time.monotonic() - start:.2f} s: {done.stderr}", end="")


def channels_with_no_direction_get_a_clear_message():
    write("in.wav", np.ones((3, 10)))
    refuses("render in.wav out.wav --binaural sphere", "direction", "--input-layout")
    said = run("render in.wav out.wav --binaural sphere --input-layout L,R,Talkback").stderr
    assert "Talkback has no direction" in said and len(read("out.wav")) == 2
    refuses("render in.wav out.wav --rotate 10,0,0", "--rotate needs Ambisonics")


def a_rotated_source_is_one_encoded_at_its_new_direction():
    sound = np.random.default_rng(8).normal(size=200)
    azimuth, elevation = np.radians([25, -40])
    source = np.cos(elevation) * np.array([np.cos(azimuth), np.sin(azimuth), np.tan(elevation)])
    for yaw, pitch, roll in ((37.3, 0, 0), (0, -61, 0), (0, 0, 112), (200, 33, -71)):
        x, y, z = Rotation.from_euler("ZYX", [yaw, -pitch, roll], degrees=True).apply(source)
        expected = ambix(7, np.degrees(np.arctan2(y, x)), np.degrees(np.arcsin(z)))
        found = render(np.outer(ambix(7, 25, -40), sound), f"--rotate {yaw},{pitch},{roll}")
        error = error_db(found, np.outer(expected, sound))
        print(f"{error:.0f} dB")
        assert error <= -110
    # The front goes left with yaw and up with pitch, also where the matrix makes the sound field.
    found = render([[1.0]], "--matrix ambisonic:1:0,0 --rotate 90,30,0")
    assert error_db(found, ambix(1, 90, 30)[:, None]) < -110


def one_preset_serves_speakers_and_headphones_each_with_its_correction():
    Path("room.txt").write_text("Preamp: -20 dB")
    Path("cans.txt").write_text("Preamp: -6 dB")
    room = "--input-layout 5.1 --crossover 80 --distances 1,2,3,4,5,6"
    run(f"preset a.json {room} --correction room.txt")
    run("preset b.json --preset a.json --binaural sphere --correction cans.txt")
    sound = np.random.default_rng(9).normal(size=(6, 500))
    ears = render(sound, "--input-layout 5.1 --binaural sphere") * 10 ** (-6 / 20)
    assert error_db(render(sound, "--preset b.json"), ears) < -110
    assert (
        error_db(render(sound, "--preset b.json --headphones off"), 0.1 * render(sound, room))
        < -100
    )
