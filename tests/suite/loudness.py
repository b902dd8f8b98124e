"""Loudness against the EBU's cases and ffmpeg, and renders that aim at it."""

import json
import re
import subprocess

import numpy as np
from rig import DATA, RATE, error_db, read, run, write
from scenes import film, noise
from scipy import signal


def tones(*parts, rate=RATE):
    """Stereo at 1 kHz, from pairs of seconds and dBFS."""
    level = np.concatenate([np.full(round(s * rate), 10 ** (db / 20)) for s, db in parts])
    return [level * np.sin(2000 * np.pi * np.arange(len(level)) / rate)] * 2


def of_file(path, settings=""):
    return json.loads(run(f"loudness {path} --json {settings}").stdout)


def measured(audio, settings="", rate=RATE):
    write("in.wav", audio, rate)
    return of_file("in.wav", settings)


def by_ffmpeg(path):
    """Its integrated loudness, range and true peak."""
    graph = "ebur128=peak=true:metadata=1,ametadata=print"
    line = f"ffmpeg -nostats -i {path} -af {graph} -f null -"
    said = subprocess.run(line.split(), capture_output=True, text=True, check=True).stderr
    last = dict(re.findall(r"lavfi\.r128\.(\S+)=(\S+)", said))
    return float(last["I"]), float(last["LRA"]), float(re.findall(r"Peak: +(\S+)", said)[-1])


def true_peak_db(audio):
    fine = signal.resample(
        np.pad(audio, [(0, 0), (512, 512)]), 32 * (audio.shape[1] + 1024), axis=1
    )
    return 20 * np.log10(np.abs(fine).max())


def the_integrated_cases_of_tech_3341_are_met():
    for rate in (44100, 48000, 192000):
        for db in (-23, -33):
            found = measured(tones((20, db), rate=rate), rate=rate)
            for key in ("integrated_lufs", "max_momentary_lufs", "max_short_term_lufs"):
                assert abs(found[key] - db) < 0.1, found
    gated = [(10, -36), (60, -23), (10, -36)]
    for parts in (gated, [(10, -72), *gated, (10, -72)], [(20, -26), (20.1, -20), (20, -26)]):
        assert abs(measured(tones(*parts))["integrated_lufs"] + 23) < 0.1, parts
    five = [tones((20, db))[0] for db in (-28, -28, -24, -30, -30)]
    assert abs(measured(five, "--input-layout 5.0")["integrated_lufs"] + 23) < 0.1
    with_lfe = np.insert(five, 3, tones((20, 0))[0], axis=0)
    assert abs(measured(with_lfe, "--input-layout 5.1")["integrated_lufs"] + 23) < 0.1


def the_sliding_cases_of_tech_3341_are_met():
    for key, steady, length, shift in [
        ("max_short_term_lufs", [(1.34, -20), (1.66, -30)] * 5, 3, 0.15),
        ("max_momentary_lufs", [(0.18, -20), (0.22, -30)] * 25, 0.4, 0.02),
    ]:
        bursts = [[(n * shift, -np.inf), (length, -23), (1, -np.inf)] for n in range(20)]
        for parts in [steady, *bursts]:
            assert abs(measured(tones(*parts))[key] + 23) < 0.1, parts


def the_true_peak_cases_of_tech_3341_are_met():
    def check(wave, expected):
        faded = wave * signal.windows.tukey(len(wave), 0.2)
        assert -0.4 < measured([faded] * 2)["true_peak_dbtp"] - expected < 0.2

    frames = np.arange(4800)
    for period, degrees in [(4, 0), (4, 45), (6, 60), (8, 67.5)]:
        check(0.5 * np.sin(2 * np.pi * frames / period + np.radians(degrees)), -6)
    check(1.41 * np.sin(np.pi * frames / 2 + np.pi / 4), 3)
    # One loud period within a slower tone, made at four times the rate.
    slow = 0.5 * np.sin(2 * np.pi * np.arange(9600) / 24)
    fine = np.concatenate([slow, np.sin(2 * np.pi * np.arange(16) / 16), slow])
    fine = np.convolve(fine, signal.firwin(511, 0.24, window=("kaiser", 9)), "same")
    for offset in range(4):
        check(fine[offset::4], 0)


def the_range_cases_of_tech_3342_are_met():
    for levels, expected in [
        ((-20, -30), 10),
        ((-20, -15), 5),
        ((-40, -20), 20),
        ((-50, -35, -20, -35, -50), 15),
    ]:
        assert abs(measured(tones(*[(20, db) for db in levels]))["range_lu"] - expected) < 0.1


def each_channel_counts_by_what_it_is():
    tone = tones((1, -20))[0]

    def alone(channel, count, layout):
        audio = np.outer(np.eye(count)[channel], tone)
        found = measured(audio, f"--input-layout {layout}")["integrated_lufs"]
        return found and round(found + 23, 1)

    assert [alone(n, 12, "7.1.4") for n in range(0, 12, 2)] == [0, 0, 0, 1.5, 0, 0]
    assert [alone(n, 6, "5.1") for n in (3, 4)] == [None, 1.5]
    assert [alone(n, 4, "ambix:1") for n in (0, 1)] == [0, None]
    write("odd.wav", [tone] * 13)
    assert "each counts as a front speaker" in run("loudness odd.wav").stderr
    assert measured([tone, -tone])["correlation"] == -1
    assert measured([0 * tone])["true_peak_dbtp"] is None
    assert abs(measured([tone] * 2, "--gain -6")["integrated_lufs"] + 26) < 0.05


def differences_from_ffmpeg():
    """The largest of each figure."""
    for name in ("hungarian-dance", "vibe-ace"):
        line = f"ffmpeg -v error -y -i {DATA}/music/{name}.ogg -c:a pcm_f32le {name}.wav"
        subprocess.run(line.split(), check=True)
    mix = film()
    mix = np.insert(mix, 3, mix[0], axis=0) if len(mix) == 5 else mix
    write("in.wav", np.hstack([gain * mix for gain in (1, 0.2, 0.5, 0.1, 0.7, 1)]))
    run("render in.wav film.wav --input-layout 5.1")
    run("render vibe-ace.wav upmix.wav --upmix 5.1")
    keys = ("integrated_lufs", "range_lu", "true_peak_dbtp")
    names = ("hungarian-dance.wav", "vibe-ace.wav", "film.wav", "upmix.wav")
    ours = [[found[key] for key in keys] for found in map(of_file, names)]
    return np.abs(np.subtract(ours, [by_ffmpeg(name) for name in names])).max(axis=0)


def real_music_and_a_film_agree_with_ffmpeg():
    differences = differences_from_ffmpeg()
    assert max(differences) <= 0.1, differences


def a_render_meets_its_loudness_with_one_gain():
    audio = noise(6, 4 * RATE) * np.linspace(0.2, 1, 4 * RATE)
    write("in.wav", audio)
    for settings in (
        "",
        "--downmix stereo",
        "--rate 16000 --bits 16 --dither",
        "--binaural sphere",
    ):
        run(f"render in.wav out.wav --input-layout 5.1 --loudness -23 {settings}")
        assert abs(by_ffmpeg("out.wav")[0] + 23) < 0.1, settings
    said = run("render in.wav out.wav --input-layout 5.1 --loudness -23").stdout
    gain = np.vdot(read("out.wav"), audio) / np.vdot(audio, audio)
    assert error_db(read("out.wav"), gain * audio) < -130
    assert f"{20 * np.log10(gain):.1f} dB" in said.replace("−", "-"), said


def a_render_stays_under_its_true_peak_which_wins():
    sections = signal.ellip(12, 0.1, 100, 19500, fs=RATE, output="sos")
    write("in.wav", signal.sosfilt(sections, np.sign(noise(2))) * signal.windows.tukey(RATE, 0.02))
    for settings in ("", "--bits 16 --dither", "--rate 44100 --bits 16 --dither", "--rate 96000"):
        for target in (-1, -40):
            run(f"render in.wav out.wav --true-peak {target} {settings}")
            assert target - 0.2 < true_peak_db(read("out.wav")) < target, settings
            assert by_ffmpeg("out.wav")[2] <= target
    said = run("render in.wav out.wav --loudness -3 --true-peak -10").stderr
    assert "the peak wins" in said and true_peak_db(read("out.wav")) < -10
    assert not run("render in.wav out.wav --loudness -23 --true-peak -1").stderr
    assert abs(of_file("out.wav")["integrated_lufs"] + 23) < 0.02
    write("in.wav", np.zeros((2, RATE)))
    assert "no loudness to set" in run("render in.wav out.wav --loudness -23").stderr
    assert not read("out.wav").any()


def conversion_figures():
    """The worst error of level and the loudest of all else, in dB, and the worst error of time in seconds."""
    level, rest, time = 0, -300, 0
    pairs = [(44100, 48000), (48000, 44100), (96000, 44100), (48000, 192000), (48048, 48000)]
    for start, end in [*pairs, (47953, 48000)]:
        limit = min(start, end) / 2
        above = np.linspace(end / 2 + 1, start / 2 - 1, 6) if start > end else []
        hz = np.round([20, 1000, 9999, 17000, 19500, 20000, *above])
        write("in.wav", 0.5 * np.cos(2 * np.pi * np.outer(hz, np.arange(start)) / start), start)
        run(f"render in.wav out.wav --rate {end}")
        converted = read("out.wav")
        assert converted.shape[1] == end
        kept = np.arange(end // 4, 3 * end // 4)
        for tone, found in zip(hz, converted[:, kept]):
            if tone < limit:
                angles = 2 * np.pi * tone * kept / end
                basis = np.transpose([np.cos(angles), np.sin(angles)])
                parts = np.linalg.lstsq(basis, found, rcond=None)[0]
                level = max(level, abs(20 * np.log10(2 * np.hypot(*parts))))
                time = max(time, abs(np.arctan2(parts[1], parts[0])) / (2 * np.pi * tone))
                found = found - basis @ parts
            rest = max(rest, 10 * np.log10(8 * np.mean(found**2)))
    return level, rest, time


def a_new_rate_is_flat_clean_and_on_time():
    level, rest, time = conversion_figures()
    assert level < 0.01 and rest < -130 and time < 1e-8, (level, rest, time)


if __name__ == "__main__":
    print(*differences_from_ffmpeg(), *conversion_figures()[:2])
