"""What files say of their channels, in files that are built here byte by byte."""

import json
import struct
from pathlib import Path

import numpy as np
from rig import DATA, RATE, error_db, read, refuses, run, write


def tones(count, frames=4800):
    return 0.2 * np.sin(np.outer(np.arange(1, count + 1), np.arange(frames)) * 0.02)


def chunk(name, body):
    return name + struct.pack("<I", len(body)) + body + bytes(len(body) % 2)


def write_bwf(name, audio, mask=0, **chunks):
    width = len(audio)
    fields = (0xFFFE, width, RATE, RATE * 4 * width, 4 * width, 32, 22, 32, mask)
    guid = bytes.fromhex("0300000000001000800000aa00389b71")
    body = chunk(b"fmt ", struct.pack("<HHIIHHHHI", *fields) + guid)
    body += chunk(b"data", audio.T.astype("<f4").tobytes())
    body += b"".join(chunk(key.encode(), value) for key, value in chunks.items())
    Path(name).write_bytes(chunk(b"RIFF", b"WAVE" + body))


def layout(name):
    return json.loads(run(f"info --json '{name}'").stdout)["layout"]


def labels(name):
    return " ".join(layout(name)["labels"])


def ixml(functions):
    tracks = [
        f"<TRACK><FUNCTION>{function}-GENERIC</FUNCTION><INTERLEAVE_INDEX>{place}</INTERLEAVE_INDEX></TRACK>"
        for place, function in enumerate(functions.split(), 1)
    ]
    return f"<BWFXML><TRACK_LIST>{''.join(reversed(tracks))}</TRACK_LIST></BWFXML>".encode()


def bext(names, history=""):
    lines = "".join(f"zTRK{number}={name}\r\n" for number, name in enumerate(names.split(), 1))
    return lines.encode().ljust(602, b"\0") + history.encode()


def nuendos_order_reaches_the_right_speakers():
    stored = "L R C LFE Ls Rs Lc Rc Sl Sr Tl Tr Trl Trr Tsl Tsr"
    write_bwf("in.wav", tones(16), 0x2D6FF, iXML=ixml(stored))
    assert layout("in.wav")["name"] == "9.1.6" and layout("in.wav")["source"] == "iXML"
    run("render in.wav out.wav --speakers 9.1.6")
    ours = [0, 1, 2, 3, 4, 5, 8, 9, 10, 11, 12, 13, 6, 7, 14, 15]
    assert error_db(read("out.wav"), tones(16)[ours]) < -100
    # A matrix without labels was made for the order that the file has.
    run(f"render in.wav out.wav --matrix '{' '.join('0000001000000000')}'")
    assert error_db(read("out.wav"), tones(16)[[6]]) < -100


def a_recorder_says_its_kind_of_b_format():
    mode = "A=PCM,F=48000,W=24,M=4ch,T=H3-VR; Rec Mode={}; Mic Position=Upright\r\n"
    for chunk_body, expected in (
        (bext("W Y Z X"), "ACN0 ACN1 ACN2 ACN3"),
        (bext("W X Y Z"), "W X Y Z"),
        (bext("", mode.format("AmbiX")), "ACN0 ACN1 ACN2 ACN3"),
        (bext("", mode.format("Ambisonics A")), "FLU FRD BLD BRU"),
        (bext("Tr1 Tr2 Tr3 Tr4"), "   "),
        (bext("Boom Ann Bob Plant"), "Boom Ann Bob Plant"),
        (bext("W X Y Z", mode.format("FuMa")), "W X Y Z"),
    ):
        write_bwf("in.wav", tones(4), bext=chunk_body)
        assert labels("in.wav") == expected
    # Its notes must not outlive what they describe.
    run("render in.wav out.wav --matrix fuma-to-ambix:1")
    assert layout("out.wav")["kind"] == "ambix" and not run("info out.wav").stderr
    run("render in.wav out.wav --input-layout discrete")
    assert layout("out.wav")["kind"] == "discrete"


def adm_names_beds_and_harmonics():
    def chna(ids):
        entry = "ATU_{0:08x}AT_{1}_01AP_00010003 "
        rows = [
            struct.pack("<H", n) + entry.format(n, digits).encode()
            for n, digits in enumerate(ids, 1)
        ]
        return struct.pack("<HH", len(ids), len(ids)) + b"".join(rows)

    for ids, expected in (
        ([f"0001000{n}" for n in "132564"], "L C R Ls Rs LFE"),
        ([f"0004000{n}" for n in "1234"], "ACN0 ACN1 ACN2 ACN3"),
        ([f"0004020{n}" for n in "1234"], "W X Y Z"),
        ([f"0004010{n}" for n in "1234"], "ACN0 N3D ACN1 N3D ACN2 N3D ACN3 N3D"),
    ):
        write_bwf("in.wav", tones(len(ids)), chna=chna(ids))
        assert labels("in.wav") == expected
    write_bwf("in.wav", tones(4), chna=chna([f"0003100{n}" for n in "1234"]))
    for placing in ("--binaural sphere", "--speakers 5.1"):
        refuses(f"render in.wav out.wav {placing}", "in.wav", "4 objects")
    run("render in.wav out.wav --matrix '1 1 0 0'")


def real_exports_are_what_their_daw_says():
    folder = f"{DATA}/daw-exports"
    assert labels(f"{folder}/nuendo-7.1.2.wav") == "L R C LFE Lrs Rrs Lss Rss Lts Rts"
    assert labels(f"{folder}/nuendo-9.1.6.wav").startswith("L R C LFE Lrs Rrs Lw Rw Lss Rss Ltf")
    assert layout(f"{folder}/nuendo-first-order.wav")["kind"] == "ambix"
    bed = "L R C LFE Lss Rss Lrs Rrs Lts Rts Object 1 Object 2 Object 3 Object 4"
    assert labels(f"{folder}/pro-tools-adm.wav") == bed
    assert labels(f"{folder}/ebu-objects.wav").startswith("Object 1 Object 2")
    for name in ("pro-tools-adm", "ebu-objects"):
        refuses(f"render {folder}/{name}.wav out.wav --binaural sphere", "objects of ADM")


def what_we_write_comes_back_as_what_it_was():
    for stated, width in (("7.1.2", 10), ("9.1.6", 16), ("5.1.2", 8), ("ambix", 4), ("fuma", 4)):
        write("in.wav", tones(width))
        wanted = json.loads(run(f"info --json in.wav --input-layout {stated}").stdout)["layout"]
        for name in ["a.wav", "a.w64", "a.caf", "a.opus"] + ["a.flac"] * (width <= 8):
            verb = "opus encode" if name == "a.opus" else "render"
            run(f"{verb} in.wav {name} --input-layout {stated}")
            if (stated, name) != ("fuma", "a.opus"):
                assert layout(name)["labels"] == wanted["labels"], (stated, name)
    run("render in.wav n3d.wav --matrix sn3d-to-n3d:1")
    assert "N3D" in run("info n3d.wav").stderr
    refuses("render n3d.wav out.wav --binaural sphere", "direction")


def apples_tags_are_read():
    for tag, expected in (
        (185, "L R Ls Rs"),
        (186, "L R C Ls Rs"),
        (187, "L R C LFE Ls Rs"),
        (188, "L R C LFE Cs Lss Rss"),
        (189, "L R C LFE Lrs Rrs Lss Rss"),
        (193, "L R C LFE Lss Rss Lrs Rrs Lw Rw Ltf Rtf Lts Rts Ltr Rtr"),
        (
            204,
            "L R C LFE Lrs Rrs Lc Rc Cs LFE2 Lss Rss Ltf Rtf Ctf Tc Ltr Rtr Lts Rts Ctr Cbf Lbf Rbf",
        ),
    ):
        width = len(expected.split())
        parts = {
            b"desc": struct.pack(">d4s5I", RATE, b"lpcm", 1, 4 * width, 1, width, 32),
            b"chan": struct.pack(">3I", tag << 16 | width, 0, 0),
            b"data": bytes(4 + 40 * width),
        }
        body = b"".join(name + struct.pack(">Q", len(part)) + part for name, part in parts.items())
        Path("in.caf").write_bytes(b"caff\0\1\0\0" + body)
        assert labels("in.caf") == expected
    # ffmpeg 9 writes the first, over WAV order, and Apple's tools the second.
    for padding, expected in ((0, "L R C LFE Lrs Rrs Lss Rss"), (20, "L R C LFE Lss Rss Lrs Rrs")):
        parts = {
            b"COMM": struct.pack(">HIH", 8, 10, 16) + bytes.fromhex("400ebb80000000000000"),
            b"CHAN": struct.pack(">3I", 128 << 16 | 8, 0, 0) + bytes(padding),
            b"SSND": bytes(8 + 160),
        }
        body = b"".join(name + struct.pack(">I", len(part)) + part for name, part in parts.items())
        Path("in.aiff").write_bytes(b"FORM" + struct.pack(">I", 4 + len(body)) + b"AIFF" + body)
        assert labels("in.aiff") == expected


def box(name, *parts):
    body = b"".join(parts)
    return struct.pack(">I", 8 + len(body)) + name + body


def words(*values):
    return struct.pack(f">{len(values)}I", *values)


def write_mp4(name, audio, *boxes, rate=RATE, ticks=None):
    """ISO's floats, in packets of 480 frames that last so many `ticks`."""
    width, count = len(audio), audio.shape[1] // 480
    fields = bytes(6) + struct.pack(">HH6xHH4xI", 1, 1, width, 16, 48000 << 16)
    settings = box(b"pcmC", words(0), b"\1\x20") + box(b"srat", words(0, rate))
    durations = b"".join(words(1, duration) for duration in ticks or [480] * count)
    table = box(
        b"stbl",
        box(b"stsd", words(1 << 24, 1), box(b"fpcm", fields, settings, *boxes)),
        box(b"stts", words(0, count), durations),
        box(b"stsc", words(0, 1, 1, count, 1)),
        box(b"stsz", words(0, 480 * 4 * width, count)),
        box(b"stco", words(0, 1, 8)),
    )
    media = box(b"mdhd", words(0, 0, 0, rate, 0, 0)) + box(b"hdlr", words(0, 0), b"soun")
    index = box(b"moov", box(b"trak", box(b"mdia", media, box(b"minf", table))))
    Path(name).write_bytes(box(b"mdat", audio.T.astype("<f4").tobytes()) + index)


def iso_pcm_has_its_rate_its_layout_and_its_gaps():
    for body, expected in (
        (bytes([1, 0, 0, 1, 2, 3, 8, 9]), "L R C LFE Ls Rs"),
        (bytes([1, 6]) + bytes(8), "C L R Lss Rss LFE"),
        (bytes([3, 0, 0, 1, 126, 0, 9, 0, 2, 2]), "FL FR  FC Object 1 Object 2"),
    ):
        write_mp4("in.mp4", tones(6), box(b"chnl", words(0), body), rate=96000)
        assert labels("in.mp4") == expected
    assert not run("render in.mp4 out.wav").stderr
    assert json.loads(run("info --json out.wav").stdout)["sample_rate"] == 96000
    assert error_db(read("out.wav"), tones(6)) < -130
    write_mp4("gap.mp4", tones(2), ticks=[480] * 3 + [24480] + [480] * 6)
    assert "0.50 s of audio are missing" in run("render gap.mp4 out.wav").stderr
    assert error_db(read("out.wav"), np.insert(tones(2), [1920] * 24000, 0, 1)) < -130


def the_sound_of_360_video_is_ambix():
    def spatial(*sources):
        return box(b"SA3D", b"\0\0", words(1), b"\0\0", words(len(sources), *sources))

    left = np.outer([1, 1, 0, 0], tones(1))
    write("field.wav", left)
    run("render field.wav wanted.wav --input-layout ambix --speakers quad")
    write_mp4("plain.mp4", left, spatial(0, 1, 2, 3))
    write_mp4("wxyz.mp4", left[[0, 3, 1, 2]], spatial(0, 2, 3, 1))
    # The source is shared between the field and the left of the head-locked pair.
    write_mp4("locked.mp4", np.r_[left, left[[0, 3]]] / 2, spatial(0, 1, 2, 3, 4, 5))
    for name in ("plain.mp4", "wxyz.mp4", "locked.mp4"):
        assert layout(name)["kind"] == "ambix"
        said = run(f"render {name} out.wav --speakers quad").stderr
        assert error_db(read("out.wav"), read("wanted.wav")) < -120, name
    assert "head-locked" in said
    run("render locked.mp4 out.wav")
    assert labels("out.wav") == "ACN0 ACN1 ACN2 ACN3 L R"
