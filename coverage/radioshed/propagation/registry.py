"""The models by name. Each is imported, and so compiled, only when it is used."""

from importlib import import_module
from typing import TYPE_CHECKING

from radioshed.errors import require_choice
from radioshed.propagation.lee.environments import ENVIRONMENTS

if TYPE_CHECKING:
    from radioshed.propagation.paths import Model

MODELS = {"lee": "radioshed.propagation.lee.model"}


def check_model(name: str) -> None:
    require_choice("model", name, MODELS)


def check_environment(environment: str) -> None:
    require_choice("environment", environment, ENVIRONMENTS)


def load_model(name: str, environment: str) -> "Model":
    check_model(name)
    check_environment(environment)
    model: Model = import_module(MODELS[name]).build(environment)
    return model
