"""Vega's JavaScript, which every page carries so that it works offline."""

import contextlib
import os
import re
import uuid
from functools import cache
from pathlib import Path


@cache
def vega_script() -> str:
    """Get it from vl-convert. Bundling takes two seconds, so it is cached in the same places as compiled code."""
    import vl_convert

    name = f"vega-{getattr(vl_convert, '__version__', '')}.js"
    places = [folder / name for folder in _cache_folders()]
    for place in places:
        with contextlib.suppress(OSError):
            return place.read_bytes().decode()
    # Either would end the script element early. In JavaScript's strings and patterns, \x3c is still "<".
    script = re.sub(r"<(?=/script|!--)", r"\\x3c", vl_convert.javascript_bundle(), flags=re.IGNORECASE)  # type: ignore[call-arg, unused-ignore]
    for place in places:
        draft = place.with_suffix(f".{uuid.uuid4().hex}")
        try:
            place.parent.mkdir(parents=True, exist_ok=True)
            draft.write_bytes(script.encode())
            draft.replace(place)
        except OSError:
            with contextlib.suppress(OSError):
                draft.unlink()
        else:
            break
    return script


def _cache_folders() -> list[Path]:
    personal = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or os.path.expanduser("~/.cache")  # noqa: PTH111
    return [Path(__file__).parent / "__pycache__", Path(personal, "episieve")]
