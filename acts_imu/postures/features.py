"""The thesis's statistical, spectral and wavelet features of one-second windows."""

from __future__ import annotations

import numpy as np

SIGNALS = ("x", "y", "z", "norm")
PERCENTILES = (10, 25, 50, 75, 90)
BAND_HZ = (0.3, 15.0)  # the thesis's
DOMINANT_FREQUENCIES = 3
WAVELET_LEVELS = 4
# Powers span decades, so a network gets their logarithm. This is about a sensor's noise, squared:
# 0.01 m/s² or rad/s. What lies below it says more about the device than about its wearer.
POWER_FLOOR = 1e-4


def sensor_features(windows: np.ndarray) -> dict[str, np.ndarray]:
    """`<signal>_<feature>` for each of a sensor's (window, axis, time) windows."""
    signals = np.concatenate([windows, np.linalg.norm(windows, axis=1, keepdims=True)], axis=1)
    centred = signals - signals.mean(axis=-1, keepdims=True)
    features = _levels(signals) | _shape(centred) | _spectrum(centred) | _wavelets(centred)
    return {
        f"{signal}_{name}": values[:, column]
        for column, signal in enumerate(SIGNALS)
        for name, values in features.items()
    }


def _log(power: np.ndarray) -> np.ndarray:
    return np.log10(power + POWER_FLOOR)


def _levels(signals: np.ndarray) -> dict[str, np.ndarray]:
    # Sorting rows this short is several times faster than `np.percentile`.
    ordered = np.sort(signals, axis=-1)
    ranks = np.round(np.array(PERCENTILES) / 100 * (signals.shape[-1] - 1)).astype(int)
    return {
        "mean": signals.mean(axis=-1),
        "power": _log((signals * signals).mean(axis=-1)),
        **{f"percentile_{p}": ordered[..., rank] for p, rank in zip(PERCENTILES, ranks)},
    }


def _shape(centred: np.ndarray) -> dict[str, np.ndarray]:
    squares = centred * centred
    variance = squares.mean(axis=-1)
    return {
        "sd": _log(variance) / 2,
        "skewness": (squares * centred).mean(axis=-1) / (variance + POWER_FLOOR) ** 1.5,
        "kurtosis": (squares * squares).mean(axis=-1) / (variance + POWER_FLOOR) ** 2,
    }


def _spectrum(centred: np.ndarray) -> dict[str, np.ndarray]:
    """In a window of one second, bin k is k Hz."""
    length = centred.shape[-1]
    hertz = np.arange((length + 1) // 2)
    hertz = hertz[(hertz >= BAND_HZ[0]) & (hertz <= BAND_HZ[1])]
    power = 2 * np.abs(np.fft.rfft(centred)[..., hertz] / length) ** 2
    share = power + POWER_FLOOR / len(hertz)
    share /= share.sum(axis=-1, keepdims=True)
    features = {"band_power": _log(power.sum(-1)), "entropy": -(share * np.log2(share)).sum(-1)}
    order = np.argsort(-power, axis=-1)[..., :DOMINANT_FREQUENCIES]
    strongest = np.take_along_axis(power, order, axis=-1)
    for rank in range(DOMINANT_FREQUENCIES):
        features[f"frequency_{rank + 1}"] = hertz[order[..., rank]]
        features[f"frequency_{rank + 1}_power"] = _log(strongest[..., rank])
    return features


def _wavelets(signals: np.ndarray) -> dict[str, np.ndarray]:
    """The power of Haar details, finest first. The thesis does not name its wavelet."""
    features = {}
    for level in range(1, WAVELET_LEVELS + 1):
        if signals.shape[-1] < 2:
            break
        even, odd = signals[..., :-1:2], signals[..., 1::2]
        features[f"wavelet_{level}"] = _log(((even - odd) ** 2).mean(axis=-1) / 2)
        signals = (even + odd) / 2**0.5
    return features
