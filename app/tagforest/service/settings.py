from pathlib import Path

from pydantic import Field, ValidationError
from pydantic_settings import BaseSettings, SettingsConfigDict

from tagforest.errors import SettingsError


class Settings(BaseSettings):
    """Each is read from the environment variable `TAGFOREST_` plus its name."""

    model_config = SettingsConfigDict(env_prefix="TAGFOREST_", env_ignore_empty=True)

    store: Path = Path("model_store")
    default_model: str = "en"
    max_body_bytes: int = Field(default=16 << 20, gt=0)


def read_settings() -> Settings:
    try:
        return Settings()
    except ValidationError as error:
        first = error.errors()[0]
        raise SettingsError(f"TAGFOREST_{str(first['loc'][0]).upper()}: {first['msg']}") from None
