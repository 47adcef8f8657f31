"""A store's ``tranchery.toml``. Every setting has a default, so the file is optional."""

import tomllib

from pydantic import BaseModel, ConfigDict, ValidationError

from cdo_models.errors import InputError
from warehouse.store import Store


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)


class Settings(Section):
    pass


def load_settings(store: Store) -> Settings:
    path = store.settings_file
    try:
        return Settings.model_validate(tomllib.loads(path.read_text(encoding="utf-8-sig")))
    except (FileNotFoundError, NotADirectoryError):
        return Settings()
    except (tomllib.TOMLDecodeError, UnicodeDecodeError) as error:
        raise InputError(f"{path} is not valid TOML: {error}.") from None
    except ValidationError as error:
        raise InputError(f"{path}: {error}") from None
