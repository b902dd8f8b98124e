"""Plays numbered jobs in pedalboard, a JUCE host, and prints how each compares with `render`."""

import json
import sys

import numpy as np
from pedalboard import load_plugin
from pedalboard.io import AudioFile


def read(path):
    with AudioFile(path) as file:
        return file.read(file.frames)


def play(bundle, job, name):
    plugin = load_plugin(bundle, plugin_name=name)
    plugin.load_preset(f"{job}.vstpreset")
    found = plugin.process(read(f"{job}.wav"), 48000, buffer_size=735)
    difference = np.abs(found - read(f"{job}.expected.wav")).max()
    return {
        "largest_difference": float(difference),
        "latency": plugin.reported_latency_samples,
        "mode": str(plugin.mode),
    }


bundle, *names = sys.argv[1:]
print(json.dumps([play(bundle, job, name) for job, name in enumerate(names)]))
