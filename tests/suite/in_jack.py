"""Plays in.npy into the standalone's JACK ports, and records its outputs as out.npy.

The arguments are the server's name, and how many outputs the standalone must have.
"""

import sys
import threading
import time

import jack
import numpy as np

client = jack.Client("tester", servername=sys.argv[1], no_start_server=True)
signal = np.load("in.npy")
period, widths = client.blocksize, (len(signal), int(sys.argv[2]))
signal = np.pad(signal, ((0, 0), (8 * period, 8 * period + -signal.shape[1] % period)))
recording = np.zeros((widths[1], signal.shape[1]), signal.dtype)
position, started, done = 0, threading.Event(), threading.Event()


@client.set_process_callback
def process(frames):
    global position
    if not started.is_set() or done.is_set():
        return
    for port, channel in zip(client.outports, signal):
        port.get_array()[:] = channel[position : position + frames]
    for port, channel in zip(client.inports, recording):
        channel[position : position + frames] = port.get_array()
    position += frames
    if position == signal.shape[1]:
        done.set()


for channel in range(widths[0]):
    client.outports.register(f"out_{channel}")
for channel in range(widths[1]):
    client.inports.register(f"in_{channel}")
with client:
    for _ in range(300):
        inputs, outputs = (
            client.get_ports("^[Dd]ematrix", is_audio=True, **{side: True})
            for side in ("is_input", "is_output")
        )
        if (len(inputs), len(outputs)) == widths:
            break
        time.sleep(0.1)
    assert (len(inputs), len(outputs)) == widths, (inputs, outputs)
    for source, sink in [*zip(client.outports, inputs), *zip(outputs, client.inports)]:
        client.connect(source, sink)
    # Freewheeling waits for every client, so a busy machine loses no period.
    client.set_freewheel(True)
    time.sleep(0.5)
    started.set()
    assert done.wait(60)
    client.set_freewheel(False)

start = np.flatnonzero(recording.any(axis=0))[0] // period * period
np.save("out.npy", recording[:, start:])
