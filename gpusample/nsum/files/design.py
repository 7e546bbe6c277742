"""How a real survey was sampled: its areas, weights, clusters and strata."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from gpusample.arrays import HostArray
from gpusample.errors import InputError, warn
from gpusample.io.names import fold, quoted
from gpusample.io.table import Table
from gpusample.nsum.clusters import pool_lonely
from gpusample.nsum.files.answers import read_weights
from gpusample.nsum.files.categories import Categories, read_categories, some_rows
from gpusample.nsum.files.sizes import Areas, Opener, StrataSizes, read_strata
from gpusample.nsum.options import Columns
from gpusample.options import as_names

MOST_AREAS = 10_000


@dataclass(frozen=True, eq=False)
class Design:
    rows: HostArray  # of the table: the respondents who are analysed, area by area
    areas: Areas
    area: HostArray  # of each respondent, like all below but `stratum_size`
    weight: HostArray | None
    stratum: HostArray | None
    stratum_size: HostArray | None  # [areas, post-strata]
    design_stratum: HostArray | None
    cluster: HostArray | None
    units: HostArray  # [areas]: how many clusters, or else respondents, there are to resample


def read_design(table: Table, columns: Columns, open_table: Opener, strata_sizes: Any) -> Design:
    if bool(as_names(columns.poststratify)) != (strata_sizes is not None):
        raise InputError("--poststratify and --strata-sizes go together. Pass both or neither.")
    weight = read_weights(table, columns.weight) if columns.weight else None
    sorting = {
        c: read_categories(table, c) for c in (columns.by, *as_names(columns.poststratify)) if c
    }
    unusable = {f"no {quoted(column)}": each.codes < 0 for column, each in sorting.items()}
    if weight is not None:
        unusable["a weight of 0"] = weight == 0
    rows = _usable_rows(table, unusable)

    areas, area = Areas(None, [""]), np.zeros(len(rows), np.int64)
    if columns.by:
        rows = rows[np.argsort(sorting[columns.by].codes[rows], kind="stable")]
        split = sorting[columns.by].of(rows)
        areas, area = Areas(table.column(columns.by), split.labels), split.codes
        if len(areas) > MOST_AREAS:
            raise InputError(
                f"{table.name}, column {quoted(columns.by)}, has {len(areas):,} areas, and the "
                f"limit is {MOST_AREAS:,}. Check --by, or split the file."
            )
    stratum = stratum_size = None
    if as_names(columns.poststratify):
        sizes = read_strata(open_table, strata_sizes, areas, as_names(columns.poststratify))
        variables = {column: sorting[column].of(rows) for column in as_names(columns.poststratify)}
        stratum, stratum_size = _post_strata(table, rows, variables, sizes, areas, area), sizes.size
    resampling = _resampling(table, columns, rows, area)
    weight = None if weight is None else weight[rows]
    return Design(rows, areas, area, weight, stratum, stratum_size, *resampling)


def _usable_rows(table: Table, unusable: dict[str, HostArray]) -> HostArray:
    keep = np.ones(len(table), bool)
    for reason, marked in unusable.items():
        keep &= ~marked
        if not keep.any():
            raise InputError(f"{table.name}: every respondent has {reason}. Check the column.")
        if marked.any():
            rows = some_rows(table, np.flatnonzero(marked))
            warn(f"{table.name}, {rows}: respondents with {reason} are left out.")
    return np.flatnonzero(keep)


def _post_strata(
    table: Table,
    rows: HostArray,
    variables: dict[str, Categories],
    sizes: StrataSizes,
    areas: Areas,
    area: HostArray,
) -> HostArray:
    place = {key: stratum for stratum, key in enumerate(sizes.keys)}
    folded = [np.array(list(map(fold, v.labels)), object)[v.codes] for v in variables.values()]
    stratum = np.array([place.get(key, -1) for key in zip(*folded, strict=True)])
    if (lost := (stratum < 0) | (sizes.size[area, stratum] == 0)).any():
        at = int(lost.argmax())
        what = " and ".join(f"{c} {quoted(v.labels[v.codes[at]])}" for c, v in variables.items())
        raise InputError(
            f"{sizes.table.name} has no people with {what}{areas.within(area[at])}, which row "
            f"{table.row_number(rows[at])} of {table.name} has. Add the stratum, or correct its "
            "spelling."
        )
    empty = sizes.size > 0
    empty[area, stratum] = False
    if empty.any():
        part = (sizes.size * empty).sum() / sizes.size.sum()
        warn(
            f"{sizes.table.name}: no respondent is in {empty.sum():,} of the "
            f"{(sizes.size > 0).sum():,} strata, with {part:.1%} of the people. They are taken to "
            "be like the others, except under the independent stratum prior."
        )
    return stratum


def _complete(table: Table, column: str, rows: HostArray) -> HostArray:
    """A code for each of the rows. Ids are compared exactly, and missing codes do not apply."""
    ids = table.ids(column).to_pylist()
    chosen = [ids[row] for row in rows.tolist()]
    if None in chosen:
        place = table.place(column, rows[chosen.index(None)])
        raise InputError(f"{place} is empty. Fill it in, or delete the row.")
    code = {name: place for place, name in enumerate(sorted(set(chosen)))}
    return np.array([code[name] for name in chosen])


def _resampling(
    table: Table, columns: Columns, rows: HostArray, area: HostArray
) -> tuple[HostArray | None, HostArray | None, HostArray]:
    """Design strata, clusters, and each area's number of units. Both nest within areas."""
    design = area
    if columns.design_strata:
        codes = _complete(table, columns.design_strata, rows)
        design = np.unique(area * len(rows) + codes, return_inverse=True)[1]
    unit = _complete(table, columns.cluster, rows) if columns.cluster else np.arange(len(rows))
    _, first, unit = np.unique(design * len(rows) + unit, return_index=True, return_inverse=True)
    cluster, units = unit if columns.cluster else None, np.bincount(area[first])
    if not columns.design_strata:
        return None, cluster, units
    clusters = np.bincount(design[first])
    if (lonely := clusters == 1).any():
        example = table.place(columns.design_strata, rows[lonely[design].argmax()])
        warn(
            f"{lonely.sum():,} of the {len(clusters):,} design strata have only one "
            f"{'cluster' if columns.cluster else 'respondent'} ({example}). The bootstrap pools "
            "such a stratum with another, which widens its interval a little."
        )
        bounds = np.searchsorted(area[np.unique(design, return_index=True)[1]], range(len(units)))
        parts = zip(bounds, np.split(clusters, bounds[1:]), strict=True)
        design = np.concatenate([start + pool_lonely(part) for start, part in parts])[design]
    return design, cluster, units
