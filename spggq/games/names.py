"""What a game may call its strategies and parameters."""

import keyword
import re

from spggq.games.parsing import FUNCTIONS

_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_]{0,31}")

# A parameter is read as `model.name`, and stands beside these in a result's attributes and axes.
# The list never grows, since a name that a user has chosen must stay allowed.
_TAKEN = {
    "a field of Model": """r lam mu p_r kappa cost update queue reputation_gain reputation_decay
        initial_cooperation game aggregate mutation servers service_cv discipline""",
    "an attribute of Model": "kinds cooperators parameters replace to_attrs from_attrs",
    "a name that results use": """network network_description network_fingerprint nodes edges
        node row column kind replicate replicates seed sweep_seed step steps window snapshot_step
        snapshots snapshot_plays cooperation mean_cooperation fraction mean_fraction
        absorption_round strategy played plays played_kind payoff reputation sojourn
        spggq_version stream_version play start measure every stop sim rng
        measure_step measures play_digest start_digest measure_digests own_parameters format_version
        estimate low high level parameter cutoff event bounds runs""",
    "a symbol or function of formulas": " ".join(("G", *FUNCTIONS)),
}
TAKEN = {name: what for what, names in _TAKEN.items() for name in names.split()}


def checked_name(what: str, name: object) -> str:
    if not isinstance(name, str) or not _NAME.fullmatch(name):
        raise ValueError(
            f"the name of a {what} must be a letter from A to Z, followed by at most 31 letters, "
            f"digits or underscores; got {name!r:.60}"
        )
    return str(name)


def parameter_name(name: object) -> str:
    name = checked_name("parameter", name)
    meaning = TAKEN.get(name)
    if name.startswith(("n_", "T_")):
        meaning = "of the form n_X or T_X, which formulas keep for strategies"
    elif keyword.iskeyword(name):
        meaning = "a keyword of Python"
    if meaning:
        advice = "Give its value to Model" if name in ("r", "cost") else "Choose another name"
        raise ValueError(f"a parameter cannot be called {name!r}, which is {meaning}. {advice}")
    return name


def trait_name(name: object) -> str:
    name = checked_name("trait", name)
    if name in TAKEN and name not in FUNCTIONS:
        raise ValueError(f"a trait cannot be called {name!r}, which is {TAKEN[name]}")
    return name
