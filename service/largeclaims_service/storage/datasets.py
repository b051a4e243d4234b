"""Uploaded and built-in claims."""

import uuid
from datetime import UTC, datetime
from typing import Any

from sqlalchemy import Column, Engine, Row, select

from largeclaims_service.errors import ConflictError, NotFoundError
from largeclaims_service.limits import LONGEST_ID
from largeclaims_service.storage.built_in import BUILT_IN
from largeclaims_service.storage.database import is_id
from largeclaims_service.storage.packing import pack, pack_ledger, unpack, unpack_ledger
from largeclaims_service.storage.tables import datasets
from largeclaims_service.vocabulary.datasets import Dataset, ReadAs, Reading
from largeclaims_service.vocabulary.listing import Ledger, Listing, StoredClaims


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
            ledger=pack_ledger(listing.ledger),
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
        return Dataset.model_validate(self._read(id, datasets.c.description).description)

    def load(self, id: str) -> StoredClaims:
        """The claims themselves, with how they were read."""
        if id in BUILT_IN:
            return StoredClaims(BUILT_IN[id][1])
        row = self._read(id, datasets.c.claims, datasets.c.description)
        reading = {name: row.description[name] for name in Reading.model_fields}
        return StoredClaims(unpack(row.claims), Reading.model_validate(reading))

    def ledger(self, id: str) -> Ledger:
        """The claim numbers, reserves and history. A dataset of format 1 has none."""
        stored = None if id in BUILT_IN else self._read(id, datasets.c.ledger).ledger
        return Ledger() if stored is None else unpack_ledger(stored)

    def delete(self, id: str) -> None:
        """Remove an upload."""
        if id in BUILT_IN:
            raise ConflictError("built_in_dataset", f"{id} is built in, and cannot be deleted.")
        self._read(id, datasets.c.id)
        with self._engine.begin() as connection:
            connection.execute(datasets.delete().where(datasets.c.id == id))

    def _read(self, id: str, *columns: Column[Any]) -> Row[Any]:
        found = None
        if is_id(id):
            with self._engine.connect() as connection:
                query = select(*columns).filter_by(id=id, owner=self._owner)
                found = connection.execute(query).first()
        if found is None:
            detail = (
                f"There is no dataset {id[:LONGEST_ID]!a}. GET /v1/datasets lists those there are."
            )
            raise NotFoundError("dataset_not_found", detail)
        return found


def _describe(id: str, name: str | None, created_at: datetime | None, listing: Listing) -> Dataset:
    claims, ledger = listing.claims, listing.ledger
    described = listing.summary | {
        "id": id,
        "name": name,
        "created_at": created_at,
        "smallest": claims.amounts.min(),
        "largest": claims.amounts.max(),
        "censored_count": 0 if claims.censored is None else claims.censored.sum(),
        "open_count": None if ledger.outstanding is None else (ledger.outstanding != 0).sum(),
        "history": ledger.history.year_ends if ledger.history else [],
    }
    return Dataset.model_validate(described, from_attributes=True)
