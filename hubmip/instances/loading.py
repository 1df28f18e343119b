"""load(): from a name, files or tables to a Network."""

import os
from functools import partial
from numbers import Real
from pathlib import Path
from typing import Any

from hubmip.errors import InputError, figure, option, worded
from hubmip.instances import datasets, example, stored
from hubmip.instances.limits import LARGEST_NUMBER
from hubmip.instances.network import Network, loaded
from hubmip.instances.paths import exists, located


def load(
    source: Any = None,
    *,
    flows: Any = None,
    distances: Any = None,
    links: Any = None,
    nodes: Any = None,
    fixed_costs: Any = None,
    capacities: Any = None,
    distance_scale: float | None = None,
    normalize_flows: bool = False,
    layout: str | None = None,
    sites: Any = None,
    collection_costs: Any = None,
    transfer_costs: Any = None,
    distribution_costs: Any = None,
    handling_costs: Any = None,
    direct: Any = None,
    times: Any = None,
    count_rows: bool = False,
    where: Any = None,
    repeated: str | None = None,
    one_way: bool = False,
    only_used: bool = False,
    skip_unknown: bool = False,
) -> Network:
    """Read a network. A table given by keyword adds to the source, or replaces its own.

    Each table is a file ("FILE#SHEET" for part of one), a DataFrame or an array. Columns are
    named by "FILE#origin=A,flow=B", or by `(frame, {"origin": "A", "flow": "B"})`.

    Args:
        source: "example", a named set such as "ap50tt", a file, a folder or a DataFrame.
        flows, distances: A matrix, or a row for each pair. Flows of one pair add up.
        links: A row for each road or lane, over which distances are shortest paths.
        nodes: A row for each node, with x and y or latitude and longitude.
        fixed_costs, capacities: A table, or one number for all nodes.
        distance_scale: A factor on the distances, in place of the layout's own.
        normalize_flows: Divide flows and capacities by the total flow.
        layout: The blocks of a bare text file in order, such as "flows,distances".
        sites: The only places that may be hubs: a table like `nodes`, or a list of labels. A row
            that names no node adds a site without flow.
        collection_costs, transfer_costs, distribution_costs: A table of that leg's unit costs, in
            place of the distances. A pair that it leaves out has no link.
        handling_costs: What a unit costs in a hub: a table, or one number for all.
        direct, times: A table of the costs of skipping the hubs, and one of the links' times.
        count_rows: Each row of the flows is one unit.
        where: The rows of the flows to keep: "Year=2031", a list of such, or {"Mode": ["A", "B"]}.
        repeated: With "shortest", take the least of several distances for one pair.
        one_way: A link serves only its own direction, even if the way back is not listed.
        only_used: Leave out the nodes that no flow mentions, from every table that has labels.
        skip_unknown: Leave out the flows of places that the nodes table lacks, with a warning.

    Returns:
        A `Network`, whose `origin` says what was read as what.

    Raises:
        InputError: A source cannot be read, has a bad cell, or can be understood in two ways.

    >>> import hubmip
    >>> hubmip.load("example", capacities=50_000)
    <Network 'example' of 40 nodes>
    """
    tables = {
        "nodes": nodes,
        "flows": flows,
        "distances": distances,
        "links": links,
        "fixed_costs": fixed_costs,
        "capacities": capacities,
    }
    given = {role: table for role, table in tables.items() if table is not None}
    reading = {"count_rows": count_rows, "where": where, "repeated": repeated}
    reading |= {"one_way": one_way, "only_used": only_used, "skip_unknown": skip_unknown}
    scale = _checked_scale(distance_scale)
    more = {
        "sites": sites,
        "collection_costs": collection_costs,
        "transfer_costs": transfer_costs,
        "distribution_costs": distribution_costs,
        "handling_costs": handling_costs,
        "direct_costs": direct,
        "times": times,
    }
    read = partial(_read, source, layout=layout, scale=scale, reading=reading)
    if added := {role: table for role, table in more.items() if table is not None}:
        from hubmip.instances.additions import extended

        network = extended(read, given, added, scale, one_way, only_used)
    else:
        network = read(given)
    network = _normalized(network) if normalize_flows else network
    network.only_used = only_used
    return network


def _read(
    source: Any,
    given: dict[str, Any],
    layout: str | None,
    scale: float | None,
    reading: dict[str, Any],
) -> Network:
    if source is None and given.keys() <= {"fixed_costs", "capacities"}:
        raise InputError(
            "Give a network: a name such as example, a file, a folder, or "
            f"{option('flows')} and {option('distances')}."
        )
    name = source.lower() if isinstance(source, str) and not exists(source, Path.is_file) else ""
    whole: Network | None = None
    if name == "example":
        whole = loaded(example.example(), name, f"Read {name}: {example.ABOUT}.")
    elif datasets.NAME.fullmatch(name):  # these have a scale of their own to replace
        own_scale, scale = (None, scale) if given.keys() & {"distances", "links"} else (scale, None)
        fields, about = datasets.named_set(name, own_scale)
        whole = loaded(fields, name, f"Read {name}: {about}.")
    elif isinstance(source, str | os.PathLike):
        whole = stored.read(located(source))
    if layout is not None and (whole or source is None):
        raise InputError(
            f"{option('layout')} names the blocks of a bare text file, which must be the "
            f"{worded('source', 'INPUT')}."
        )
    if whole and not given and not any(reading.values()):
        return _scaled(whole, scale or 1, f"distances × {scale or 1:g}")
    from hubmip.instances.additions import carried_over
    from hubmip.instances.assembly import assembled

    network = _scaled(*assembled(whole or source, given, layout, scale, **reading))
    return carried_over(whole or source, network)


def _checked_scale(scale: Any) -> float | None:
    if scale is not None and not (isinstance(scale, Real) and 0 < float(scale) <= LARGEST_NUMBER):
        raise InputError(f"{option('distance_scale')} must be a number above 0, not {scale}.")
    return None if scale is None else float(scale)


def changed(network: Network, note: str, **arrays: Any) -> Network:
    fields = {key: getattr(network, key) for key in (*stored.KEYS, *stored.LATER_KEYS)} | arrays
    told = f"{network.origin[:-1]}; {note}." if note else network.origin
    result = loaded(fields, network.name, told)
    result.only_used = network.only_used
    return result


def _scaled(network: Network, scale: float, note: str = "") -> Network:
    return network if scale == 1 else changed(network, note, distances=network.distances * scale)


def _normalized(network: Network) -> Network:
    if network.flows is None or not (total := network.flows.sum()):
        raise InputError(
            f"{option('normalize_flows', True)} divides by the total flow, and "
            f"{network.name} has none."
        )
    arrays = {"flows": network.flows / total}
    if network.capacities is not None:
        arrays["capacities"] = network.capacities / total
    return changed(network, f"{' and '.join(arrays)} divided by {figure(total)}", **arrays)
