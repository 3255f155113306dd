"""Models by name or from a file, and the file's format."""

import json
import os
from collections.abc import Mapping
from dataclasses import asdict, fields, replace
from pathlib import Path
from typing import Any

from radioshed.errors import InputError, located, require_choice
from radioshed.propagation.lee.parameters import LeeModel
from radioshed.propagation.registry import (
    MODELS,
    ModelChoice,
    ModelParameters,
    options_taken,
    parameters_of,
    standard_name,
)
from radioshed.settings.lrp_file import lrp_model
from radioshed.text import read_text

FORMAT = "radioshed-model"
FORMAT_VERSION = 3
# The options that give a model the physics that version 1 was fitted with.
_VERSION_1_OPTIONS = {"terrain_rule": 1, "effective_height": False}

ModelLike = str | os.PathLike[str] | ModelParameters


def model_json(model: ModelParameters, calibration: Mapping[str, Any] | None = None) -> str:
    content = {"format": FORMAT, "format_version": FORMAT_VERSION, "model": asdict(model)}
    return json.dumps(content | ({"calibration": calibration} if calibration else {}), indent=2)


def version_1_options(choice: ModelChoice) -> dict[str, Any]:
    usable = options_taken(choice)
    return {name: value for name, value in _VERSION_1_OPTIONS.items() if name in usable}


def _parameters(values: Mapping[str, Any], version: int) -> ModelParameters:
    usual = parameters_of(str(values.get("variant", "lee")))
    if version == 1:
        values = {**version_1_options(usual), **values}
    if version < 3 and isinstance(usual, LeeModel):
        values = {"microcell_rule": 1, **values}
    kinds = {field.name: field.type for field in fields(usual)}
    for key, value in values.items():
        require_choice("key", key, kinds)
        is_switch = kinds[key] is bool or (kinds[key] == bool | None and value is not None)
        if is_switch != isinstance(value, bool):
            raise InputError(f"{key} must {'be' if is_switch else 'not be'} true or false")
    return replace(usual, **{**values, "variant": usual.variant})


def read_model(path: str | os.PathLike[str]) -> ModelParameters:
    """Read a model file, such as `radioshed calibrate` writes, or a SPLAT! .lrp file."""
    if Path(path).suffix.lower() == ".lrp":
        return lrp_model(Path(path).expanduser())
    with located(path):
        try:
            content = json.loads(read_text(Path(path).expanduser()))
        except (json.JSONDecodeError, RecursionError) as error:
            raise InputError(f"is not a model file, which is JSON ({error})") from None
        if not isinstance(content, dict) or content.get("format") != FORMAT:
            raise InputError(f'is not a model file, which has "format": "{FORMAT}"')
        if (version := content.get("format_version")) not in (1, 2, FORMAT_VERSION):
            raise InputError(
                f"has format version {version!r}, and this radioshed reads up to "
                f"{FORMAT_VERSION}; upgrade radioshed"
            )
        try:
            return _parameters(content["model"], version)
        except InputError:
            raise
        except (KeyError, TypeError, ValueError, AttributeError, OverflowError) as error:
            raise InputError(f'has a missing or mistyped value under "model" ({error})') from None


def model_path(name: str, folder: Path = Path()) -> Path:
    path = folder / os.path.expanduser(name)  # noqa: PTH111 (never raises)
    is_folder = os.path.isdir(path)  # noqa: PTH112 (Path's own raises on a name that is too long)
    return path / "model.json" if is_folder else path


def as_model(model: ModelLike, folder: Path = Path()) -> ModelChoice:
    """A built-in model's name, or the model in a file, whose name counts from `folder`."""
    if isinstance(model, ModelParameters):
        return model
    name = os.fspath(model)
    if built_in := standard_name(name):
        return built_in
    path = model_path(name, folder)
    if path.suffix.lower() not in (".json", ".lrp") and not os.path.isfile(path):  # noqa: PTH113
        require_choice("model", name, [*MODELS, "FILE.json"])
    return read_model(path)


def with_options(choice: ModelChoice, options: Mapping[str, Any]) -> ModelChoice:
    """The same model with these options set. One that it does not use is refused."""
    model, usable = parameters_of(choice), options_taken(choice)
    for name in options:
        if name not in usable and (name, type(model)) != ("zones", LeeModel):
            raise InputError(
                f"{model.variant} does not use {name}; its options are {', '.join(usable)}"
            )
    changed = replace(model, **options)
    return choice if changed == model else changed
