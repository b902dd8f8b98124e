"""Speaker feeds for a head that has turned, against the head's own responses."""

import numpy as np
from heads import KU100, sofa
from rig import DATA, band_levels, impulse, render, run
from scipy.spatial.transform import Rotation

THIRDS = 200 * 2 ** (np.arange(19) / 3)


def unit(azimuth, elevation):
    azimuth, elevation = np.radians([azimuth, elevation])
    level = np.cos(elevation)
    return np.transpose([level * np.cos(azimuth), level * np.sin(azimuth), np.sin(elevation)])


def errors_db(settings):
    """For each of some turns, the RMS error of the left speaker's level at the ears."""
    responses, _, places = sofa(KU100)
    for yaw, pitch, roll in np.random.default_rng(1).uniform(-1, 1, (12, 3)) * [180, 30, 20]:
        head = Rotation.from_euler("ZYX", [yaw, -pitch, roll], degrees=True)
        nearest = responses[np.argmax(unit(*places.T[:2]) @ head.inv().apply(unit(30, 0)))]
        audio = np.outer([1, 0], impulse(1024))
        played = render(audio, f"{settings} --turn-head={yaw},{pitch},{roll}")
        found, expected = (
            [band_levels(x, THIRDS, 1 / 3) for x in ears] for ears in (played, nearest)
        )
        yield np.sqrt(np.mean(np.subtract(found, expected) ** 2))


def figures():
    """From the file, and from a project that was saved before the head turned."""
    settings = f"--input-layout stereo --binaural {KU100}"
    run(f"preset p.json {settings}")
    return [
        np.sqrt(np.mean(np.square([*errors_db(source)])))
        for source in (settings, "--preset p.json")
    ]


def a_turned_feed_has_the_response_of_its_new_direction():
    errors = figures()
    assert errors[0] < 0.1 and errors[1] < 1.2, errors


def the_bass_stays_level_between_the_speakers_of_a_sparse_head():
    centre = np.outer(np.eye(6)[2], impulse(1024))
    settings = f"--input-layout 5.1 --binaural {DATA}/hesuvi/oal_dflt.wav --turn-head"
    played = [render(centre, f"{settings} {yaw}")[0] for yaw in (0, 15, 30)]
    levels = [band_levels(taps, np.array([80]), 1) for taps in played]
    assert np.ptp(levels) < 1, levels


if __name__ == "__main__":
    print(*figures())
