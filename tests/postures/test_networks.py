import numpy as np
import pandas as pd
import pytest
from sklearn.neural_network import MLPClassifier

from acts_imu.postures import networks


@pytest.mark.parametrize("count", [2, 4])
def test_the_stored_weights_answer_as_scikit_learn_does(count, monkeypatch):
    fitted, fit = [], MLPClassifier.fit
    monkeypatch.setattr(MLPClassifier, "fit", lambda *a, **k: fitted.append(fit(*a, **k)))
    random = np.random.default_rng(0)
    labels = random.integers(count, size=100)
    features = pd.DataFrame(random.normal(labels[:, None], 1, (100, 3)), columns=list("abc"))
    network = networks.fit(features, np.full(100, "still"), labels.astype(str), 1)["still"]
    values = features[list(network.features)].to_numpy()
    expected = fitted[0].predict_proba((values - network.mean) / network.scale)
    assert networks.probabilities(network, values) == pytest.approx(expected)


def test_a_rare_label_is_found_as_often_as_a_common_one():
    labels = np.repeat(["common", "rare"], [20_000, 1000])
    features = pd.DataFrame({"a": np.random.default_rng(0).normal(labels == "rare", 0.6)})
    kinds = np.full(len(labels), "moving")
    said, _ = networks.predict(networks.fit(features, kinds, labels, 1), features, kinds)
    # The best border lies halfway, where each label's recall is Φ(0.5 / 0.6) = 0.80.
    assert pd.Series(said == labels).groupby(labels).mean().tolist() == pytest.approx(
        [0.8, 0.8], abs=0.04
    )
