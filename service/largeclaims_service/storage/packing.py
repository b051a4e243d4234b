"""The stored forms of claims and of their ledger: NumPy's .npz, with one array a column."""

import io
import json
from typing import Any

import numpy as np

from largeclaims.claims import Claims
from largeclaims_service.vocabulary.listing import History, Ledger

_OF_HISTORY = "history_"


def pack(claims: Claims) -> bytes:
    return _saved(claims.columns)


def unpack(stored: bytes) -> Claims:
    return Claims(**_loaded(stored))


def pack_ledger(ledger: Ledger) -> bytes:
    """The claim numbers are the bytes of a JSON list, so that one long number pads no other."""
    columns: dict[str, Any] = {"outstanding": ledger.outstanding}
    if ledger.claim_numbers is not None:
        columns["claim_numbers"] = np.frombuffer(
            json.dumps(ledger.claim_numbers).encode(), np.uint8
        )
    if ledger.history:
        columns |= {_OF_HISTORY + name: column for name, column in vars(ledger.history).items()}
    return _saved({name: column for name, column in columns.items() if column is not None})


def unpack_ledger(stored: bytes) -> Ledger:
    columns = _loaded(stored)
    numbers = columns.get("claim_numbers")
    history = {
        name.removeprefix(_OF_HISTORY): column
        for name, column in columns.items()
        if name.startswith(_OF_HISTORY)
    }
    return Ledger(
        claim_numbers=None if numbers is None else json.loads(numbers.tobytes()),
        outstanding=columns.get("outstanding"),
        history=History(**history) if history else None,
    )


def _saved(columns: dict[str, Any]) -> bytes:
    buffer = io.BytesIO()
    np.savez(buffer, allow_pickle=False, **columns)
    return buffer.getvalue()


def _loaded(stored: bytes) -> dict[str, Any]:
    with np.load(io.BytesIO(stored), allow_pickle=False) as columns:
        return dict(columns)
