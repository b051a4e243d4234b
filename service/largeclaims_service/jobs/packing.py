"""Summaries of simulations as bytes, bit for bit, and with no pickle."""

import base64
import json
import zlib
from dataclasses import fields
from typing import Any

import numpy as np

from largeclaims.simulation.losses import SimulatedLoss
from largeclaims.simulation.summaries import Head, Histogram, SampleMoments

_CLASSES = {kind.__name__: kind for kind in (Head, Histogram, SampleMoments, SimulatedLoss)}


def pack(summary: Any) -> bytes:
    """Any summary that `merge` takes."""
    return zlib.compress(json.dumps(_to_json(summary)).encode(), level=1)


def unpack(stored: bytes) -> Any:
    """The inverse of `pack`."""
    return _from_json(json.loads(zlib.decompress(stored)))


def _to_json(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return ["array", value.dtype.str, value.shape, base64.b64encode(value.tobytes()).decode()]
    if isinstance(value, list | tuple):
        return [type(value).__name__, *map(_to_json, value)]
    if type(value).__name__ in _CLASSES:
        return [type(value).__name__, *(_to_json(getattr(value, f.name)) for f in fields(value))]
    return value


def _from_json(value: Any) -> Any:
    if not isinstance(value, list):
        return value
    kind, *parts = value
    if kind == "array":
        dtype, shape, content = parts
        return np.frombuffer(base64.b64decode(content), dtype).reshape(shape).copy()
    items = list(map(_from_json, parts))
    if kind in _CLASSES:
        return _CLASSES[kind](*items)
    return tuple(items) if kind == "tuple" else items
