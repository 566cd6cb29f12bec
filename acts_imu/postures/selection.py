"""Minimum redundancy, maximum relevance (Peng, Long and Ding, 2005), in its difference form."""

from __future__ import annotations

import numpy as np

BINS = 8  # of equal counts; a table of two features then has 64 cells, which a few minutes fill
# Only so many times the wanted count of the most relevant features compete. Mere noise is
# redundant with nothing, and would win once a few features have told all there is to tell.
POOL = 5


def select(features: np.ndarray, labels: np.ndarray, weights: np.ndarray, count: int) -> list[int]:
    """Columns of (window, feature), one by one: the one that tells most about the label, less
    what it shares on average with those before it."""
    bins = _binned(features, weights)
    relevance = mutual_information(bins, np.unique(labels, return_inverse=True)[1], weights)
    pool = np.argsort(-relevance, kind="stable")[: POOL * count]
    bins, relevance = bins[pool], relevance[pool]
    redundancy = np.zeros_like(relevance)
    chosen: list[int] = []
    while len(chosen) < min(count, len(bins)):
        merit = relevance - redundancy / max(len(chosen), 1)
        merit[chosen] = -np.inf
        chosen.append(int(merit.argmax()))
        redundancy += mutual_information(bins, bins[chosen[-1]], weights)
    return pool[chosen].tolist()


def _binned(features: np.ndarray, weights: np.ndarray) -> np.ndarray:
    shares = np.arange(1, BINS) / BINS
    edges = np.quantile(features, shares, axis=0, weights=weights, method="inverted_cdf")
    return np.array([np.searchsorted(*pair) for pair in zip(edges.T, features.T)], np.uint8)


def mutual_information(rows: np.ndarray, codes: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """In nats, between each row of bin numbers and `codes`."""
    cells = (int(codes.max()) + 1) * BINS
    offsets = codes.astype(np.intp) * BINS
    joint = np.array([np.bincount(offsets + row, weights, cells) for row in rows]) / weights.sum()
    joint = joint.reshape(len(rows), -1, BINS)
    apart = joint.sum(axis=1, keepdims=True) * joint.sum(axis=2, keepdims=True)
    ratio = np.divide(joint, apart, out=np.ones_like(joint), where=joint > 0)
    return (joint * np.log(ratio)).sum(axis=(1, 2))
