"""From a cell of a sweep back to the very run behind it."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import xarray as xr

from spggq._checks import whole
from spggq.kernel import STREAM_VERSION
from spggq.model import FIELDS, Model
from spggq.network import small_world
from spggq.plot._networks import recipe
from spggq.run import summarise
from spggq.sweeps.networks import DRAWN, NetworkSource, network_source
from spggq.widgets._game import Game


class Networks:
    """The networks that the user gave or that can be rebuilt, known by their fingerprints."""

    def __init__(self, given: Any) -> None:
        if not isinstance(given, Mapping):
            given = {} if given is None else {None: given}
        self._any_given = bool(given)
        self._known = {source.fingerprint: source for source in map(network_source, given.values())}

    def find(self, description: str, fingerprint: str) -> NetworkSource:
        if fingerprint not in self._known:
            for source in map(network_source, _described(description)):
                self._known[source.fingerprint] = source
        if fingerprint not in self._known:
            advice = "network= holds another" if self._any_given else "pass it as network="
            raise ValueError(
                f"No replay: the sweep's network ({description}) cannot be rebuilt from its "
                f"description; {advice}."
            )
        return self._known[fingerprint]


class Replay:
    """One run of a sweep, played again unseen to its end and compared with the stored result."""

    def __init__(self, cell: xr.Dataset, networks: Networks) -> None:
        self._stored = float(cell["mean_cooperation"]), setting(cell, "absorption_round")
        if math.isnan(self._stored[0]):
            raise ValueError("No replay: this run has not been computed.")
        if (stream := setting(cell, "stream_version")) != STREAM_VERSION:
            raise ValueError(
                f"No replay: the sweep used random stream {stream} and this spggq plays stream "
                f"{STREAM_VERSION}, so its seeds give other runs here."
            )
        model = Model(**{name: setting(cell, name) for name in FIELDS})
        seed, steps, window = (setting(cell, name) for name in ("seed", "steps", "window"))
        description = "network_description" if "network_description" in cell.coords else "network"
        source = networks.find(setting(cell, description), setting(cell, "network_fingerprint"))
        self._trial = Game(model, source.draw(whole("seed", seed)), seed, steps, window)

    @property
    def progress(self) -> str:
        return f"round {self._trial.sim.round:,} of {self._trial.steps:,}"

    def confirm(self, seconds: float = math.inf) -> bool:
        """Work on for `seconds`; say whether the run is confirmed. A mismatch is an error."""
        trial = self._trial
        trial.advance(trial.steps or 0, seconds)
        if trial.over and (result := summarise(trial.cooperation, trial.window)) != self._stored:
            raise ValueError(
                f"No replay: this seed gives {_outcome(*result, digits=17)}, but the sweep holds "
                f"{_outcome(*self._stored, digits=17)}. The Dataset was changed after the sweep."
            )
        return trial.over

    @property
    def outcome(self) -> str:
        return _outcome(*self._stored, digits=3)

    def at_start(self) -> Game:
        trial = self._trial
        return Game(trial.sim.model, trial.sim.network, trial.sim.seed, trial.steps, trial.window)

    def at_end(self) -> Game:
        self.confirm()
        return self._trial


def _described(description: str) -> Iterator[Any]:
    build = recipe(description.removeprefix(DRAWN))
    if build is None:
        return
    if not description.startswith(DRAWN):
        yield build()
    elif build.func is small_world:
        yield lambda seed: build(seed=seed)


def setting(cell: xr.Dataset, name: str) -> Any:
    """Return a value that may be a coordinate, a variable or an attribute."""
    if name in cell.variables:
        return cell[name].values.tolist()
    if name not in cell.attrs:
        raise ValueError(f"The Dataset no longer says what {name} was; use it as sweep gave it.")
    return cell.attrs[name]


def _outcome(mean: float, absorbed_at: int, digits: int) -> str:
    if absorbed_at < 0 or mean not in (0, 1):
        return f"a mean cooperation of {mean:.{digits}g}"
    return f"only {'cooperators' if mean else 'defectors'} from round {absorbed_at:,}"
