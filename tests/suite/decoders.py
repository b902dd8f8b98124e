"""Judges decoders against an AllRAD of its own (Zotter and Frank, 2012), with numpy and scipy."""

import json
import sys
from math import factorial

import numpy as np
from scipy.spatial import ConvexHull
from scipy.special import eval_legendre, lpmv


def spiral(count):
    up = 1 - (2 * np.arange(count) + 1) / count
    around = np.arange(count) * np.pi * (1 + np.sqrt(5))
    level = np.sqrt(1 - up**2)
    return np.stack([level * np.cos(around), level * np.sin(around), up], axis=1)


def ambix(points, order):
    azimuth = np.arctan2(points[:, 1], points[:, 0])
    rows = []
    for n in range(order + 1):
        for m in range(-n, n + 1):
            k = abs(m)
            scale = np.sqrt((2 - (m == 0)) * factorial(n - k) / factorial(n + k)) * (-1) ** k
            around = np.sin(k * azimuth) if m < 0 else np.cos(k * azimuth)
            rows.append(scale * lpmv(k, n, points[:, 2]) * around)
    return np.array(rows)


def allrad(speakers, order):
    is_dome = speakers[:, 2].min() > -0.2
    corners = np.vstack([speakers, [0, 0, -1]]) if is_dome else speakers
    virtual = spiral(5000)
    panned = np.zeros((len(corners), len(virtual)))
    for face in ConvexHull(corners).simplices:
        gains = np.linalg.solve(corners[face].T, virtual.T)
        inside = np.flatnonzero((gains > -1e-9).all(axis=0) & ~panned.any(axis=0))
        panned[np.ix_(face, inside)] = gains[:, inside] / np.linalg.norm(gains[:, inside], axis=0)
    degrees = np.sqrt(np.arange((order + 1) ** 2)).astype(int)
    max_re = eval_legendre(degrees, np.cos(np.radians(137.9 / (order + 1.51))))
    return panned[: len(speakers)] @ ambix(virtual, order).T * (2 * degrees + 1) * max_re


def figures(decoder, speakers, order):
    sources = spiral(4000)
    lowest = speakers[:, 2].min()
    if lowest >= -0.5:
        sources = sources[sources[:, 2] >= lowest]
    energies = (np.array(decoder) @ ambix(sources, order)) ** 2
    loudness = energies.sum(axis=0)
    vectors = energies.T @ speakers / loudness[:, None]
    focus = np.linalg.norm(vectors, axis=1)
    angles = np.degrees(np.arccos(np.clip((vectors * sources).sum(axis=1) / focus, -1, 1)))
    return [10 * np.log10(loudness.max() / loudness.min()), angles.mean(), focus.mean()]


def judge(case):
    order = case["order"]
    speakers = np.array(case["encode"])[[3, 1, 2]].T
    decoders = {name: case[name] for name in ["allrad", "optimized"]}
    decoders["reference"] = allrad(speakers, order)
    judged = {name: figures(decoder, speakers, order) for name, decoder in decoders.items()}
    return {name: case[name] for name in ["room", "order", "reported"]} | judged


with open(sys.argv[1]) as file:
    print(json.dumps([judge(case) for case in json.load(file)]))
