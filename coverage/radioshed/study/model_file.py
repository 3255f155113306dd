"""Models by name or from a file, and the file's format."""

import json
import os
from collections.abc import Mapping
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

from radioshed.errors import InputError, located, require_choice
from radioshed.propagation.lee.parameters import LeeModel
from radioshed.propagation.registry import MODELS
from radioshed.text import read_text

FORMAT = "radioshed-model"
FORMAT_VERSION = 1

ModelLike = str | os.PathLike[str] | LeeModel


def model_json(model: LeeModel, calibration: Mapping[str, Any] | None = None) -> str:
    content = {"format": FORMAT, "format_version": FORMAT_VERSION, "model": asdict(model)}
    return json.dumps(content | ({"calibration": calibration} if calibration else {}), indent=2)


def read_model(path: str | os.PathLike[str]) -> LeeModel:
    """Read a model file, such as `radioshed calibrate` writes."""
    with located(path):
        try:
            content = json.loads(read_text(Path(path).expanduser()))
        except (json.JSONDecodeError, RecursionError) as error:
            raise InputError(f"is not a model file, which is JSON ({error})") from None
        if not isinstance(content, dict) or content.get("format") != FORMAT:
            raise InputError(f'is not a model file, which has "format": "{FORMAT}"')
        if content.get("format_version") != FORMAT_VERSION:
            raise InputError(
                f"has format version {content.get('format_version')!r}, and this radioshed reads "
                f"{FORMAT_VERSION}; upgrade radioshed"
            )
        try:
            for key in content["model"]:
                require_choice("key", key, [field.name for field in fields(LeeModel)])
            if not isinstance(content["model"].get("near_in", False), bool):
                raise InputError("near_in must be true or false")
            return LeeModel(**content["model"])
        except InputError:
            raise
        except (KeyError, TypeError, ValueError, AttributeError, OverflowError) as error:
            raise InputError(f'has a missing or mistyped value under "model" ({error})') from None


def as_model(model: ModelLike, folder: Path = Path()) -> str | LeeModel:
    """A built-in model's name, or the model in a file, whose name counts from `folder`."""
    if isinstance(model, LeeModel):
        return model
    name = os.fspath(model)
    if (built_in := "-".join(name.lower().replace("_", " ").split())) in MODELS:
        return built_in
    path = folder / name
    if os.path.isdir(path):  # noqa: PTH112 (Path's own raises on a name that is too long)
        path /= "model.json"
    if path.suffix.lower() != ".json" and not os.path.isfile(path):  # noqa: PTH113
        require_choice("model", name, [*MODELS, "FILE.json"])
    return read_model(path)
