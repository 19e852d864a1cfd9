"""Training the neural network of a thorough surrogate, by Adam (Kingma and Ba 2015).

It takes seconds, and misses about a fifth as far as the regression does. The features are nearly
collinear, so it is trained on their principal components, with the weak ones raised half-way.
"""

from itertools import pairwise

import numpy as np

from hpcinv.base.arrays import Array, Arrays

LAYERS = ("first layer", "second layer", "last layer")
INPUTS = 96  # principal components
BATCH, FEWEST_STEPS = 128, 600
# Rare earths are learnt last, and a chain sticks in one that is not. So the last training is long.
EPOCHS, RECORDS_PER_EPOCH = 40, 30
RATE, WARM_UP = 6e-3, 100  # the rate rises over so many steps, and falls to nothing by the end
NEAR = 0.05  # a squared miss; beyond it the loss grows only as the miss, since a few are far off


def fit_network(
    tables: Arrays, features: Array, wanted: Array, weights: Array, is_last: bool
) -> Array:
    """Sets the tables of its layers, and returns `wanted` as fitted."""
    centre = features.mean(axis=0)
    variances, axes = np.linalg.eigh(np.cov(features.T))
    mixing = axes[:, -INPUTS:] / np.maximum(variances[-INPUTS:], 1e-12) ** 0.25
    mixing /= ((features - centre) @ mixing).std() + 1e-30
    inputs = ((features - centre) @ mixing).astype(np.float32)
    network = _Network([inputs.shape[1], *(tables[name].shape[1] for name in LAYERS)])
    wanted, weights = wanted.astype(np.float32), (weights / weights.mean()).astype(np.float32)
    epochs = len(inputs) // RECORDS_PER_EPOCH if is_last else EPOCHS
    network.train(inputs, wanted, weights, max(epochs, EPOCHS))
    first, *later = network.layers
    tables[LAYERS[0]][: len(mixing)] = slopes = mixing @ first[:-1]
    tables[LAYERS[0]][-1] = first[-1] - centre @ slopes
    for name, layer in zip(LAYERS[1:], later, strict=True):
        tables[name][:] = layer
    return network.forward(inputs)[0][-1]


class _Network:
    """Each layer is (input and last the offset, output), and a view of one flat array."""

    def __init__(self, widths: list[int]) -> None:
        self._shapes = [(inputs + 1, outputs) for inputs, outputs in pairwise(widths)]
        self._flat = np.zeros(sum(a * b for a, b in self._shapes), np.float32)
        self.layers, self._rng = self._views(self._flat), np.random.default_rng(0)
        for layer in self.layers:
            layer[:-1] = self._rng.normal(size=layer[:-1].shape) / np.sqrt(len(layer))

    def _views(self, flat: Array) -> list[Array]:
        parts = np.split(flat, np.cumsum([a * b for a, b in self._shapes])[:-1])
        return [part.reshape(shape) for part, shape in zip(parts, self._shapes, strict=True)]

    def forward(self, inputs: Array) -> tuple[list[Array], list[Array]]:
        """What goes into each layer, and last the output; and the slopes of the bends."""
        values, slopes = [inputs], []
        for layer in self.layers[:-1]:
            sums = values[-1] @ layer[:-1] + layer[-1]
            root = np.sqrt(sums * sums + 1)
            values.append(0.5 * (sums + root))
            slopes.append(values[-1] / root)
        return [*values, values[-1] @ self.layers[-1][:-1] + self.layers[-1][-1]], slopes

    def train(self, inputs: Array, wanted: Array, weights: Array, epochs: int) -> None:
        gradient, mean, square = np.zeros((3, len(self._flat)), np.float32)
        by_layer = self._views(gradient)
        steps = max(epochs * len(inputs) // BATCH, FEWEST_STEPS)
        for step in range(steps):
            rows = self._rng.integers(len(inputs), size=BATCH)
            values, slopes = self.forward(inputs[rows])
            pull = values[-1] - wanted[rows]
            pull *= (weights[rows] / np.sqrt(NEAR + (pull * pull).sum(axis=1)))[:, None]
            for k in reversed(range(len(self.layers))):
                by_layer[k][:-1], by_layer[k][-1] = values[k].T @ pull, pull.sum(axis=0)
                if k:
                    pull = pull @ self.layers[k][:-1].T * slopes[k - 1]
            mean += 0.1 * (gradient - mean)
            square += max(0.005, 1 / (step + 1)) * (gradient * gradient - square)
            rate = RATE * min(step / WARM_UP, 1) * (1 - step / steps)
            self._flat -= rate * mean / (np.sqrt(square) + 1e-8)
