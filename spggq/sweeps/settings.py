"""The attributes that say what a sweep plays and measures, apart from its parameters' values.

A store is read without the user's Model and functions, so all it knows of them is written here.
No other file of sweeps/ looks into a Game.
"""

import json
from collections.abc import Collection
from typing import Any

from spggq.basics.fingerprints import fingerprint
from spggq.model import Model
from spggq.runs.procedure import LEADING, Procedure

Settings = dict[str, Any]

_COMPARED_AS_THEY_ARE = ("game", "every", "stop")
_FUNCTIONS = ("play", "start", "measures", "play_digest", "start_digest", "measure_digests")
SETTINGS = (*_COMPARED_AS_THEY_ARE, *_FUNCTIONS)


def settings_of(model: Model, procedure: Procedure, own: Collection[str]) -> Settings:
    """Describe a sweep. The values of the `own` parameters are in the grid, and do not count."""
    settings = procedure.to_attrs()
    for role in LEADING:
        if (given := getattr(procedure, role)) is not None:
            apart = set(own).intersection(procedure.parameters.get(role, ()))
            settings[f"{role}_digest"] = fingerprint(given, apart)
    if measures := procedure.measures.functions:
        settings["measure_digests"] = " ".join(map(fingerprint, measures.values()))
    if model.game is not None:
        settings["game"] = model.game.to_json()
    return settings


def own_kinds(settings: Settings) -> list[str]:
    """Return the strategies that the model names. The paper's game names none."""
    return list(json.loads(settings["game"])["formulas"]) if "game" in settings else []


def model_parameters(settings: Settings) -> list[str]:
    """Return the names of `Model.parameters`."""
    return json.loads(settings["game"])["parameters"] if "game" in settings else []


def fingerprints(settings: Settings) -> dict[str, str]:
    """Return the fingerprints by what they belong to. A function's name does not count."""
    names, digests = (settings.get(key, "").split() for key in ("measures", "measure_digests"))
    return {role: settings[f"{role}_digest"] for role in LEADING if role in settings} | {
        f"the measure {name!r}": digest for name, digest in zip(names, digests, strict=True)
    }


def setting_differences(old: Settings, new: Settings) -> list[str]:
    """Say in what a store's settings ("there") differ from a call's ("here")."""
    differences = [
        f"{name} is {old.get(name, 'not given')} there and {new.get(name, 'not given')} here"
        for name in _COMPARED_AS_THEY_ARE
        if old.get(name) != new.get(name)
    ]
    before, now = fingerprints(old), fingerprints(new)
    for what in before | now:
        if what not in before or what not in now:
            differences.append(f"{what} is given {'there' if what in before else 'here'} only")
        elif before[what] != now[what]:
            differences.append(
                f"{what}, or a value that it uses, has changed (its fingerprint is "
                f"{before[what]!r} there and {now[what]!r} here)"
            )
    return differences
