"""Uploaded and built-in claims."""

import uuid
from collections.abc import Callable
from datetime import UTC, datetime
from typing import Any

from sqlalchemy import Column, Engine, Row, func, select

from largeclaims_service.errors import ConflictError, NotFoundError
from largeclaims_service.limits import LONGEST_ID
from largeclaims_service.storage.built_in import BUILT_IN
from largeclaims_service.storage.database import is_id
from largeclaims_service.storage.packing import pack, pack_ledger, unpack
from largeclaims_service.storage.tables import datasets
from largeclaims_service.vocabulary.datasets import Dataset, DatasetList, Reading
from largeclaims_service.vocabulary.listing import Listing, StoredClaims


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

    def page(self, limit: int | None, offset: int) -> DatasetList:
        """The built-in datasets, then the uploads, newest first."""
        page = [self.describe(id) for id in list(BUILT_IN)[offset:][:limit]]
        query = (
            select(datasets.c.description)
            .filter_by(owner=self._owner)
            .order_by(datasets.c.created_at.desc(), datasets.c.id)
            .offset(max(offset - len(BUILT_IN), 0))
            .limit(None if limit is None else limit - len(page))
        )
        counting = select(func.count()).where(datasets.c.owner == self._owner)
        with self._engine.connect() as connection:
            page += map(Dataset.model_validate, connection.scalars(query))
            total = len(BUILT_IN) + connection.execute(counting).scalar_one()
        following = offset + len(page) if offset + len(page) < total else None
        return DatasetList(datasets=page, total=total, next_offset=following, warnings=[])

    def describe(self, id: str) -> Dataset:
        """What the upload returned."""
        if id in BUILT_IN:
            name, listing = BUILT_IN[id]
            return _describe(id, name, None, listing())
        return Dataset.model_validate(self._read(id, datasets.c.description).description)

    def load(self, id: str, before: Callable[[int], None] = lambda count: None) -> StoredClaims:
        """The claims themselves, with how they were read. `before` is told their number first."""
        if id in BUILT_IN:
            listing = BUILT_IN[id][1]()
            return StoredClaims(listing.ledger.completed(listing.claims.columns))
        description = self._read(id, datasets.c.description).description
        before(description["count"])
        row = self._read(id, datasets.c.claims, datasets.c.ledger)
        return StoredClaims(unpack(row.claims, row.ledger), _reading(description))

    def copy_for_a_job(self, id: str) -> dict[str, Any]:
        """The claims in their stored form, as values for the columns of `job_contents`."""
        if id in BUILT_IN:
            listing = BUILT_IN[id][1]()
            return {"claims": pack(listing.claims), "ledger": pack_ledger(listing.ledger)}
        row = self._read(id, datasets.c.claims, datasets.c.ledger, datasets.c.description)
        reading = _reading(row.description).model_dump_json()
        return {"claims": row.claims, "ledger": row.ledger, "reading": reading}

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


def _reading(description: dict[str, Any]) -> Reading:
    return Reading.model_validate({name: description[name] for name in Reading.model_fields})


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
