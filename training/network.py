"""The network as PyTorch trains it. episieve/forecasting/learned/network.py runs the same on NumPy."""

from itertools import pairwise

import numpy as np
import torch
from torch import nn
from torch.nn import functional

from episieve.forecasting.learned.network import HORIZONS, LEVELS, MEDIAN

WIDTH, DEPTH = 128, 3
# Longer training or less decay fits the library better, and sources that were left out worse.
STEPS, BATCH, LEARNING_RATE, DECAY = 10_000, 512, 3e-3, 0.15
# Noise on the inputs keeps a network from telling the library's series apart by them. The last weeks' course is spared.
BLUR, SHARP_INPUTS = 0.15, 25
# Errors grow with the horizon, and the first four weeks are what is most often asked for.
HORIZON_WEIGHTS = torch.tensor(np.where(HORIZONS <= 4, 1.0, 0.4) / HORIZONS**0.5, dtype=torch.float32)
LEVEL_WEIGHTS = torch.tensor(np.gradient(LEVELS) + 0.02, dtype=torch.float32)


class Network(nn.Module):
    def __init__(self, inputs):
        super().__init__()
        sizes = [inputs, *[WIDTH] * DEPTH, len(HORIZONS) * (len(LEVELS) + 1)]
        self.layers = nn.ModuleList(nn.Linear(*each) for each in pairwise(sizes))
        with torch.no_grad():
            self.layers[-1].weight *= 0.1
            self.layers[-1].bias.view(len(HORIZONS), -1)[:, 1] = torch.tensor(np.log(0.15 * HORIZONS**0.5))

    def forward(self, inputs):
        values = functional.silu(self.layers[0](inputs))
        for layer in self.layers[1:-1]:
            values = values + functional.silu(layer(values))
        outputs = self.layers[-1](values).view(len(inputs), len(HORIZONS), -1)
        steps = outputs[..., 1:2].clamp(-6, 3).exp() * functional.softplus(outputs[..., 2:])
        rising = functional.pad(steps.cumsum(-1), (1, 0))
        centres = outputs[..., :1] * torch.tensor(HORIZONS**0.5, dtype=torch.float32)[:, None]
        return centres + rising - rising[..., MEDIAN, None]


def pinball(quantiles, growth):
    """[example, horizon], and 0 where the growth is unknown."""
    errors = growth.nan_to_num()[..., None] - quantiles
    return (
        ((torch.tensor(LEVELS, dtype=torch.float32) - (errors < 0).float()) * errors) @ LEVEL_WEIGHTS * ~growth.isnan()
    )


def train(inputs, growth, seed):
    torch.manual_seed(seed)
    torch.set_num_threads(1)
    inputs, growth = torch.from_numpy(inputs), torch.from_numpy(growth)
    blur = torch.randn(8192, inputs.shape[1]) * (torch.arange(inputs.shape[1]) >= SHARP_INPUTS)
    network = Network(inputs.shape[1])
    optimiser = torch.optim.AdamW(network.parameters(), LEARNING_RATE, weight_decay=DECAY, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, LEARNING_RATE, total_steps=STEPS, pct_start=0.1)
    for _ in range(STEPS):
        rows = torch.randint(len(inputs), (BATCH,))
        quantiles = network(inputs[rows].float() + BLUR * blur[torch.randint(len(blur), (BATCH,))])
        # Else the noisiest series would have all the say, and a smooth one's small errors none.
        spread = (quantiles[:, 1, -4] - quantiles[:, 1, 3]).detach()
        loss = ((pinball(quantiles, growth[rows]) @ HORIZON_WEIGHTS) / (spread + 0.3).sqrt()).mean()
        optimiser.zero_grad()
        loss.backward()
        optimiser.step()
        schedule.step()
    return network
