"""Plays in.npy into the standalone's JACK ports, and records its outputs as out.npy."""

import sys
import threading
import time

import jack
import numpy as np

client = jack.Client("tester", servername=sys.argv[1], no_start_server=True)
signal = np.load("in.npy")
period, width = client.blocksize, len(signal)
signal = np.pad(signal, ((0, 0), (8 * period, 8 * period + -signal.shape[1] % period)))
recording = np.zeros_like(signal)
position, started, done = 0, threading.Event(), threading.Event()


@client.set_process_callback
def process(frames):
    global position
    if not started.is_set() or done.is_set():
        return
    for channel in range(width):
        client.outports[channel].get_array()[:] = signal[channel, position : position + frames]
        recording[channel, position : position + frames] = client.inports[channel].get_array()
    position += frames
    if position == signal.shape[1]:
        done.set()


for channel in range(width):
    client.outports.register(f"out_{channel}")
    client.inports.register(f"in_{channel}")
with client:
    for _ in range(300):
        inputs, outputs = (
            client.get_ports("^[Dd]ematrix", is_audio=True, **{side: True})
            for side in ("is_input", "is_output")
        )
        if len(inputs) == len(outputs) == width:
            break
        time.sleep(0.1)
    for channel in range(width):
        client.connect(client.outports[channel], inputs[channel])
        client.connect(outputs[channel], client.inports[channel])
    # Freewheeling waits for every client, so a busy machine loses no period.
    client.set_freewheel(True)
    time.sleep(0.5)
    started.set()
    assert done.wait(60)
    client.set_freewheel(False)

start = np.flatnonzero(recording.any(axis=0))[0] // period * period
np.save("out.npy", recording[:, start:])
