"""Writes Python values as the command line takes them. Keys are the executable's to judge."""

import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from ._errors import InputError


def flatten(settings: Mapping[str, object] | None, name: str) -> dict[str, object]:
    """Gives {"a.b": 1} for {"a": {"b": 1}}."""
    if settings is None:
        return {}
    if not isinstance(settings, Mapping):
        raise InputError(f"{name} is {settings!r}; it must be a dictionary of keys")
    flat: dict[str, object] = {}
    for key, value in settings.items():
        if not isinstance(key, str) or "=" in key:
            raise InputError(f"{name} has {key!r}, which is not the name of a key")
        inner = {key: value}
        if isinstance(value, Mapping):
            inner = {f"{key}.{rest}": item for rest, item in flatten(value, name).items()}
        for dotted, item in inner.items():
            if (lower := dotted.strip().lower()) in flat:
                raise InputError(f"{name} has {lower} twice")
            flat[lower] = item
    return flat


def spell(key: str, value: object) -> str:
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if isinstance(value, bool | np.bool_):
        return "true" if value else "false"
    if isinstance(value, int | float | np.integer | np.floating):
        return str(value).removesuffix(".0")  # 4.0 then suits a key that is an integer
    if isinstance(value, str | os.PathLike):
        text = os.fsdecode(value)
        plain = text and text == text.strip() and not set(text) & set(',["')
        return text if plain else f'"{text}"'
    if isinstance(value, Sequence) and not isinstance(value, bytes):
        return f"[{','.join(spell(key, item) for item in value)}]"
    raise InputError(f"{key} is {value!r}; it must be a number, a bool, text, a path or a list")


def set_flags(settings: Mapping[str, object]) -> list[str]:
    return [f"--set={key}={spell(key, value)}" for key, value in settings.items()]


def axes(vary: Mapping[str, Iterable[Any]] | None) -> dict[str, list[Any]]:
    listed = {}
    for key, values in flatten(vary, "vary").items():
        if isinstance(values, str | bytes) or not np.iterable(values):
            raise InputError(f"vary: {key} is {values!r}; it must be a list of values")
        listed[key] = list(values)
        if not listed[key]:
            raise InputError(f"vary: {key} has no values")
    return listed


def vary_flags(varied: Mapping[str, list[Any]]) -> list[str]:
    flags = []
    for key, values in varied.items():
        words = [spell(key, value) for value in values]
        if any('"' in word[1:-1] for word in words):
            raise InputError(f'vary: a value of {key} has a ", which a sweep cannot take')
        flags.append(f"--vary={key}={','.join(words)}")
    return flags


def count_flags(**counts: int | None) -> list[str]:
    return [f"--{name}={spell(name, count)}" for name, count in counts.items() if count is not None]
