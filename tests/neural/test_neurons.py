import numpy as np
import pytest
from scipy.special import expit
from support import respond

import motorloop

FUNCTIONS = {
    "linear": lambda x: x,
    "sigmoid": expit,
    "tanh": np.tanh,
    "relu": lambda x: np.maximum(x, 0),
    "threshold": lambda x: np.heaviside(x, 0),
    "saturating": lambda x: np.clip(x, 0, 1),
}


def answer(kind, settings, **inputs):
    return respond(kind, settings, inputs, duration=0)[1][-1]


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_neuron_sums_and_squashes(name):
    a, b = np.array([-900, -1, 0.2, 3]), np.array([0, 1, 0.1, -1])
    y = answer("Neuron", {"weights": [2, -1], "bias": 0.1, "activation": name}, u1=a, u2=b)
    assert y == pytest.approx(FUNCTIONS[name](2 * a - b + 0.1))


@pytest.fixture
def layers():
    random = np.random.default_rng(0)
    shapes = {"weights_0": (5, 3), "bias_0": 5, "weights_1": (2, 5), "bias_1": 2}
    return {name: random.normal(size=shape) for name, shape in shapes.items()}


def test_a_net_from_a_file_equals_its_matrices(layers, tmp_path):
    np.savez(tmp_path / "net.npz", **layers, activations=["tanh", "sigmoid"], outputs=["a", "b"])
    u = [0.3, -1, 2]
    hidden = np.tanh(layers["weights_0"] @ u + layers["bias_0"])
    y = answer("FeedForwardNet", {"weights": tmp_path / "net.npz"}, u=u)
    assert y == pytest.approx(expit(layers["weights_1"] @ hidden + layers["bias_1"]))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"weights_1": np.ones((2, 4))}, "net.npz: 'weights_1' has the shape 2 × 4 but must be any × 5"),
        ({"bias_0": np.ones(4)}, "'bias_0' has the shape 4 but must be 5"),
        ({"bias_1": [1, np.nan]}, "must hold finite numbers"),
        ({"weights_3": np.ones((2, 2))}, "no 'weights_2'"),
        ({"activations": ["tanh", "sigmod"]}, "did you mean 'sigmoid'"),
        ({"bias_1": np.array([{}, {}])}, "'bias_1' holds Python objects"),
    ],
)
def test_a_bad_weight_file_is_explained(layers, change, message, tmp_path):
    np.savez(tmp_path / "net.npz", **layers | change)
    with pytest.raises(motorloop.InputError, match=message):
        answer("FeedForwardNet", {"weights": tmp_path / "net.npz"}, u=[0, 0, 0])


def test_a_generalised_perceptron_has_shortcuts_and_links_between_hidden_nodes(tmp_path):
    connections = np.array([[2.0, 0, 0], [1, -3, 0], [0.5, 0, 4]])
    file = tmp_path / "net.npz"
    np.savez(file, sizes=[1, 2, 1], connections=connections, bias=[0, 1, 2])
    y = answer("GeneralisedPerceptron", {"weights": file}, u=0.7)
    assert y == pytest.approx(2 + 0.35 + 4 * expit(1.7 - 3 * expit(1.4)))
    np.savez(tmp_path / "loop.npz", sizes=[1, 2, 1], connections=connections.T, bias=[0, 1, 2])
    with pytest.raises(motorloop.InputError, match="feed itself or an earlier one"):
        answer("GeneralisedPerceptron", {"weights": tmp_path / "loop.npz"}, u=0.7)


def test_sigma_pi_neurons_sum_products():
    terms = [[2, "a.0", "a.1", "b"], [-1, "b", "b"], [0.5]]
    assert answer("SigmaPiNeuron", {"terms": terms}, a=[3, 5], b=7) == 2 * 3 * 5 * 7 - 49 + 0.5
    layer = {"neurons": {"p": terms, "q": [[-1, "a.1"]]}, "activation": "relu"}
    assert list(answer("SigmaPiLayer", layer, a=[3, 5], b=7)) == [161.5, 0]


@pytest.mark.parametrize(
    ("terms", "message"),
    [([[1, "a"]], "name one"), ([[1, "a.2"]], "no channel 2"), (["a"], "not a weight and inputs")],
)
def test_a_bad_term_is_explained(terms, message):
    with pytest.raises(motorloop.InputError, match=message):
        answer("SigmaPiNeuron", {"terms": terms}, a=[3, 5])
