"""Uploaded and built-in claims."""

import io
import math
import uuid
from datetime import UTC, datetime
from typing import Any

import numpy as np
from sqlalchemy import Column, Engine, select

from largeclaims.claims import Claims
from largeclaims_service.errors import ConflictError, NotFoundError
from largeclaims_service.limits import LONGEST_ID
from largeclaims_service.storage.built_in import BUILT_IN
from largeclaims_service.storage.database import is_id
from largeclaims_service.storage.tables import datasets
from largeclaims_service.vocabulary.datasets import Dataset, ReadAs
from largeclaims_service.vocabulary.listing import Listing


class DatasetStore:
    """A dataset never changes once it is stored. Only its owner sees it."""

    def __init__(self, engine: Engine, owner: str) -> None:
        self._engine, self._owner = engine, owner

    def add(self, listing: Listing, name: str | None) -> Dataset:
        """Store a listing under a new id."""
        now = datetime.now(UTC)
        dataset = _describe(uuid.uuid4().hex, name, now, listing)
        row = datasets.insert().values(
            id=dataset.id,
            owner=self._owner,
            created_at=now.timestamp(),
            description=dataset.model_dump(mode="json"),
            claims=pack(listing.claims),
        )
        with self._engine.begin() as connection:
            connection.execute(row)
        return dataset

    def all(self) -> list[Dataset]:
        """The built-in datasets, then the uploads, newest first."""
        query = (
            select(datasets.c.description)
            .where(datasets.c.owner == self._owner)
            .order_by(datasets.c.created_at.desc())
        )
        with self._engine.connect() as connection:
            uploads = [Dataset.model_validate(found) for found in connection.scalars(query)]
        return [self.describe(id) for id in BUILT_IN] + uploads

    def describe(self, id: str) -> Dataset:
        """What the upload returned."""
        if id in BUILT_IN:
            name, claims = BUILT_IN[id]
            return _describe(id, name, None, Listing(claims, ReadAs(format="built_in")))
        return Dataset.model_validate(self._read(id, datasets.c.description))

    def claims(self, id: str) -> Claims:
        """The claims themselves."""
        return BUILT_IN[id][1] if id in BUILT_IN else unpack(self._read(id, datasets.c.claims))

    def delete(self, id: str) -> None:
        """Remove an upload."""
        if id in BUILT_IN:
            raise ConflictError("built_in_dataset", f"{id} is built in, and cannot be deleted.")
        self._read(id, datasets.c.id)
        with self._engine.begin() as connection:
            connection.execute(datasets.delete().where(datasets.c.id == id))

    def _read(self, id: str, column: Column[Any]) -> Any:
        found = None
        if is_id(id):
            with self._engine.connect() as connection:
                found = connection.scalar(select(column).filter_by(id=id, owner=self._owner))
        if found is None:
            detail = (
                f"There is no dataset {id[:LONGEST_ID]!a}. GET /v1/datasets lists those there are."
            )
            raise NotFoundError("dataset_not_found", detail)
        return found


def pack(claims: Claims) -> bytes:
    """The stored form of claims."""
    buffer = io.BytesIO()
    np.savez(buffer, allow_pickle=False, **claims.columns)
    return buffer.getvalue()


def unpack(stored: bytes) -> Claims:
    """Claims from their stored form."""
    with np.load(io.BytesIO(stored), allow_pickle=False) as columns:
        return Claims(**columns)


def _describe(id: str, name: str | None, created_at: datetime | None, listing: Listing) -> Dataset:
    claims, years = listing.claims, listing.claims.years
    described = {
        "id": id,
        "name": name,
        "created_at": created_at,
        "count": len(claims),
        "total": math.fsum(claims.amounts),
        "smallest": claims.amounts.min(),
        "largest": claims.amounts.max(),
        "first_year": None if years is None else years.min(),
        "last_year": None if years is None else years.max(),
        "censored_count": 0 if claims.censored is None else claims.censored.sum(),
        "read_as": listing.read_as,
        "left_out": listing.left_out,
        "left_out_count": listing.left_out_count,
        "warnings": listing.warnings,
    }
    return Dataset.model_validate(described, from_attributes=True)
