"""Whom datasets and jobs belong to: a name, the hash of a plain key, or "" without keys."""

import hashlib
from collections import Counter

from sqlalchemy import Engine, func, select

from largeclaims_service.storage.tables import datasets, jobs

_NAME = "name:"  # No hash starts so.


def owner_of_key(key: str) -> str:
    """Its hash, so that no key is stored."""
    return hashlib.sha256(key.encode()).hexdigest()


def owner_of_name(name: str) -> str:
    return _NAME + name


def is_name(owner: str) -> bool:
    return owner.startswith(_NAME)


def holdings(engine: Engine) -> dict[str, tuple[int, int]]:
    """The number of datasets and of jobs of every owner."""
    with engine.connect() as connection:
        of_datasets, of_jobs = (
            Counter(dict(connection.execute(select(owner, func.count()).group_by(owner)).all()))
            for owner in (datasets.c.owner, jobs.c.owner)
        )
    return {owner: (of_datasets[owner], of_jobs[owner]) for owner in sorted(of_datasets | of_jobs)}


def hand_over(engine: Engine, old: str, new: str) -> tuple[int, int]:
    """Give one owner's datasets and jobs to another, and count them.

    Where both have used one idempotency key, it goes on naming the job of the new owner.
    """
    if old == new:
        return 0, 0
    taken = select(jobs.c.idempotency_key).where(jobs.c.owner == new).correlate(None)
    clashing = jobs.update().where(jobs.c.owner == old, jobs.c.idempotency_key.in_(taken))
    with engine.begin() as connection:
        connection.execute(clashing.values(idempotency_key=None))
        moved_datasets, moved_jobs = (
            connection.execute(table.update().filter_by(owner=old).values(owner=new)).rowcount
            for table in (datasets, jobs)
        )
    return moved_datasets, moved_jobs
