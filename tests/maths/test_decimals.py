import numpy as np
import pandas as pd
import pyarrow as pa
from hypothesis import given
from hypothesis import strategies as st

from episieve.maths.decimals import rounded
from episieve.text.csv import csv_text

SHORT = st.builds(lambda digits, tens: float(f"{digits}e{tens}"), st.integers(-999_999, 999_999), st.integers(-14, 3))


@given(st.lists(SHORT | st.floats(-9e9, 9e9) | st.sampled_from([np.nan, np.inf, -0.0]), min_size=1))
def test_numbers_are_written_as_arrow_writes_them(values):
    expected = pa.array(values, from_pandas=True).cast(pa.string()).fill_null("").to_pylist()
    assert csv_text(pd.DataFrame({"value": values}), header=False).splitlines() == expected


@given(st.floats(1e-14, 1e20, width=64), st.sampled_from([-1, 1]), st.integers(1, 6))
def test_rounding_gives_the_nearest_short_number(size, sign, digits):
    result = rounded(np.array([sign * size]), digits).item()
    assert result == float(f"{result:.{digits}g}")
    assert abs(result - sign * size) <= 1.000001 * abs(float(f"{size:.{digits}g}") - size) + 1e-15 * size


def test_rounding_leaves_what_is_no_number():
    np.testing.assert_equal(rounded(np.float32([np.nan, np.inf, 0])), [np.nan, np.inf, 0])
