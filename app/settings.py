"""Settings, read from environment variables that start with PREFOLIO_."""

from platformdirs import user_data_path
from pydantic import Field, HttpUrl, ValidationError
from pydantic_settings import BaseSettings, SettingsConfigDict

from app.errors import InvalidInput


def _default_database() -> str:
    return f"sqlite:///{user_data_path('prefolio', appauthor=False) / 'prefolio.sqlite3'}"


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="PREFOLIO_", env_ignore_empty=True, frozen=True)

    database_url: str = Field(default_factory=_default_database, repr=False)
    public_url: HttpUrl | None = None
    invitation_only: bool = False
    solve_seconds: float = Field(default=30, gt=0, le=3600)
    sessions_per_hour: int = Field(default=60, ge=1)
    login_attempts: int = Field(default=10, ge=1)


def load_settings() -> Settings:
    try:
        return Settings()
    except ValidationError as error:
        faults = (f"PREFOLIO_{str(e['loc'][0]).upper()}: {e['msg']}." for e in error.errors())
        raise InvalidInput(" ".join(faults)) from error
