"""A Dataset as the one table that a CSV file can hold."""

from collections.abc import Hashable

import xarray as xr


def as_csv(dataset: xr.Dataset) -> bytes:
    """Return a row for each combination of coordinates, and a column for each variable."""
    if "step" in dataset.dims:  # a run is given round by round, without its players
        dataset = dataset.drop_dims("node", errors="ignore")
        if "measure_step" in dataset.dims:
            dataset = dataset.assign(_in_their_rounds(dataset)).drop_dims("measure_step")
    dataset = dataset[[name for name, values in dataset.data_vars.items() if values.size]]
    dataset = _side_by_side(dataset)
    widest = max(dataset.data_vars.values(), key=lambda values: values.ndim, default=None)
    if widest is None:
        raise ValueError("the Dataset has no values to save")
    if set(widest.dims) != set(dataset.dims):
        fitting = [name for name in dataset.data_vars if set(dataset[name].dims) <= {*widest.dims}]
        others = [str(name) for name in dataset.data_vars if name not in fitting]
        raise ValueError(
            f"a CSV file holds one table, and {', '.join(others)} cannot stand in one with "
            f"{widest.name}; save as .nc, or pick variables, as in dataset[{fitting}]"
        )
    if widest.dims:
        table = dataset.to_dataframe(widest.dims).reset_index()
    else:
        table = dataset.expand_dims("_row").to_dataframe()
    columns = dict.fromkeys([*widest.dims, *dataset.coords, *dataset.data_vars])
    return table[list(columns)].to_csv(index=False, lineterminator="\n").encode()


def _in_their_rounds(run: xr.Dataset) -> dict[Hashable, xr.DataArray]:
    return {
        name: values.rename(measure_step="step").reindex(step=run["step"])
        for name, values in run.data_vars.items()
        if "measure_step" in values.dims
    }


def _side_by_side(dataset: xr.Dataset) -> xr.Dataset:
    """Turn `fraction` into `fraction_D`, `fraction_C` and so on, and a measure's entries alike."""
    columns = []
    for name, values in dataset.data_vars.items():
        dim = next((dim for dim in ("kind", f"{name}_index") if dim in values.dims), None)
        if dim is None:
            columns.append((str(name), values))
        else:
            labels = enumerate(values[dim].values)
            columns += [(f"{name}_{x}", values.isel({dim: i}, drop=True)) for i, x in labels]
    names = [name for name, _ in columns]
    for name in names:
        if names.count(name) > 1:
            raise ValueError(f"two columns would be called {name}; rename one, or save as .nc")
    return xr.Dataset(dict(columns))
