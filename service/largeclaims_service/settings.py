"""Every setting. Each is read from the environment as LARGECLAIMS_<NAME>."""

import math
import re
from pathlib import Path

from pydantic import Field, SecretStr, field_validator
from pydantic_settings import BaseSettings, SettingsConfigDict

NAME = re.compile(r"[\w.@-]{1,50}", re.ASCII)  # Of the owner of a named key.
_DEFAULT_PORT = 8000


class Settings(BaseSettings):
    """docs/deployment.md describes each."""

    model_config = SettingsConfigDict(
        env_prefix="LARGECLAIMS_", env_ignore_empty=True, hide_input_in_errors=True
    )

    host: str = "127.0.0.1"
    port: int = Field(default=_DEFAULT_PORT, ge=0, le=65535)
    data_dir: Path = Path("largeclaims-data")
    database_url: SecretStr | None = None
    api_keys: SecretStr = SecretStr("")
    named_keys: SecretStr = SecretStr("")
    allow_no_keys: bool = False
    workers: int | None = Field(default=None, ge=0)
    threads: int | None = Field(default=None, ge=1)
    max_body_mib: int = Field(default=256, ge=1)
    max_calls: int = Field(default=16, ge=1, le=32)
    max_calls_per_name: int | None = Field(default=None, ge=1)
    max_seconds: float = Field(default=120, gt=0, allow_inf_nan=False)
    max_memory_mib: int | None = Field(default=None, ge=1)
    max_draws: float = Field(default=5e9, gt=0)
    max_job_draws: float = Field(default=1e13, gt=0)
    max_open_jobs: int = Field(default=100, ge=1, le=1000)
    max_open_jobs_per_name: int | None = Field(default=None, ge=1)
    job_retention_days: float = Field(default=30, gt=0)
    worker_timeout: float = Field(default=10, ge=2)

    @field_validator("port", mode="before")
    @classmethod
    def _without_service_link(cls, port: object) -> object:
        """Kubernetes sets LARGECLAIMS_PORT to the address of a service called largeclaims."""
        return _DEFAULT_PORT if str(port).startswith("tcp://") else port

    @field_validator("named_keys")
    @classmethod
    def _as_pairs(cls, pairs: SecretStr) -> SecretStr:
        _names_by_key(pairs)
        return pairs

    @property
    def keys(self) -> list[str]:
        """The plain API keys."""
        return _entries(self.api_keys)

    @property
    def names_by_key(self) -> dict[str, str]:
        """A name may have several keys, as while one replaces another."""
        return _names_by_key(self.named_keys)

    @property
    def calls_of_a_name(self) -> int:
        return self.max_calls_per_name or self._share_of(self.max_calls)

    @property
    def open_jobs_of_a_name(self) -> int:
        return self.max_open_jobs_per_name or self._share_of(self.max_open_jobs)

    def _share_of(self, most: int) -> int:
        """Half, so that one name cannot shut the others out. A name that is alone may have all."""
        is_alone = len(set(self.names_by_key.values())) + len(self.keys) <= 1
        return most if is_alone else math.ceil(most / 2)

    @property
    def job_retention_seconds(self) -> float:
        return self.job_retention_days * 86_400

    def as_environment(self) -> dict[str, str]:
        """The variables that give a child process the same settings."""
        variables = {}
        for name, value in self:
            if isinstance(value, SecretStr):
                value = value.get_secret_value()
            if value is not None:
                variables[f"LARGECLAIMS_{name.upper()}"] = str(value)
        return variables


def _entries(secret: SecretStr) -> list[str]:
    """They are given with commas between them."""
    entries = [entry.strip() for entry in secret.get_secret_value().split(",")]
    return [entry for entry in entries if entry]


def _names_by_key(pairs: SecretStr) -> dict[str, str]:
    """An error quotes nothing of an entry, which may be a key."""
    names: dict[str, str] = {}
    for number, pair in enumerate(_entries(pairs), 1):
        name, _, key = (part.strip() for part in pair.partition(":"))
        if not key or not NAME.fullmatch(name):
            raise ValueError(
                f"entry {number} is not name:key, with a name of up to 50 letters, digits and _.@-"
            )
        if names.setdefault(key, name) != name:
            raise ValueError(f"the key of entry {number} already belongs to another name")
    return names
