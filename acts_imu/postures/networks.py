"""The two networks: one for still windows and one for moving ones."""

from __future__ import annotations

import math
import warnings

import numpy as np
import pandas as pd
from scipy.special import softmax

from acts_imu.model.classifier import Network
from acts_imu.model.errors import InputError
from acts_imu.postures.selection import select

# The thesis's sizes. Its networks see one device; more devices get as many features each.
FEATURES = {"still": 10, "moving": 20}
HIDDEN_UNITS = 15
PENALTY = 1.0  # on the squared weights, where the thesis stops early on a validation set
ITERATIONS = 200
MOST_WINDOWS = 2000  # of a label, evenly spread, so that hours of rest do not slow the training
SHOWN_WINDOWS, SHOWN_SHARE = 60, 0.25  # a minute in all, or this share of some label
UNKNOWN = "unknown"


def fit(
    features: pd.DataFrame, kinds: np.ndarray, labels: np.ndarray, devices: int
) -> dict[str, Network]:
    """Each label weighs the same over both networks together. Balancing each on its own would
    blow up the few windows of a pose that happen to move."""
    from sklearn.utils.class_weight import compute_sample_weight

    used = _thinned(labels)
    features, kinds, labels = features.iloc[used], kinds[used], labels[used]
    weights = compute_sample_weight("balanced", labels)
    return {
        kind: _fit(features[rows], labels[rows], weights[rows], count * devices)
        for kind, count in FEATURES.items()
        if _was_shown(rows := kinds == kind, labels)
    }


def _was_shown(rows: np.ndarray, labels: np.ndarray) -> bool:
    """Whether a kind of window is more than the edges of events of the other kind. A network
    trained on those alone would, say, call every movement a pose."""
    return (
        rows.sum() >= SHOWN_WINDOWS or pd.Series(rows).groupby(labels).mean().max() >= SHOWN_SHARE
    )


def _thinned(labels: np.ndarray) -> np.ndarray:
    each = (np.flatnonzero(labels == name) for name in np.unique(labels))
    return np.concatenate([rows[:: math.ceil(len(rows) / MOST_WINDOWS)] for rows in each])


def _fit(features: pd.DataFrame, labels: np.ndarray, weights: np.ndarray, count: int) -> Network:
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.neural_network import MLPClassifier
    from sklearn.preprocessing import StandardScaler

    features = features.iloc[:, select(features.to_numpy(), labels, weights, count)]
    scaler = StandardScaler()
    standardised = scaler.fit_transform(features.to_numpy(float))
    mlp = MLPClassifier(
        (HIDDEN_UNITS,), "tanh", solver="lbfgs", alpha=PENALTY, max_iter=ITERATIONS, random_state=0
    )
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        mlp.fit(standardised, labels, sample_weight=weights)
    output_weights, output_bias = mlp.coefs_[1], mlp.intercepts_[1]
    if len(mlp.classes_) == 2:
        # scikit-learn's one logistic unit is a softmax against zero.
        output_weights, output_bias = output_weights * [0, 1], output_bias * [0, 1]
    return Network(
        features=tuple(features),
        labels=tuple(map(str, mlp.classes_)),
        mean=scaler.mean_,
        scale=scaler.scale_,
        hidden_weights=mlp.coefs_[0],
        hidden_bias=mlp.intercepts_[0],
        output_weights=output_weights,
        output_bias=output_bias,
    )


def predict(
    networks: dict[str, Network], features: pd.DataFrame, kinds: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Each window's likeliest label and its probability."""
    labels, scores = np.full(len(kinds), UNKNOWN, object), np.full(len(kinds), np.nan)
    for kind, network in networks.items():
        if unknown := [name for name in network.features if name not in features]:
            raise InputError(
                f"The classifier is damaged: no feature is called {unknown[0]}. Train it again."
            )
        rows = kinds == kind
        chances = probabilities(network, features[list(network.features)].to_numpy()[rows])
        labels[rows] = np.array(network.labels, object)[chances.argmax(axis=1)]
        scores[rows] = chances.max(axis=1)
    return labels, scores


def probabilities(network: Network, features: np.ndarray) -> np.ndarray:
    standardised = (features - network.mean) / network.scale
    hidden = np.tanh(standardised @ network.hidden_weights + network.hidden_bias)
    return softmax(hidden @ network.output_weights + network.output_bias, axis=1)
