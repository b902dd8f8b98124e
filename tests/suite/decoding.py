"""Decoding, held against ffmpeg. `DEMATRIX_WRITER` may name another ffmpeg to write the files."""

import itertools
import json
import os
import shlex
import subprocess
from pathlib import Path

import numpy as np
from rig import DATA, RATE, error_db, read, run

WRITER = os.environ.get("DEMATRIX_WRITER", "ffmpeg")
LAYOUTS = {
    "mono": "C",
    "stereo": "L R",
    "quad": "L R Ls Rs",
    "5.1": "L R C LFE Ls Rs",
    "7.1": "L R C LFE Lrs Rrs Lss Rss",
}
LOSSLESS = {
    "a.wav": "pcm_s24le",
    "b.wav": "pcm_f64le -rf64 always",
    "a.w64": "pcm_s16le",
    "a.aiff": "pcm_s24be",
    "a.caf": "pcm_f32le",
    "a.mov": "pcm_s24le",
    "b.mov": "pcm_s16be -movflags frag_keyframe+empty_moov -frag_duration 50000",
    "a.mp4": "pcm_s24le",
    "b.mp4": "pcm_f32be -movflags frag_keyframe+empty_moov -frag_duration 50000",
    "c.mp4": "flac -strict -2",
    "a.flac": "flac",
    "a.mka": "flac",
    "a.wv": "wavpack",
}
LOSSY = {
    "d.mp4": "aac",
    "e.mp4": "aac -movflags frag_keyframe+empty_moov -frag_duration 50000",
    "f.mp4": "ac3",
    "a.ts": "eac3",
    "a.ogg": "libvorbis",
    "c.wav": "adpcm_ms",
}


def ffmpeg(line, program="ffmpeg", check=True):
    words = [program, "-v", "error", "-y", *shlex.split(line)]
    return subprocess.run(words, capture_output=True, check=check).returncode == 0


def source(layout, rate, seconds=0.3):
    """Low enough for an LFE. Gives the tones, and the options that read them."""
    width = len(LAYOUTS[layout].split())
    times = np.arange(int(seconds * rate) + 11) / rate
    audio = 0.25 * np.sin(2 * np.pi * np.outer(30 + 10 * np.arange(width), times))
    Path("tones.raw").write_bytes(audio.T.astype("<f4").tobytes())
    return audio, f"-f f32le -ar {rate} -ch_layout {layout} -i tones.raw"


def theirs(name):
    ffmpeg(f"-drc_scale 0 -i {name} -map 0:a:0 -c:a pcm_f32le theirs.wav")
    return read("theirs.wav")


def ours(name):
    said = run(f"render {name} ours.wav").stderr
    return read("ours.wav"), said


def every_file_has_ffmpegs_samples_length_and_layout():
    compared = 0
    # Each layout meets a low rate or a high one.
    for layout, rate in zip(LAYOUTS, itertools.cycle((44100, 96000, 192000, 48000))):
        audio, options = source(layout, rate)
        for name, codec in (LOSSLESS | LOSSY).items():
            # Not every version has every pair, nor every codec every rate.
            if not ffmpeg(f"{options} -ar {rate} -c:a {codec} {name}", WRITER, check=False):
                continue
            case = f"{name}, {codec}, {layout}, {rate} Hz"
            found, said = ours(name)
            facts = json.loads(run(f"info --json {name}").stdout)
            assert facts["sample_rate"] == rate and "cut short" not in said, case
            expected = audio if name in LOSSLESS else theirs(name)
            # ffmpeg keeps padding that we leave out.
            least = (
                audio.shape[1] if name in LOSSLESS else min(expected.shape[1], audio.shape[1]) - 256
            )
            frames = min(found.shape[1], expected.shape[1])
            assert least <= found.shape[1], case
            assert found.shape[1] <= audio.shape[1] or found.shape[1] <= theirs(name).shape[1], case
            if len(found) == len(audio):
                assert error_db(found[:, :frames], expected[:, :frames]) < -75, case
                named = " ".join(facts["layout"]["labels"]).strip()
                # A lone pair of surrounds may be called sides, and plain WAV and AIFF name nothing.
                usual = (LAYOUTS[layout], LAYOUTS[layout].replace("s ", "ss ") + "s")
                assert named in usual or not named and len(audio) <= 2, f"{case}: {named}"
                compared += 1
            else:
                assert len(found) == len(expected), case
    print(compared, "files")
    assert compared >= 60


def a_change_of_layout_is_named_with_its_time():
    for layout in ("stereo", "5.1"):
        ffmpeg(f"{source(layout, RATE, 2)[1]} {layout}.ac3", WRITER)
    Path("both.ac3").write_bytes(Path("stereo.ac3").read_bytes() + Path("5.1.ac3").read_bytes())
    found, said = ours("both.ac3")
    assert "at 2.0" in said and "channels or its rate change" in said, said
    assert error_db(found, theirs("both.ac3")) < -100


def a_gap_in_an_mp4_stays_a_gap():
    late = "-af 'asetnsamples=1024:p=0,asetpts=PTS+gte(T\\,0.5)*0.5/TB'"
    for layout in ("stereo", "5.1"):
        ffmpeg(f"{source(layout, RATE, 1)[1]} {late} gap.mp4", WRITER)
        left = ours("gap.mp4")[0][0]
        assert abs(len(left) - 1.5 * RATE) < 2048 and not left[27000:46000].any(), layout
        assert np.abs(left[-4000:]).max() > 0.2


def a_damaged_webm_goes_on_or_says_what_is_lost():
    options = source("stereo", RATE, 4)[1]
    for codec, limit in itertools.product(("libopus", "libvorbis"), (500, 9000)):
        ffmpeg(f"{options} -c:a {codec} -cluster_time_limit {limit} a.webm", WRITER)
        whole = ours("a.webm")[0]
        content = bytearray(Path("a.webm").read_bytes())
        middle = len(content) * 3 // 4
        content[middle : middle + 400] = bytes(400)
        Path("a.webm").write_bytes(content)
        found, said = ours("a.webm")
        if limit == 500:
            assert abs(found.shape[1] - whole.shape[1]) < 2048 and "are missing" in said, said
        else:
            assert "% is left out" in said and "cut short" not in said, said


def phones_files_are_whole_and_uncompressed():
    for name in os.listdir(f"{DATA}/phones"):
        found, said = ours(f"{DATA}/phones/{name}")
        expected = theirs(f"{DATA}/phones/{name}")
        assert found.shape == expected.shape and error_db(found, expected) < -90, name
        assert "cut short" not in said and ("Atmos" in said) == ("joc" in name), said
