"""The simulated stable density of size."""

import numpy as np
from matplotlib.figure import Figure

import symdemog as sd


def test_it_is_the_green_function_of_brownian_growth():
    model = sd.DiffusionModel(drift=1, noise=1, mortality=0.5, fertility=1.5, start=0)
    ax = sd.plot.stable_distribution(model, span=(-2, 4), ax=Figure().subplots())
    size, density = ax.lines[0].get_data()
    np.testing.assert_allclose(density, 0.75 * np.exp(size - 2 * abs(size)), atol=0.025)
