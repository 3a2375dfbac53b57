from pathlib import Path
from typing import Annotated, Literal

from pydantic import Field, ValidationError, field_validator
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from tagforest.errors import SettingsError


class Settings(BaseSettings):
    """Each is read from the environment variable `TAGFOREST_` plus its name. Limits are for one worker."""

    model_config = SettingsConfigDict(env_prefix="TAGFOREST_", env_ignore_empty=True, allow_inf_nan=False)

    store: Path = Path("model_store")
    default_model: str = "en"
    poll_seconds: float = Field(default=1.0, gt=0)

    max_body_bytes: int = Field(default=16 << 20, gt=0)
    max_tokens: int = Field(default=1_000_000, gt=0)
    max_detailed_tokens: int = Field(default=100_000, gt=0)
    max_depth: int = Field(default=32, ge=3, le=500)
    max_in_flight: int = Field(default=256, gt=0)
    max_bytes_in_flight: int = Field(default=256 << 20, gt=0)
    body_seconds: float = Field(default=60.0, gt=0)

    api_keys: Annotated[list[str], NoDecode] = Field(default=[], repr=False)
    api_keys_file: Path | None = None
    cors_origins: Annotated[list[str], NoDecode] = []

    drain_seconds: int = Field(default=1, ge=0)
    shutdown_seconds: int = Field(default=25, gt=0)
    keep_alive_seconds: int = Field(default=75, gt=0)  # longer than a proxy's usual 60, so that the proxy closes first

    log_format: Literal["auto", "json", "text"] = "auto"
    access_log: bool = True

    @field_validator("api_keys", "cors_origins", mode="before")
    @classmethod
    def _separated_by_commas(cls, value: object) -> object:
        if not isinstance(value, str):
            return value
        items = value.strip("[]").replace(",", " ").replace('"', " ").split()  # a JSON list is understood too
        if not items:
            raise ValueError("it is set, but lists nothing")
        return items

    def all_api_keys(self) -> list[str]:
        """A file that gives no key is an error, or the service would be open by mistake."""
        if self.api_keys_file is None:
            return self.api_keys
        try:
            keys = self.api_keys_file.read_text("utf-8-sig").split()
        except (OSError, UnicodeError) as error:
            cause = getattr(error, "strerror", "it is not UTF-8")
            raise SettingsError(f"TAGFOREST_API_KEYS_FILE: cannot read {self.api_keys_file}: {cause}") from None
        if not keys:
            raise SettingsError(f"TAGFOREST_API_KEYS_FILE: {self.api_keys_file} holds no key")
        return self.api_keys + keys


def read_settings() -> Settings:
    try:
        return Settings()
    except ValidationError as error:
        first = error.errors()[0]
        raise SettingsError(f"TAGFOREST_{str(first['loc'][0]).upper()}: {first['msg']}") from None
