import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from sklearn.metrics import mutual_info_score

from acts_imu.postures.features import sensor_features
from acts_imu.postures.selection import BINS, mutual_information, select

TIME = np.arange(60) / 60


def features_of(x):
    window = np.array([[x, np.zeros_like(x), np.zeros_like(x)]])
    return {name: values[0] for name, values in sensor_features(window).items()}


@given(st.integers(0, 999), st.integers(10, 60))
def test_statistics_agree_with_scipy(seed, length):
    x = 10 * np.random.default_rng(seed).gamma(2, size=length)
    found = features_of(x)
    assert found["x_mean"] == pytest.approx(x.mean())
    assert 10 ** found["x_sd"] == pytest.approx(x.std(), rel=1e-4)
    assert found["x_skewness"] == pytest.approx(stats.skew(x), rel=1e-4)
    assert found["x_kurtosis"] == pytest.approx(stats.kurtosis(x, fisher=False), rel=1e-4)
    assert found["x_percentile_90"] == np.percentile(x, 90, method="nearest")
    assert all(np.isfinite(value) for value in found.values())


def test_sines_have_their_frequencies_and_half_their_amplitude_squared():
    found = features_of(9 + 4 * np.sin(6 * np.pi * TIME) + 2 * np.sin(14 * np.pi * TIME))
    assert (found["x_frequency_1"], found["x_frequency_2"]) == (3, 7)
    assert 10 ** found["x_frequency_1_power"] == pytest.approx(8, rel=1e-4)
    assert 10 ** found["x_band_power"] == pytest.approx(10, rel=1e-4)
    assert found["x_entropy"] == pytest.approx(stats.entropy([8, 2], base=2), abs=1e-3)


def test_a_haar_wavelet_shows_at_its_own_level_only():
    found = features_of(np.tile([1.0, 1, -1, -1], 15))
    powers = [10 ** found[f"x_wavelet_{level}"] for level in (1, 2, 3, 4)]
    assert powers == pytest.approx([0, 4, 0, 0], abs=1e-3)


@given(st.integers(0, 999), st.integers(1, 40))
def test_mutual_information_agrees_with_scikit_learn(seed, labels):
    random = np.random.default_rng(seed)
    rows, codes = random.integers(BINS, size=(2, 50)), random.integers(labels, size=50)
    weights = random.integers(1, 4, 50)
    expected = [mutual_info_score(row.repeat(weights), codes.repeat(weights)) for row in rows]
    assert mutual_information(rows, codes, weights) == pytest.approx(expected, abs=1e-9)


def test_selection_prefers_news_to_a_copy_of_the_best_feature():
    random = np.random.default_rng(0)
    a, b = random.integers(2, size=(2, 2000))
    best, weaker = a + random.normal(0, 0.1, 2000), b + random.normal(0, 0.5, 2000)
    features = np.column_stack([random.normal(size=2000), best, 2 * best, weaker])
    assert select(features, 2 * a + b, np.ones(2000), 2) == [1, 3]
