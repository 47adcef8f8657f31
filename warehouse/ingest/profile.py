"""What a user says about a file that the file does not say itself: options, or a TOML profile."""

import re
import tomllib
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path, PurePath
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator

from cdo_models.errors import InputError
from warehouse.ingest.settings import IngestSettings


class Join(BaseModel):
    """A second file, beside the first, whose columns are added to the rows that match on one column."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    file: str
    on: str
    to: str | None = None  # the second file's column, if its header differs
    sheet: str | None = None


class Profile(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)

    kind: Literal["rates", "cds", "index", "tranche", "constituents", "bonds"] | None = None
    encoding: str | None = None
    separator: str | None = Field(default=None, min_length=1, max_length=1)
    decimal: Literal["point", "comma"] | None = None
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    sheet: str | None = None
    range: str | None = None
    header: list[str] | None = None  # for a file that has none
    ignore: list[str] = []
    fill_down: list[str] = []  # columns whose blanks repeat the cell above
    upfront: list[str] | None = None  # the tranches whose quotes are upfronts, or ["all"]
    from_name: str | None = None  # a pattern whose named groups take values from the file's name
    columns: dict[str, str] = {}
    units: dict[str, Literal["bp", "pct", "decimal"]] = {}
    set: dict[str, str] = {}
    replace: dict[str, dict[str, str]] = {}  # header -> cell -> what to read instead
    join: Join | None = None
    tables: list["Profile"] = []

    @field_validator("set", mode="before")
    @classmethod
    def _as_text(cls, values: Any) -> Any:
        if not isinstance(values, dict):
            return values
        plain = (int, float, date)
        return {name: str(value) if isinstance(value, plain) else value for name, value in values.items()}

    @field_validator("from_name")
    @classmethod
    def _has_groups(cls, pattern: str | None) -> str | None:
        try:
            if pattern is not None and not re.compile(pattern).groupindex:
                raise ValueError("it needs a named group, such as (?P<date>[0-9]{8})")
        except re.error as error:
            raise ValueError(f"not a regular expression: {error}") from None
        return pattern

    def stated(self) -> dict[str, Any]:
        return self.model_dump(exclude_defaults=True)

    def under(self, other: "Profile") -> "Profile":
        """This profile, with the other's statements laid over it."""
        merged = self.stated()
        for name, value in other.stated().items():
            if name == "ignore":
                value = [*self.ignore, *value]
            elif isinstance(value, dict) and name != "join":
                value = {**merged.get(name, {}), **value}
            merged[name] = value
        return Profile.model_validate(merged)


@dataclass(frozen=True)
class IngestOptions:
    settings: IngestSettings = field(default_factory=IngestSettings)
    profile: Path | None = None  # used for every file, in place of those in the settings
    overrides: Profile = field(default_factory=Profile)  # the command line's, which win over a profile
    dry_run: bool = False
    run_id: str | None = None
    on_wait: Callable[[str], None] | None = None  # told when another process holds the store

    def profile_for(self, path: Path, store: Path) -> Profile:
        lowered = PurePath(path.absolute().as_posix().lower())
        patterns = self.settings.profiles
        matched = (store / patterns[glob] for glob in patterns if glob and lowered.match(glob.lower()))
        chosen = self.profile or next(matched, None)
        return load_profile(chosen) if chosen else Profile()

    def profiles_for(self, path: Path, store: Path) -> list[Profile]:
        """One profile for each table that is named, or one for the whole file."""
        profile = self.profile_for(path, store)
        common = profile.model_copy(update={"tables": []})
        return [common.under(table).under(self.overrides) for table in profile.tables or [Profile()]]


def load_profile(path: Path) -> Profile:
    try:
        return make_profile(tomllib.loads(path.read_text(encoding="utf-8-sig")), f"The profile {path}")
    except OSError as error:
        raise InputError(f"Cannot read the profile {path}: {error.strerror}.") from None
    except (tomllib.TOMLDecodeError, UnicodeDecodeError) as error:
        raise InputError(f"The profile {path} is not valid TOML: {error}.") from None


def make_profile(values: dict[str, Any], origin: str) -> Profile:
    try:
        return Profile.model_validate(values)
    except ValidationError as invalid:
        error = invalid.errors()[0]
        problem = error["msg"].removeprefix("Value error, ").replace("Input should", "it should")
        if error["type"] == "extra_forbidden":
            known = Join.model_fields if "join" in error["loc"][:-1] else Profile.model_fields
            problem = f"there is no such key. The keys are {', '.join(known)}"
        raise InputError(f"{origin}, {'.'.join(map(str, error['loc']))}: {problem}.") from None
