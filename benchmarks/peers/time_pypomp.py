"""Time the bootstrap filter of `pypomp`, which resamples systematically every day.

It is set for speed: a vectorised process, the package's own approximate Poisson sampler, and JAX's
default single precision. These settings suit the Austrian series, but not counts near zero.
"""

import jax
import jax.numpy as jnp
import pandas as pd
import problem
import pypomp


# pypomp finds the arguments of these three functions by name.
def draw_initial_state(theta_, key, covars, t0):
    size_key, rate_key = jax.random.split(key)
    return {
        "infectious": problem.INITIAL_INFECTIOUS_SCALE * pypomp.random.fast_gamma(size_key, theta_["initial_shape"]),
        "removed": 0.0,
        "log_transmission": problem.MU + problem.INITIAL_LOG_TRANSMISSION_DEVIATION * jax.random.normal(rate_key),
    }


@pypomp.vectorized
def move(X_, theta_, key, covars, t, dt):
    infectious, removed, log_transmission = X_["infectious"], X_["removed"], X_["log_transmission"]
    infection_key, rate_key = jax.random.split(key)
    susceptible = jnp.maximum(problem.POPULATION - infectious - removed, 0)
    expected = jnp.exp(log_transmission) * infectious * susceptible / problem.POPULATION
    # Every draw pays for every loop, so the default caps make the filter several times as slow. Without the
    # inverse-CDF loops a draw of 10 or less becomes 0, which is rare at Austria's 25 or more cases a day.
    infections = pypomp.random.fast_poisson(infection_key, expected, max_newton_loops=1, max_inverse_cdf_loops=0)
    infected = infectious + jnp.minimum(infections, jnp.floor(susceptible))
    removals = jnp.minimum(covars["quarantined"] + problem.RECOVERY_RATE * infectious, infected)
    noise = jax.random.normal(rate_key, infectious.shape)
    return {
        "infectious": infected - removals,
        "removed": (1 - problem.WANING_RATE) * removed + removals,
        "log_transmission": log_transmission + problem.KAPPA * (problem.MU - log_transmission) + problem.SIGMA * noise,
    }


def log_weight(Y_, X_, theta_, covars, t):
    return jax.scipy.stats.binom.logpmf(Y_["cases"], jnp.floor(X_["infectious"]), problem.DETECTION_RATE)


def build_model(cases):
    table = pd.DataFrame({"cases": cases, "quarantined": problem.quarantined_after(cases)}, dtype=float)
    table.index = table.index.astype(float)
    return pypomp.Pomp(
        ys=table[["cases"]].iloc[1:],
        covars=table[["quarantined"]],
        theta=pypomp.PompParameters({"initial_shape": problem.initial_infectious_shape(cases)}),
        statenames=["infectious", "removed", "log_transmission"],
        t0=0.0,
        nstep=1,
        rinit=draw_initial_state,
        rproc=move,
        dmeas=log_weight,
    )


def run(model):
    model.pfilter(J=problem.PARTICLES, key=jax.random.key(0))
    return model.theta.logLik.item()


if __name__ == "__main__":
    cases = problem.read_cases()
    model = build_model(cases)
    run(model)  # JAX compiles for each length of series, so the warm-up is a whole run
    problem.time_and_print("pypomp", lambda: run(model), cases)
