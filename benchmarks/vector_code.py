"""Check in the generated code that the hot loops of both presets work on vectors.

Run `python benchmarks/vector_code.py`. Set NUMBA_CPU_NAME and NUMBA_CPU_FEATURES to try another processor.
"""

import os
import re
import sys
import tempfile
from importlib import import_module

# For each hot function, an operation that its main loop must do on vectors.
HOT = {
    "maths.keyed:fill_normals": "fadd",
    "maths.keyed:fill_uniforms": "mul",
    "maths.draws:draw_poisson": "fdiv",
    "maths.draws:_invert_small": "fsub",
    "maths.draws:draw_gamma_factors": "fdiv",
    "model.parts.epidemic:expect_infections": "fmul",
    "model.parts.epidemic:_move_people": "fsub",
    "model.parts.tiles:revert": "fmul",
    "model.parts.trend:_excess": "fdiv",
    "model.parts.trend:_follow_level": "fmul",
    "model.delays:_pass_stage": "fmul",
    "model.delays:_shift": "fmul",
    "model.streams.raw_cases:_await_reports": "fmul",
    "model.streams.count_laws:binomial_log_likelihood": "fdiv",
    "model.streams.count_laws:_log_peaks": "fdiv",
    "model.streams.count_laws:_negative_binomials": "fdiv",
    "smc.resampling:_largest": "xor",
    "smc.resampling:_exponentiate": "fmul",
    "smc.resampling:_sums": "fadd",
    "smc.resampling:_share_out": "fmul",
    "smc.summary:_find_bin": "icmp",
    "smc.summary:_ends_of_bins": "icmp",
}


def main():
    import episieve

    for preset in "surveillance", "paper":
        episieve.fit(episieve.simulate(days=20, preset=preset), preset=preset, particles="50x200")
    episieve.fit(episieve.simulate(days=20), disease="influenza", particles="8x32")
    scalar = 0
    for place, operation in HOT.items():
        module, name = place.split(":")
        code = "".join(getattr(import_module(f"episieve.{module}"), name).inspect_llvm().values())
        widths = sorted(set(re.findall(rf"= {operation} [a-z ]*<(\d+ x \w+)>", code)))
        print(f"{place:56}{', '.join(widths) or 'NO VECTORS'}")
        scalar += not widths
    return scalar


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as cache:
        os.environ["NUMBA_CACHE_DIR"] = cache  # code loaded from a cache cannot be inspected
        sys.exit(main())
