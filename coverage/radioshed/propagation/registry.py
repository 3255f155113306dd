"""The models by name. Each is imported, and so compiled, only when it is used."""

from importlib import import_module
from typing import TYPE_CHECKING

from radioshed.errors import require_choice
from radioshed.propagation.lee.environments import ENVIRONMENTS
from radioshed.propagation.lee.parameters import LeeModel

if TYPE_CHECKING:
    from radioshed.propagation.paths import Model

MODELS = {
    "lee": "radioshed.propagation.lee.model",
    "lee-textbook": "radioshed.propagation.lee.model",
}


def model_name(model: str | LeeModel) -> str:
    return model if isinstance(model, str) else model.variant


def check_environment(environment: str) -> None:
    require_choice("environment", environment, ENVIRONMENTS)


def load_model(choice: str | LeeModel, environment: str) -> "Model":
    require_choice("model", model_name(choice), MODELS)
    check_environment(environment)
    model: Model = import_module(MODELS[model_name(choice)]).build(choice, environment)
    return model
