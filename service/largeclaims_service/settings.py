"""Every setting. Each is read from the environment as LARGECLAIMS_<NAME>."""

from pathlib import Path

from pydantic import Field, SecretStr
from pydantic_settings import BaseSettings, SettingsConfigDict


class Settings(BaseSettings):
    """docs/deployment.md describes each."""

    model_config = SettingsConfigDict(env_prefix="LARGECLAIMS_", env_ignore_empty=True)

    host: str = "127.0.0.1"
    port: int = Field(default=8000, ge=0, le=65535)
    data_dir: Path = Path("largeclaims-data")
    database_url: SecretStr | None = None
    api_keys: SecretStr = SecretStr("")
    allow_no_keys: bool = False
    workers: int | None = Field(default=None, ge=0)
    threads: int | None = Field(default=None, ge=1)
    max_body_mib: int = Field(default=256, ge=1)
    max_calls: int = Field(default=16, ge=1, le=32)
    max_draws: float = Field(default=5e9, gt=0)
    max_job_draws: float = Field(default=1e13, gt=0)
    max_open_jobs: int = Field(default=100, ge=1, le=1000)
    job_retention_days: float = Field(default=30, gt=0)
    worker_timeout: float = Field(default=10, ge=2)

    @property
    def keys(self) -> list[str]:
        """The API keys, which are given with commas between them."""
        keys = [key.strip() for key in self.api_keys.get_secret_value().split(",")]
        return [key for key in keys if key]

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
