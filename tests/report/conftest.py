import os
import shutil

import numpy as np
import pandas as pd
import pytest

import episieve
from episieve.cli.demo_outbreak import demo_outbreak

FLAGS = (
    "--disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync"
)


@pytest.fixture(scope="session")
def quick():
    return {"particles": "12x48", "workers": 1}


@pytest.fixture(scope="session")
def outbreak():
    """The demo's outbreak twice over, so that a page opens on a part of it, with a backlog on 1 August."""
    cases = demo_outbreak()["cases"].to_numpy()
    table = pd.DataFrame(
        {"date": pd.date_range("2024-01-01", periods=2 * cases.size), "cases": np.r_[cases, cases[::-1]]}
    )
    table.loc[table["date"] == "2024-08-01", "cases"] = 90_000
    return table


@pytest.fixture(scope="session")
def fitted(outbreak, quick):
    return episieve.fit(outbreak, population=5_000_000, **quick)


@pytest.fixture(scope="session")
def regions():
    """Awkward names: one grows, one shrinks, one has no cases, and one has only a suppression code and so fails."""
    days = np.arange(45)
    counts = {
        "__proto__": np.round(3000 * np.exp(-0.07 * days)),
        "=1+1": np.zeros(days.size),
        "../x": np.full(days.size, -1),
        "</script><b>x": np.round(30 * np.exp(0.07 * days)),
    }
    dates = pd.date_range("2024-01-01", periods=days.size)
    return pd.concat(pd.DataFrame({"date": dates, "region": name, "cases": each}) for name, each in counts.items())


@pytest.fixture(scope="session")
def many(regions, quick):
    return episieve.fit(regions, **quick)


@pytest.fixture(scope="session")
def backtested(regions, quick):
    return episieve.backtest(regions, horizon=3, **quick)


@pytest.fixture(scope="session")
def studied(quick):
    return episieve.study(runs=2, days=40, **quick)


# Playwright keeps an event loop running, which would disturb other modules' tests.
@pytest.fixture(scope="module")
def browser():
    path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if path is None:
        give_up = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
        give_up("put chromium on PATH to test the report in a browser")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=FLAGS.split())
