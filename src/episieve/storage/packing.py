"""Values to bytes and back, exactly, without pickle.

A package is a SHA-256 of the rest, the length of a JSON header, the header, and each array compressed with Zstandard.
It holds only arrays, numbers, text, lists, tuples and mappings.
"""

import hashlib
import json
import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pyarrow as pa

_DIGEST, _LENGTH = 32, 8  # bytes
_FREE_BYTES, _MOST_COMPRESSION = 100_000_000, 2_000  # far beyond any real state


def pack(value: Any) -> bytes:
    codec, arrays, chunks = pa.Codec("zstd", 1), list[Any](), list[bytes]()

    def encode(item: Any) -> Any:
        if isinstance(item, np.ndarray):
            # Like bytes of neighbouring numbers are put side by side, which compresses better.
            planes = np.ascontiguousarray(item).reshape(-1).view(np.uint8).reshape(-1, item.itemsize).T
            chunks.append(codec.compress(b"".join([plane.copy().data for plane in planes]), asbytes=True))
            arrays.append([item.dtype.str, item.shape, len(chunks[-1])])
            return {"array": len(arrays) - 1}
        if isinstance(item, np.generic):
            return {"scalar": item.dtype.str, "value": item.item()}
        if isinstance(item, Mapping):
            return {"mapping": [[encode(key), encode(each)] for key, each in item.items()]}
        if isinstance(item, tuple):
            return {"tuple": [encode(each) for each in item]}
        return [encode(each) for each in item] if isinstance(item, list) else item

    header = json.dumps({"value": encode(value), "arrays": arrays}, separators=(",", ":")).encode()
    body = b"".join([len(header).to_bytes(_LENGTH, "little"), header, *chunks])
    chunks.clear()  # `encode` refers to itself, and would hold them until the next search for garbage
    return hashlib.sha256(body).digest() + body


def is_whole(package: bytes) -> bool:
    return hashlib.sha256(memoryview(package)[_DIGEST:]).digest() == package[:_DIGEST]


def unpack(package: bytes) -> Any:
    """Check `is_whole` first. Raises ValueError, KeyError or TypeError if the package holds something else."""
    codec = pa.Codec("zstd")
    start = _DIGEST + _LENGTH
    end = start + int.from_bytes(package[_DIGEST:start], "little")
    header, arrays = json.loads(package[start:end]), []
    sizes = [math.prod(shape) * _plain_type(code).itemsize for code, shape, _ in header["arrays"]]
    if sum(map(abs, sizes)) > _FREE_BYTES + _MOST_COMPRESSION * len(package):
        raise ValueError("its arrays claim a size that it cannot hold")
    for size, (code, shape, length) in zip(sizes, header["arrays"], strict=True):
        start, end, kind = end, end + length, _plain_type(code)
        data = codec.decompress(package[start:end], size)
        numbers = np.empty((size // kind.itemsize, kind.itemsize), np.uint8)
        for place, plane in enumerate(np.frombuffer(data, np.uint8).reshape(kind.itemsize, -1)):
            numbers[:, place] = plane  # faster than a transposed copy
        arrays.append(numbers.view(kind).reshape(shape))

    def decode(item: Any) -> Any:
        match item:
            case {"array": index}:
                return arrays[index]
            case {"scalar": code, "value": value}:
                return _plain_type(code).type(value)
            case {"record": _, "fields": fields}:  # format 1 also named a class
                return decode(fields)
            case {"mapping": pairs}:
                return {decode(key): decode(each) for key, each in pairs}
            case {"tuple": items}:
                return tuple(map(decode, items))
            case list():
                return list(map(decode, item))
        return item

    value = decode(header["value"])
    arrays.clear()  # as in `pack`
    return value


def _plain_type(code: str) -> np.dtype[Any]:
    kind = np.dtype(code)
    if kind.kind not in "biuf":
        raise ValueError(f"an array of {kind}")
    return kind
