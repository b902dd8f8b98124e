"""Stems, folders and downmixes."""

import json
import os
import subprocess
from pathlib import Path

import numpy as np
from rig import RATE, error_db, read, refuses, run, write
from scenes import noise

FILM = ["L", "R", "C", "LFE", "Ls", "Rs"]


def info(path):
    return json.loads(run(f"info {path} --json").stdout)


def stamp(path, reference):
    line = f"ffmpeg -v error -i {path} -c copy -write_bext 1 -metadata time_reference={reference}"
    subprocess.run([*line.split(), "stamped.wav"], check=True)
    os.replace("stamped.wav", path)


def write_stems(names=FILM):
    audio = noise(len(names), 4800)
    for name, channel in zip(names, audio):
        write(f"mix.{name}.wav", channel)
    return audio


def contents(folder="."):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def stems_of_any_layout_come_back_in_their_order():
    for layout, count in [("5.1", 6), ("7.1", 8), ("9.1.6", 16), ("ambix:3", 16), ("discrete", 12)]:
        audio = noise(count, 1000)
        write("in.wav", audio)
        run(f"render in.wav whole.wav --input-layout {layout}")
        os.mkdir(layout)
        run(f"render whole.wav {layout}/a_{{ch}}.caf")
        assert len(os.listdir(layout)) == count
        run(f"render {layout}/a_{{ch}}.caf back.wav")
        assert Path("back.wav").read_bytes() == Path("whole.wav").read_bytes(), layout
    audio = write_stems()
    run("render mix.{ch}.wav down.{ch}.wav --downmix stereo --input-layout L,C,R,Ls,Rs,LFE")
    assert "their balance" in run("render 5.1 apart --loudness -23").stderr
    assert error_db(read("down.R.wav"), audio[[1]] + (audio[[2]] + audio[[5]]) / 2**0.5) < -85


def stems_that_do_not_fit_are_named():
    line = "render mix.{ch}.wav out.wav"
    audio = write_stems()
    write("mix.C.wav", audio[2], 44100)
    refuses(line, "mix.C.wav has 44100 Hz")
    write("mix.C.wav", audio[2, 1:])
    refuses(line, "mix.C.wav has 4799 frames")
    write("mix.C.wav", audio[:2])
    refuses(line, "mix.C.wav", "2 channels")
    write_stems()
    for name in FILM:
        stamp(f"mix.{name}.wav", 7 if name == "Ls" else 3600 * RATE)
    refuses(line, "time reference", "mix.Ls.wav has 7")
    os.remove("mix.Ls.wav")
    refuses(line, "lacks Ls")
    write_stems()
    os.rename("mix.LFE.wav", "mix.LFE.WAV")
    assert "mix.LFE.WAV" in run("loudness mix.{ch}.wav").stderr
    refuses(f"{line} --input-layout 5.1", "lacks LFE")
    assert not os.path.exists("out.wav")


def a_set_appears_whole_or_not_at_all():
    write("in.wav", noise(6, 1000))
    os.mkdir("out.Ls.wav")
    write("out.L.wav", noise(1, 10))
    before = contents()
    refuses("render in.wav out.{ch}.wav --input-layout 5.1", "out.Ls.wav")
    assert contents() == before


def the_time_reference_follows_the_rate_into_every_stem():
    write("in.wav", noise(2, 4800))
    stamp("in.wav", 36000 * RATE)
    run("render in.wav out.{ch}.wav --rate 44100")
    run("render out.{ch}.wav back.flac --rate 96000")
    for path, rate in [("out.L.wav", 44100), ("out.R.wav", 44100), ("back.flac", 96000)]:
        line = f"ffprobe -v error -of csv=p=0 -show_entries format_tags=time_reference {path}"
        assert int(subprocess.check_output(line.split())) == 36000 * rate
        assert info(path)["frames"] == rate // 10


def a_folder_goes_on_past_a_bad_file_and_matches_single_renders():
    os.makedirs("in/reel 2")
    names = ["a.wav", "b.wav", "reel 2/a.wav"]
    for seed, (name, channels) in enumerate(zip(names, (6, 8, 12))):
        write(f"in/{name}", noise(channels, RATE, seed))
    Path("in/aa.wav").write_text("no audio")
    Path("in/notes.txt").write_text("")
    before = contents("in")
    settings = "--downmix stereo --loudness -23 --rate 44100 --bits 16 --dither"
    done = run(f"render in out {settings}", 1)
    assert "aa.wav" in done.stderr and "notes.txt" in done.stderr and "3 files" in done.stdout
    assert contents("in") == before and len(contents("out")) == 3
    for name in names:
        run(f"render 'in/{name}' one.wav {settings}")
        assert Path("one.wav").read_bytes() == Path("out", name).read_bytes()
    listed = json.loads(run("loudness out --json").stdout)
    assert [round(file["integrated_lufs"], 1) for file in listed] == [-23] * 3
    os.remove("in/aa.wav")
    run("render in stems --downmix stereo --stems --format flac")
    assert os.path.exists("stems/reel 2/a.R.flac")


def a_folder_replaces_an_input_only_where_out_is_in():
    os.makedirs("top/in/in")
    audio = noise(2, 1000)
    for name in ("a", "in/a"):
        write(f"top/in/{name}.wav", audio)
    before = contents("top/in")
    # The inner file would land on the outer one.
    refuses("render top/in top --gain -6", "a.wav")
    refuses("render top/in/a.wav top/in --gain -6", "a.wav")
    assert contents("top/in") == before
    run("render top/in/a.wav top/in/a.flac")
    refuses("render top/in out --format caf", "a.flac", "the same name")
    run("render top/in top/in --gain -20")
    assert error_db(read("top/in/in/a.wav"), audio / 10) < -130


def gains(settings):
    run(f"preset p.json {settings}")
    rows = json.loads(run("matrix show p.json --json").stdout)["encode"]
    return np.array([[complex(*np.atleast_1d(cell)) for cell in row] for row in rows])


def the_faders_start_as_the_factory_matrices_and_set_their_own_cells():
    names = (
        "5.1-to-stereo 5.1-to-mono 5.1-to-ltrt 7.1-to-5.1 7.1-to-stereo 7.1.4-to-7.1 7.1.4-to-5.1"
    )
    for name in names.split():
        found = gains("--input-layout {} --downmix {}".format(*name.split("-to-")))
        assert np.allclose(found, gains(f"--matrix {name}"), atol=1e-4), name
    faders = "--downmix-centre -6 --downmix-surrounds -20 --downmix-heights -40 --downmix-lfe 0"
    left = gains(f"--input-layout 5.1.4 --downmix stereo {faders}")[0]
    assert np.allclose(left, [1, 0, 0.501187, 1, 0.1, 0, 0.01, 0, 0.001, 0], atol=1e-6), left
    refuses("preset p.json --input-layout stereo --downmix 5.1", "no smaller")
    refuses("preset p.json --input-layout ambix:1 --downmix stereo", "standard speakers")


def every_downmix_is_even_and_drops_nothing_but_the_lfe():
    layouts = [
        "mono",
        "stereo",
        "3.0",
        "quad",
        "5.0",
        "5.1",
        "7.0",
        "7.1",
        "5.1.4",
        "7.1.4",
        "9.1.6",
    ]
    for count, source in enumerate(layouts):
        for target in layouts[:count]:
            found = gains(f"--input-layout {source} --downmix {target}").real
            levels = np.linalg.norm(found, axis=0)
            heard = np.delete(levels, 3) if ".1" in source else levels
            assert 0.24 < heard.min() and heard.max() < 1.001, (source, target, levels)
            assert found.min() >= 0
            assert len(found) == 1 or np.allclose(sorted(found[0]), sorted(found[1]))
