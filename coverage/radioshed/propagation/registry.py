"""The models by name. Each is imported, and so compiled, only when it is used."""

import re
from collections.abc import Sequence
from importlib import import_module
from typing import TYPE_CHECKING

from radioshed.errors import InputError, require_choice
from radioshed.propagation.area import parameters as area
from radioshed.propagation.area.parameters import AreaModel
from radioshed.propagation.itm.parameters import ItmModel
from radioshed.propagation.lee import parameters as lee
from radioshed.propagation.lee.environments import ENVIRONMENTS
from radioshed.propagation.lee.parameters import LeeModel
from radioshed.propagation.p1812.parameters import P1812Model
from radioshed.propagation.validity import range_warnings

if TYPE_CHECKING:
    from radioshed.propagation.paths import Model
    from radioshed.propagation.radio import Radio

ModelParameters = LeeModel | ItmModel | P1812Model | AreaModel
ModelChoice = str | ModelParameters

# The module `model`, beside each of these classes, has the function `build`.
MODELS: dict[str, type[ModelParameters]] = {
    **dict.fromkeys(lee.VARIANTS, LeeModel),
    "itm": ItmModel,
    "p1812": P1812Model,
    **dict.fromkeys(area.VARIANTS, AreaModel),
}
# Other names, without case, spaces or punctuation.
_SPELLINGS = {
    "itm": "longleyrice irregularterrainmodel",
    "p1812": "1812 p18126 itup1812 iturp1812 iturp18126",
    "free-space": "fspl friis",
    "two-ray": "2ray",
    "hata": "okumurahata",
    "cost231-hata": "cost231 costhata",
    "edwards-durkin": "jrc",
    "walfisch-ikegami": "cost231wi cost231walfischikegami",
    "p1411-canyon": "p1411los",
    "p1411-corner": "p1411nlos2",
    "p1411-rooftop": "p1411nlos1",
}
_NAMES = {
    spelling: name
    for name in MODELS
    for spelling in (name.replace("-", ""), *_SPELLINGS.get(name, "").split())
}
DEFAULT_ENVIRONMENT = "suburban"


def standard_name(text: str) -> str | None:
    """The model that a name means, in any of its usual spellings."""
    squashed = re.sub(r"[-_\s\u2013]|(?<=p)\.(?=\s?\d)", "", text.lower())
    return _NAMES.get(squashed)


def parameters_of(choice: ModelChoice) -> ModelParameters:
    if not isinstance(choice, str):
        return choice
    name = standard_name(choice) or choice
    require_choice("model", name, MODELS)
    return MODELS[name](variant=name)


def options_taken(choice: ModelChoice) -> tuple[str, ...]:
    model = parameters_of(choice)
    line = () if isinstance(model, LeeModel) else ("offset_db", "extra_slope_db_per_decade")
    return (*model.option_names, *line)


def model_label(choice: ModelChoice) -> str:
    """The name, and whatever makes it another model than the name alone would give."""
    model = parameters_of(choice)
    notes = {
        "calibrated": model.fitted_mhz is not None,
        "own constants": model.fitted_mhz is None and has_own_constants(model),
        "terrain rule 1": getattr(model, "terrain_rule", None) == 1,
    }
    said = ", ".join(note for note, holds in notes.items() if holds)
    return f"{model.variant} ({said})" if said else model.variant


def has_own_constants(model: ModelParameters) -> bool:
    """Whether any that a calibration would fit is set."""
    if not isinstance(model, LeeModel):
        return bool(model.offset_db or model.extra_slope_db_per_decade)
    names = "intercept_dbm", "slope_db_per_decade", *lee.Weights._fields
    return bool(model.zones) or any(getattr(model, name) is not None for name in names)


def environment_used(choice: ModelChoice, environment: str) -> str | None:
    if "environment" not in options_taken(choice):
        return None
    return getattr(parameters_of(choice), "environment", None) or environment


def check_environment(environment: str) -> None:
    require_choice("environment", environment, ENVIRONMENTS)


def check_mappable(choice: ModelChoice) -> None:
    if getattr(parameters_of(choice), "diffraction", None) == "vogler":
        raise InputError(
            "vogler diffraction is too slow for a map; use it with link or predict, or choose "
            "another --diffraction"
        )


def load_model(choice: ModelChoice, environment: str) -> "Model":
    parameters = parameters_of(choice)
    check_environment(environment)
    package = MODELS[parameters.variant].__module__.rpartition(".")[0]
    model: Model = import_module(f"{package}.model").build(parameters, environment)
    if isinstance(parameters, LeeModel):  # It has a line and a range of its own.
        return model
    from radioshed.propagation.tuned import Tuned

    return Tuned(model, parameters, parameters.validity)


def environment_warnings(choice: ModelChoice, environment: str) -> tuple[str, ...]:
    if environment == DEFAULT_ENVIRONMENT or "environment" in options_taken(choice):
        return ()
    name = parameters_of(choice).variant
    return (f"{name} does not use the environment, so setting it has no effect",)


def study_warnings(
    choice: ModelChoice,
    environment: str,
    radio: "Radio",
    extras: tuple[str, ...],
    reach_m: float | None,
    effective_heights_m: Sequence[float] = (),
) -> tuple[str, ...]:
    """All that a study should say about one mast's model. `reach_m` is a map's radius.

    No message holds a site's own values, so that a study can give each once.
    """
    from radioshed.propagation.tuned import Tuned

    parameters, model = parameters_of(choice), load_model(choice, environment)
    found: list[str] = []
    if isinstance(model, Tuned):
        distances_m = () if reach_m is None else (reach_m,)
        found += range_warnings(
            model.parameters, model.validity, radio, distances_m, effective_heights_m, study=True
        )
        model = model.plain
    found += [*model.warnings(radio), *environment_warnings(parameters, environment)]
    usable = parameters._extras_used
    if unused := [extra for extra in extras if extra not in usable]:
        found.append(f"{parameters.variant} does not use the {' or '.join(unused)} given")
    if parameters.fitted_with is not None:
        then, now = (
            ", ".join(extra for extra in given if extra in usable) or "terrain alone"
            for given in (parameters.fitted_with, extras)
        )
        if then != now:
            found.append(
                f"the model was calibrated with {then} and is used with {now}, so it may be off"
            )
    return tuple(found)
