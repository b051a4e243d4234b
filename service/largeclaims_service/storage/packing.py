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


def unpack(stored: bytes, stored_ledger: bytes | None = None) -> Claims:
    """With their ledger, the claims know which of them are open, and their history."""
    columns = _loaded(stored)
    if stored_ledger is None:
        return Claims(**columns)
    return unpack_ledger(stored_ledger, with_numbers=False).completed(columns)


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


def unpack_ledger(stored: bytes, with_numbers: bool = True) -> Ledger:
    columns = _loaded(stored, but=None if with_numbers else "claim_numbers")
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


def _loaded(stored: bytes, but: str | None = None) -> dict[str, Any]:
    with np.load(io.BytesIO(stored), allow_pickle=False) as columns:
        return {name: columns[name] for name in columns if name != but}
