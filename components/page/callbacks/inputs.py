"""A store's data come from the browser, so a callback checks them before it uses them."""

from typing import TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError

from engine import InputError

M = TypeVar("M", bound=BaseModel)


class Data(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


def checked(shape: type[M], data: object) -> M:
    try:
        return shape.model_validate(data)
    except ValidationError as error:
        fault = error.errors()[0]
        names = [part for part in fault["loc"] if isinstance(part, str)]
        field = names[-1][:60] if names else "The request"
        raise InputError(f"{field}: {fault['msg']}.", field) from None
