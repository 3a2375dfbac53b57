"""The service's settings, read from the environment."""

from pathlib import Path
from typing import Annotated, Literal

from pydantic import Field, ValidationError, field_validator
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from tagforest.errors import SettingsError


class Settings(BaseSettings):
    """Each is read from the environment variable `TAGFOREST_` plus its name. Limits are for one worker."""

    model_config = SettingsConfigDict(env_prefix="TAGFOREST_", env_ignore_empty=True, allow_inf_nan=False)

    store: Path = Field(default=Path("model_store"), description="The folder of models.")
    default_model: str = Field(default="en", description="The model for requests that name none. It may be `auto`.")
    preload: Annotated[list[str], NoDecode] = Field(
        default=[],
        description="Shipped models to load before the server is ready, and to keep, separated by commas. The default "
        "model and the store's own always are.",
    )
    languages: Annotated[list[str], NoDecode] = Field(
        default=[], description="The only languages that `auto` may choose, separated by commas. By default all."
    )
    model_memory_mb: int = Field(
        default=400,
        ge=0,
        description="A worker's own memory for the other shipped models. Past it, idle ones are unloaded.",
    )
    poll_seconds: float = Field(default=1.0, gt=0, description="How often the store is checked for new versions.")

    max_body_bytes: int = Field(
        default=16 << 20, gt=0, description="A larger body gets 413. A gzip body counts at its unpacked size."
    )
    max_tokens: int = Field(
        default=1_000_000, gt=0, description="A request, and so a sentence, with more tokens gets 413."
    )
    max_detailed_tokens: int = Field(
        default=100_000, gt=0, description="The same limit for a request that asks for alternatives or reasons."
    )
    max_depth: int = Field(default=32, ge=3, le=500, description="JSON that is nested more deeply gets 422.")
    max_wait_seconds: float = Field(
        default=0.25, gt=0, description="A request that would wait longer for its turn gets 503 with `Retry-After`."
    )
    max_in_flight: int = Field(
        default=256,
        gt=0,
        description="Further requests at once get 503 with `Retry-After`. Health checks and `/metrics` are exempt.",
    )
    max_bytes_in_flight: int = Field(
        default=256 << 20, gt=0, description="The same limit for the total size of those requests' bodies."
    )
    body_seconds: float = Field(default=60.0, gt=0, description="A request that takes longer to arrive gets 408.")

    api_keys: Annotated[list[str], NoDecode] = Field(
        default=[], repr=False, description="The keys that give access, separated by commas or white space."
    )
    api_keys_file: Path | None = Field(default=None, description="A file of further keys, separated by white space.")
    public_metrics: bool = Field(
        default=False, description="Whether `/metrics` answers without a key, for a scraper that cannot send one."
    )
    cors_origins: Annotated[list[str], NoDecode] = Field(
        default=[], description="The origins that browsers may call from, separated by commas."
    )

    drain_seconds: int = Field(
        default=1, ge=0, description="After SIGTERM, the server reports that it is not ready but serves for this long."
    )
    shutdown_seconds: int = Field(
        default=25, gt=0, description="After draining, requests in flight have this long to finish."
    )
    # The default is above a proxy's usual 60, so that the proxy closes first.
    keep_alive_seconds: int = Field(
        default=75, gt=0, description="How long an idle connection stays open. Keep it above your proxy's."
    )

    log_format: Literal["auto", "json", "text"] = Field(
        default="auto", description="`auto` means text on a terminal, and JSON elsewhere."
    )
    access_log: bool = Field(default=True, description="Whether to log a line for each request.")

    @field_validator("api_keys", "cors_origins", "languages", "preload", mode="before")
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
    """Read the settings from the environment. An error names the faulty variable."""
    try:
        return Settings()
    except ValidationError as error:
        first = error.errors()[0]
        raise SettingsError(f"TAGFOREST_{str(first['loc'][0]).upper()}: {first['msg']}") from None
