"""The trained networks, run on NumPy. training/ makes their weights."""

from functools import cache
from importlib.resources import files

import numpy as np

from episieve.maths.arrays import Doubles, Singles

HORIZONS = np.array([1, 2, 3, 4, 5, 6, 8, 10, 13, 16, 20, 26])  # weeks
LEVELS = np.array([0.01, 0.025, 0.05, 0.12, 0.22, 0.35, 0.5, 0.65, 0.78, 0.88, 0.95, 0.975, 0.99])
MEDIAN = len(LEVELS) // 2


@cache
def weights() -> dict[str, Doubles]:
    """Layer n is `matrix_n` and `bias_n`, with the network on the first axis. Doubles make threads change no count."""
    with files(__package__).joinpath("weights.npz").open("rb") as file, np.load(file) as saved:
        return {name: saved[name].astype(float) for name in saved}


def growth_quantiles(inputs: Singles) -> Doubles:
    """[example, horizon, level] of the growth of log(1 + count): the mean over the networks."""
    saved = weights()
    first, *hidden, last = [
        (saved[f"matrix_{n}"], saved[f"bias_{n}"]) for n in range(sum("matrix" in each for each in saved))
    ]
    values = _silu(inputs @ first[0] + first[1])
    for matrix, bias in hidden:
        values += _silu(values @ matrix + bias)
    outputs = (values @ last[0] + last[1]).reshape(len(last[0]), len(inputs), len(HORIZONS), len(LEVELS) + 1)
    # The outputs are the median, the log of a scale, and the steps between the quantiles, which keeps them in order.
    steps = np.exp(outputs[..., 1:2].clip(-6, 3)) * np.logaddexp(0, outputs[..., 2:])
    rising = np.concatenate([np.zeros_like(steps[..., :1]), steps.cumsum(axis=-1)], axis=-1)
    centres = outputs[..., :1] * np.sqrt(HORIZONS)[:, None]
    return np.asarray((centres + rising - rising[..., MEDIAN, None]).mean(axis=0))


def _silu(values: Doubles) -> Doubles:
    """In a form that cannot overflow."""
    return values * (0.5 + 0.5 * np.tanh(values / 2))
