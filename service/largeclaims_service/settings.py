"""Every setting. Each is read from the environment as LARGECLAIMS_<NAME>."""

from pathlib import Path

from pydantic import Field
from pydantic_settings import BaseSettings, SettingsConfigDict


class Settings(BaseSettings):
    """docs/deployment.md describes each."""

    model_config = SettingsConfigDict(env_prefix="LARGECLAIMS_", env_ignore_empty=True)

    host: str = "127.0.0.1"
    port: int = Field(default=8000, ge=0, le=65535)
    data_dir: Path = Path("largeclaims-data")
    threads: int | None = Field(default=None, ge=1)
    max_draws: float = Field(default=5e9, gt=0)
