"""A Dataset as the one table that a CSV file can hold."""

import re
from collections.abc import Hashable
from typing import Any

import pandas as pd
import xarray as xr

from spggq.basics.checks import warn

# What a spreadsheet takes for the start of a formula. Text that has apostrophes there already
# gets one more, so that two labels never become one.
_FORMULA = re.compile(r"['\s]*[-+=@\t\r]")
_SIGNED_NUMBER = re.compile(r"[-+]([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")


def as_csv(dataset: xr.Dataset) -> bytes:
    """Return a row for each combination of coordinates, and a column for each variable."""
    if "step" in dataset.dims:  # a run is given round by round, without its players
        dataset = dataset.drop_dims("node", errors="ignore")
        if "measure_step" in dataset.dims:
            dataset = dataset.assign(_in_their_rounds(dataset)).drop_dims("measure_step")
    table = _without_formulas(_table(dataset))
    # Before Python 3.13, a cell with a carriage return is quoted only if lines end in one too.
    pieces = table.to_csv(index=False, lineterminator="\r\n").split('"')
    pieces[::2] = [unquoted.replace("\r\n", "\n") for unquoted in pieces[::2]]
    return '"'.join(pieces).encode()


def _in_their_rounds(run: xr.Dataset) -> dict[Hashable, xr.DataArray]:
    """Return the measures along `step`, with NaN in the rounds that were not measured."""
    return {
        name: values.rename(measure_step="step").reindex(step=run["step"])
        for name, values in run.data_vars.items()
        if "measure_step" in values.dims
    }


def _table(dataset: xr.Dataset) -> pd.DataFrame:
    """Turn `fraction` into `fraction_D`, `fraction_C` and so on, and a measure's entries alike."""
    variables = {name: values for name, values in dataset.data_vars.items() if values.size}
    across = {
        name: [dim for dim in ("kind", f"{name}_index") if dim in values.dims][:1]
        for name, values in variables.items()
    }
    first_columns = xr.Dataset(
        {name: x.isel(dict.fromkeys(across[name], 0), drop=True) for name, x in variables.items()}
    )
    rows = _row_sizes(first_columns)
    if rows:
        coordinates = first_columns.to_dataframe(list(rows)).reset_index()
    else:
        coordinates = first_columns.expand_dims("_row").to_dataframe().reset_index()
    blocks = [coordinates[list(dict.fromkeys([*rows, *first_columns.coords]))]]
    for name, values in variables.items():
        sizes = rows | {dim: values.sizes[dim] for dim in across[name]}
        cells = values.variable.set_dims(sizes).values.reshape(len(coordinates), -1)
        names = [f"{name}_{x}" for dim in across[name] for x in values[dim].values]
        blocks.append(pd.DataFrame(cells, columns=names or [str(name)]))
    table = pd.concat(blocks, axis=1)
    if len(twice := table.columns[table.columns.duplicated()]):
        raise ValueError(f"two columns would be called {twice[0]}; rename one, or save as .nc")
    return table


def _row_sizes(dataset: xr.Dataset) -> dict[Hashable, int]:
    """Return the dimensions of the variable that has the most, which must include all others."""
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
    return dict(widest.sizes)


def _without_formulas(table: pd.DataFrame) -> pd.DataFrame:
    """Put an apostrophe before each text that a spreadsheet would run, and warn of that."""
    marked = []

    def as_text(cell: Any) -> Any:
        if isinstance(cell, str) and _FORMULA.match(cell) and not _SIGNED_NUMBER.fullmatch(cell):
            marked.append(cell)
            return "'" + cell
        return cell

    for name, dtype in table.dtypes.items():
        if dtype.kind == "O":
            table[name] = pd.Series([as_text(cell) for cell in table[name]], dtype=object)
    table = table.rename(columns=as_text)
    if marked:
        warn(
            f"text such as {marked[0]!r:.60} is saved with an apostrophe in front, so that no "
            "spreadsheet runs it as a formula; a .nc file keeps it as it is"
        )
    return table
