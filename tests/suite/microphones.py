"""Microphone arrays against a model in scipy, and virtual microphones against their formula.
As a program it prints the benchmark's figures."""

import json
from pathlib import Path

import h5py
import numpy as np
from heads import ambix
from rig import DATA, RATE, error_db, impulse, refuses, render, run, write
from scenes import noise
from scipy import special

LENGTH, AT = 6144, 512
# From 20 Hz, in 48ths of an octave.
HERTZ = 20 * 2 ** (np.arange(479) / 48)
TETRAHEDRON = np.array([[45, -45, 135, -135], [35.264, -35.264, -35.264, 35.264]])
TETRAHEDRA = ["ambeo", "tetramic", "zoom-h3vr", "sps200"]
# sound_field_analysis, with its usual limit of 15 dB.
PEERS_BANDS = {
    "em32": [(47, 9000), (520, 8030), (1370, 7160), (2420, 6390)],
    "zylia-zm1": [(40, 4050), (464, 3610), (1155, 3410)],
}


def unit(azimuth, elevation):
    return ambix(1, np.array(azimuth), np.array(elevation))[[3, 1, 2]]


def grid(rings=20):
    """Gauss's directions, and their shares of the sphere."""
    heights, weights = np.polynomial.legendre.leggauss(rings)
    around, up = np.meshgrid(np.arange(2 * rings) * 180 / rings, np.degrees(np.arcsin(heights)))
    return np.array([around.ravel(), up.ravel()]), np.repeat(weights, 2 * rings) / (4 * rings)


def ball(ka, degrees):
    slope = special.spherical_jn(degrees, ka, True) - 1j * special.spherical_yn(degrees, ka, True)
    return np.nan_to_num(1j**degrees * -1j / ka**2 / slope)


class Model:
    def __init__(self, places, radius, pattern=None):
        """Without a pattern it is a rigid ball."""
        self.places, self.radius, self.pattern = np.array(places), radius, pattern

    def responses(self, sources, hertz):
        """For each frequency, a row for each capsule and a column for each source."""
        cosines, degrees = unit(*self.places).T @ unit(*sources), np.arange(40)
        polynomials = special.legendre_p_all(39, cosines)[0]
        for ka in 2 * np.pi * np.maximum(hertz, 1) * self.radius / 343:
            if self.pattern is None:
                terms = (2 * degrees + 1) * ball(ka, degrees)
                parts = np.tensordot([terms.real, terms.imag], polynomials, 1)
                yield parts[0] + 1j * parts[1]
            else:
                yield (1 - self.pattern + self.pattern * cosines) * np.exp(1j * ka * cosines)

    def record(self, azimuth, elevation, sound):
        hertz = np.fft.rfftfreq(len(sound), 1 / RATE)
        responses = np.array(
            [matrix[:, 0] for matrix in self.responses([[azimuth], [elevation]], hertz)]
        )
        return np.fft.irfft(responses.T * np.fft.rfft(sound))


def known(name):
    facts = json.loads(Path(f"{DATA}/arrays/capsules.json").read_text())[name]
    pattern = 0.5 if "cardioid" in facts["kind"] else None
    return Model(np.transpose(facts["azimuth_elevation_deg"]), facts["radius_m"], pattern)


class Judged:
    """Each figure has a row for each frequency, and a column for each harmonic."""

    def __init__(self, model, settings, rate=RATE, hertz=HERTZ):
        capsules, length = model.places.shape[1], LENGTH * rate // RATE
        lead = AT * rate // RATE
        played = render(np.kron(np.eye(capsules), impulse(length, lead)), settings, rate)
        taps = played[:, : capsules * length].reshape(-1, capsules, length)
        turns = 2 * np.pi * np.outer(np.arange(length) - lead, hertz) / rate
        filters = np.moveaxis(taps @ np.cos(turns) - 1j * (taps @ np.sin(turns)), 2, 0)
        self.order, self.hertz = int(len(taps) ** 0.5) - 1, hertz
        sources, shares = grid()
        ideal = ambix(self.order, *sources)
        powers, products = [], []
        for gains, responses in zip(filters, model.responses(sources, hertz)):
            patterns = gains @ responses
            powers.append(np.abs(patterns) ** 2 @ shares + 1e-30)
            products.append(patterns * ideal @ shares)
        self.level = np.array(powers) / (ideal**2 @ shares)
        # A wrong phase counts against it too.
        self.correlation = np.real(products) / np.sqrt(np.array(powers) * (ideal**2 @ shares))
        self.noise_db = 20 * np.log10(np.linalg.norm(filters, axis=2) + 1e-30)

    def band(self, order):
        harmonics = slice(order**2, (order + 1) ** 2)
        is_level = np.abs(10 * np.log10(self.level[:, harmonics].mean(1))) < 3
        return self.hertz[is_level & (self.correlation[:, harmonics].mean(1) > 0.9)][[0, -1]]

    def worst_level_db(self, low, high):
        inside = (self.hertz >= low) & (self.hertz <= high)
        return np.abs(10 * np.log10(self.level[inside, :4])).max()


def peers_noise_db(model, order):
    """Its radial filters level off at 15 dB over 4 pi, and follow a plain transform."""
    mixes = np.linalg.pinv(ambix(order, *model.places).T)
    degrees = np.sqrt(np.arange(len(mixes))).astype(int)
    return (
        15 + 20 * np.log10(4 * np.pi * np.linalg.norm(mixes, axis=1) / (2 * degrees + 1))[1:].max()
    )


def the_known_arrays_are_level_and_as_wide_as_the_peers():
    for name in TETRAHEDRA:
        judged = Judged(known(name), f"--array {name}", hertz=HERTZ[::4])
        assert judged.worst_level_db(30, 16000) < 1 and judged.band(1)[1] > 2700, name
    for name, peers in PEERS_BANDS.items():
        judged = Judged(known(name), f"--array {name}")
        assert judged.noise_db.max() < 15.2 < peers_noise_db(known(name), len(peers))
        stated = json.loads(run(f"matrix show --json --array {name}").stdout)["array_bands_hz"]
        for order, (low, high) in enumerate(peers, 1):
            found = judged.band(order)
            assert found[0] <= low and found[1] >= high, (name, order, found)
            assert np.allclose(stated[order], found, rtol=0.06), (name, stated, found)
            # Below its band an order fades, and does not play some other harmonic.
            below = judged.level[HERTZ < found[0] / 2.5, order**2 : (order + 1) ** 2]
            assert np.all(below < 0.05), (name, order)
    judged = Judged(known("em64"), "--array em64", hertz=HERTZ[::12])
    assert judged.order == 6 and judged.band(6)[1] > 6000 and judged.worst_level_db(100, 16000) < 1


def table(places, radius):
    rows = [f"{azimuth},{elevation},{1000 * radius}" for azimuth, elevation in np.transpose(places)]
    Path("own.csv").write_text("azimuth,elevation,radius (mm)\n" + "\n".join(rows))


def spiral(count):
    steps = np.arange(count)
    return np.array([steps * 137.508 % 360, np.degrees(np.arcsin(1 - (2 * steps + 1) / count))])


def any_table_is_level_and_within_its_limit_on_noise():
    for places, radius, pattern, settings, limit, rate in [
        (TETRAHEDRON, 0.014, 0.5, "", 15, 44100),
        (TETRAHEDRON, 0.025, 0.3, "--capsules subcardioid", 20, 96000),
        (spiral(12), 0.03, None, "", 25, 48000),
        (spiral(20), 0.06, None, "--array-order 2", 6, 48000),
    ]:
        table(places, radius)
        options = f"--array own.csv --noise-gain {limit} {settings}"
        judged = Judged(Model(places, radius, pattern), options, rate, HERTZ[::6])
        assert judged.worst_level_db(200, 12500) < 1, settings
        assert judged.noise_db.max() < limit + 0.3, settings
        assert judged.band(1)[0] < 130 and judged.band(1)[1] > 2300, settings
    # A ring cannot hear height, so Z is silent, and that is said.
    ring = np.array([np.arange(6) * 60, np.zeros(6)])
    table(ring, 0.02)
    judged = Judged(Model(ring, 0.02, 0.5), "--array own.csv", hertz=HERTZ[::24])
    assert judged.level[:, 2].max() < 1e-6
    assert "nowhere whole" in run("render in.wav out.wav --array own.csv").stderr


def low_sound():
    hertz = np.fft.rfftfreq(8192, 1 / RATE)
    return np.fft.irfft(np.fft.rfft(impulse(8192, 3000)) * np.exp(-(((hertz - 700) / 250) ** 2)))


def mountings_trims_and_labels_put_a_source_where_it_was():
    sound, model = low_sound(), Model(TETRAHEDRON, 0.014, 0.5)
    capsules = model.record(60, 25, sound)
    x, y, z = unit(60, 25)
    for mounting, (front, left, up) in {
        "upright": (x, y, z),
        "inverted": (x, -y, -z),
        "end-fire": (z, y, -x),
        "end-fire-inverted": (z, -y, x),
    }.items():
        found = render(capsules, f"--array ambeo --mounting {mounting}")
        assert error_db(found, np.outer([1, left, up, front], sound)) < -15, mounting
    plain = render(capsules, "--array ambeo")
    uneven = capsules * 10 ** (np.array([[-1], [2], [0], [-3]]) / 20)
    assert error_db(render(uneven, "--array ambeo --capsule-trims 1,-2,0,3"), plain) < -100
    shuffled = render(capsules[[2, 0, 3, 1]], "--array ambeo --input-layout BLD,LFU,BRU,FRD")
    assert error_db(shuffled, plain) < -120
    assert "marked as AmbiX" in run("render in.wav o.wav --array ambeo --input-layout ambix").stderr
    assert "--array" in run("render in.wav o.wav --matrix a-to-b").stderr


def write_sofa(model, sources, gains, rate=44100, taps=384, delays=None):
    hertz = np.fft.rfftfreq(taps, 1 / rate)
    spectra = np.array(list(model.responses(sources, hertz))).T * np.array(gains)[:, None]
    common = 0.03 * np.exp(-2j * np.pi * hertz * 150 / rate) / (1 + (hertz / 19000) ** 24)
    with h5py.File("array.sofa", "w") as file:
        file.attrs["DataType"] = np.bytes_("FIR")
        file["Data.IR"] = np.fft.irfft(spectra * common)
        file["Data.SamplingRate"] = [float(rate)]
        file["SourcePosition"] = np.c_[np.transpose(sources), np.full(len(sources[0]), 2)]
        file["SourcePosition"].attrs["Type"] = np.bytes_("spherical")
        if delays is not None:
            file["Data.IR"][...] = np.fft.irfft(
                spectra * common * np.exp(2j * np.pi * np.outer(delays, hertz) / rate)
            )
            file["Data.Delay"] = [np.array(delays, float)]


def measured_responses_make_up_for_uneven_capsules():
    for model, sources, order in [
        (Model(TETRAHEDRON, 0.02, 0.45), grid(6)[0], 1),
        (Model(spiral(12), 0.04), grid(18)[0], 2),
    ]:
        count = model.places.shape[1]
        gains = 1 + 0.2 * np.cos(np.arange(count) * 2 * np.pi / count)
        write_sofa(model, sources, gains, delays=np.arange(count) % 3)
        trims = ",".join(f"{20 * np.log10(gain):.4f}" for gain in gains)
        run("preset array.json --array array.sofa")
        Path("array.sofa").unlink()
        assert Path("array.json").stat().st_size < 12e6
        # The trims stand in for the real capsules' gains.
        judged = Judged(model, f"--preset array.json --capsule-trims {trims}", hertz=HERTZ[::6])
        assert judged.order == order and judged.worst_level_db(150, 12500) < 1
        best = np.abs(judged.correlation[np.argmin(np.abs(judged.hertz - 900))])
        assert best.min() > 0.9, best


def a_wrong_array_is_refused_with_its_reason():
    write("in.wav", noise(4, 100))
    for text, words in [
        ("azimuth,elevation\n0,0\n90,0\n180,0\n0,90", "capsule 1 has no radius"),
        ("azimuth,elevation,radius\n0,0,42\n90,0,42\n180,0,42\n0,90,42", "(mm)"),
        ("azimuth,radius\n0,0.02\n180,0.02", "this has 2"),
    ]:
        Path("bad.csv").write_text(text)
        refuses("render in.wav no.wav --array bad.csv", "bad.csv", words)
    write_sofa(Model(TETRAHEDRON, 0.02, 0.5), [np.arange(36) * 10, np.zeros(36)], [1] * 4)
    for settings, words in [
        ("--array array.sofa", "unmeasured"),
        ("--array em32", "32 capsules"),
        ("--array ambio", "ambeo"),
        ("--array ambeo --array-order 2", "up to order 1"),
        ("--array ambeo --capsule-trims 1,2", "2 trims"),
        ("--array ambeo --matrix a-to-b", "takes capsules"),
        ("--mounting inverted", "need --array"),
        ("--virtual-mic 30 --input-layout quad", "needs AmbiX"),
    ]:
        refuses(f"render in.wav no.wav {settings}", words)
    assert not Path("no.wav").exists()


def a_virtual_microphone_has_its_pattern_in_any_order():
    sources = spiral(50)
    rays = unit(*sources)
    for order, settings, share, power in [
        (1, "", 0.5, 1),
        (3, "--mic-pattern figure-8", 1, 1),
        (3, "--mic-pattern 0.6 --mic-order 3", 0.6, 3),
        (7, "--mic-order 7", 0.5, 7),
        (2, "--mic-pattern hypercardioid --mic-order 5", 0.75, 2),
    ]:
        found = render(ambix(order, *sources), f"--virtual-mic -120,35 {settings}")
        assert error_db(found, (1 - share + share * unit(-120, 35) @ rays)[None] ** power) < -110
    fuma = ambix(1, *sources)[[0, 3, 1, 2]] * [[0.5**0.5], [1], [1], [1]]
    pair = render(fuma, "--input-layout fuma --virtual-mic 20 --mic-pair 110")
    assert error_db(pair, (1 + unit(np.array([75, -35]), 0).T @ rays) / 2) < -110


def capsules_play_the_same_in_one_chain_and_in_two():
    capsules = Model(TETRAHEDRON, 0.012, 0.5).record(90, 0, low_sound())
    for then in [
        "--speakers 5.1 --rotate 20",
        "--speakers cube --decoder adaptive",
        "--matrix ambix-to-fuma:1",
        "--virtual-mic 90 --mic-pair 60 --speakers quad",
        "--upmix ambix:3 --virtual-mic 90 --mic-order 3",
        "--upmix ambix:3 --binaural sphere",
    ]:
        whole = render(capsules, f"--array zoom-h3vr {then}")
        run(f"preset p.json --array zoom-h3vr {then}")
        assert error_db(render(capsules, "--preset p.json"), whole) < -120, then
        assert error_db(render(render(capsules, "--array zoom-h3vr"), then), whole) < -25, then


if __name__ == "__main__":
    tetrahedra = [Judged(known(name), f"--array {name}") for name in TETRAHEDRA]
    print(max(judged.worst_level_db(30, 12500) for judged in tetrahedra))
    for name, peers in PEERS_BANDS.items():
        judged = Judged(known(name), f"--array {name}")
        print(judged.noise_db.max(), peers_noise_db(known(name), len(peers)))
        for order, peer in enumerate(peers, 1):
            print(*judged.band(order), *peer)
