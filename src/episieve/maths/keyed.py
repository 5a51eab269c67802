"""Keyed random numbers. A draw is a hash of its key and its index, so no order of work can change it."""

import hashlib
import math
from statistics import NormalDist

import numpy as np

from episieve.maths.arrays import Keys, Singles
from episieve.maths.compiling import helper, inlined, kernel
from episieve.maths.elementary import single

Key = np.uint64
Place = np.uint64  # an array index. It is unsigned, so that Numba leaves out its test for a negative one
QUANTILES, RUN = 2**14, 32  # the length of a table of normals, and how many neighbours one hash reads from it


def make_key(*names: object) -> Key:
    """The key of one stream, from words and whole numbers such as a seed, a region, a day and a purpose."""
    text = "\0".join(map(str, names)).encode(errors="surrogatepass")
    return Key(int.from_bytes(hashlib.blake2b(text, digest_size=8).digest(), "little"))


@inlined
def subkey(key: Key, index: int) -> Key:
    """64 random bits, or the key of a further stream: output `index` of SplitMix64 seeded with `key`."""
    bits = key + Key(index + 1) * Key(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> Key(30))) * Key(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> Key(27))) * Key(0x94D049BB133111EB)
    return bits ^ (bits >> Key(31))


@kernel
def split(key: Key, count: int) -> Keys:
    keys = np.empty(count, np.uint64)
    for index in range(count):
        keys[index] = subkey(key, index)
    return keys


@inlined
def uniform(key: Key, index: int) -> float:
    """Strictly between 0 and 1."""
    return (float(np.int64(subkey(key, index) >> Key(12))) + 0.5) * 2.0**-52


@inlined
def _mixed(word: np.uint32) -> np.uint32:
    """A hash in 32 bits, with Chris Wellons' constants. Without AVX-512, one in 64 does not vectorise well."""
    word = np.uint32(np.uint32(word ^ (word >> np.uint32(16))) * np.uint32(0x7FEB352D))
    word = np.uint32(np.uint32(word ^ (word >> np.uint32(15))) * np.uint32(0x846CA68B))
    return np.uint32(word ^ (word >> np.uint32(16)))


@helper
def fill_uniforms(keys: Keys, stream: int, uniforms: Singles) -> None:
    """Each key fills an equal part, from one of its streams. The values lie strictly between 0 and 1."""
    members = Place(uniforms.size // keys.size)
    for group in range(keys.size):
        first, word = Place(group) * members, np.uint32(subkey(keys[group], stream))
        for member in range(members):
            bits = _mixed(np.uint32(word + np.uint32(member) * np.uint32(0x9E3779B9)))
            uniforms[first + member] = (single(np.int32(bits >> np.uint32(9))) + single(0.5)) * single(2.0**-23)


def generator(*names: object) -> np.random.Generator:
    """A NumPy generator on a keyed stream, for draws that are too rare to be worth compiling."""
    return np.random.default_rng(make_key(*names))


def uniform_number(*names: object) -> float:
    return uniform_of(make_key(*names))


def uniform_of(key: Key) -> float:
    return math.ldexp((int(key) >> 12) + 0.5, -52)


def _shuffled_quantiles(*names: object) -> Singles:
    """A table of normals with variance 1/2. Its start is repeated at the end, so that a run may begin anywhere."""
    upper = np.array([*map(NormalDist().inv_cdf, (0.5 + np.arange(1, QUANTILES, 2) / (2 * QUANTILES)).tolist())])
    values = generator(*names).permutation(np.r_[upper, -upper] / np.sqrt(2 * np.mean(upper**2)))
    return np.resize(values, QUANTILES + RUN).astype(np.float32)


# A normal is the sum of a random entry of each table, which takes a quarter of the time of a log and a sine.
_FIRST, _SECOND = _shuffled_quantiles("first normals"), _shuffled_quantiles("second normals")


@inlined
def _places(bits: Key) -> tuple[Place, Place]:
    return (bits >> Key(32)) & Key(QUANTILES - 1), (bits >> Key(48)) & Key(QUANTILES - 1)


@inlined
def normal(key: Key, index: int) -> float:
    """Standard normal, cut at 5.67 standard deviations."""
    first, second = _places(subkey(key, index))
    return float(_FIRST[first] + _SECOND[second])


@helper
def fill_normals(keys: Keys, stream: int, normals: Singles) -> None:
    """Like `fill_uniforms`, with normals. A run reads neighbouring entries, and random signs decorrelate them."""
    members = normals.size // keys.size
    for group in range(keys.size):
        key = subkey(keys[group], stream)
        for start in range(0, members, RUN):
            bits, place = subkey(key, start), Place(group * members + start)
            (first, second), signs = _places(bits), np.uint32(bits)
            for member in range(Place(min(RUN, members - start))):
                value = _FIRST[first + member] + _SECOND[second + member]
                normals[place + member] = -value if np.uint32(signs >> np.uint32(member)) & np.uint32(1) else value
