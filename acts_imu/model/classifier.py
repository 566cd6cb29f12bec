"""A trained recogniser of poses and movements, as plain numbers."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Windowing:
    """How a recording becomes windows. Labelling must do this exactly as training did."""

    sensors: tuple[tuple[str, str], ...]  # device and sensor
    gravity_removed: frozenset[str]
    rate_hz: int  # and so the samples in a window of one second
    cutoff_hz: float
    moving_m_s2: float  # a window whose acceleration spreads more is a moving one


@dataclass(frozen=True, eq=False)
class Network:
    """One hidden layer of tanh units on some of the features, standardised, and a softmax."""

    features: tuple[str, ...]
    labels: tuple[str, ...]
    mean: np.ndarray
    scale: np.ndarray
    hidden_weights: np.ndarray  # (feature, unit)
    hidden_bias: np.ndarray
    output_weights: np.ndarray  # (unit, label)
    output_bias: np.ndarray

    def __post_init__(self) -> None:
        features, units, labels = len(self.features), len(self.hidden_bias), len(self.labels)
        for values, shape in (
            (self.mean, (features,)),
            (self.scale, (features,)),
            (self.hidden_weights, (features, units)),
            (self.hidden_bias, (units,)),
            (self.output_weights, (units, labels)),
            (self.output_bias, (labels,)),
        ):
            if values.shape != shape or not np.isfinite(values).all():
                raise ValueError("The network's weights do not fit its features and labels.")


@dataclass(frozen=True, eq=False)
class Classifier:
    """What `postures.train` learns and `postures.label` applies. Its fields are not public."""

    windowing: Windowing
    networks: dict[str, Network]  # for `still` and `moving` windows, if training had any
