"""Adding sites, cost tables and times to a network that has been read."""

import os
from collections.abc import Callable
from numbers import Real
from typing import Any

import numpy as np

from hubmip.errors import InputError, option
from hubmip.instances import stored
from hubmip.instances.assembly import over_links
from hubmip.instances.checks import LEG_TABLES, LINK_TABLES, checked_labels
from hubmip.instances.network import Network, loaded
from hubmip.instances.paths import exists
from hubmip.instances.readers.known_labels import Nodes
from hubmip.instances.readers.known_nodes import link_table, node_values
from hubmip.instances.readers.notation import is_number, number
from hubmip.instances.readers.roles import VECTORS
from hubmip.instances.readers.table import warn
from hubmip.instances.sites import with_sites
from hubmip.runtime.arrays import Bools, Floats

Tables = dict[str, Any]  # arguments of `load`, by role


def extended(
    read: Callable[[Tables], Network],
    given: Tables,
    added: Tables,
    scale: float | None,
    one_way: bool,
    only_used: bool,
) -> Network:
    """The network that `read` makes of the tables `given`, with those `added`."""
    if "sites" in added:  # these may list the sites alone, and some that are no nodes yet
        added = added | {role: given[role] for role in VECTORS if role in given}
        given = {role: table for role, table in given.items() if role not in added}
    try:
        network = read(given)
    except InputError as error:
        if "sites" not in added or "distances" not in given:
            raise
        added = added | {"distances": given.pop("distances")}  # so may the distances
        try:
            network = read(given)
        except InputError:
            raise error from None
    fields, name = _fields(network), network.name
    notes = [f"{role.replace('_', ' ')} {_source(table)}" for role, table in added.items()]
    origin = f"{network.origin[:-1]}; {'; '.join(notes)}."
    if "sites" in added:
        del network  # so that each matrix is freed as soon as a larger one replaces it
        replaced = {*added, *["distances"] * ("links" in given)}
        with_sites(fields, added.pop("sites"), replaced=replaced)
        if "links" in given:
            fields["distances"] = over_links(given["links"], fields["labels"], one_way)
            fields["distances"] *= scale or 1
    nodes = Nodes(fields["labels"], only_used)
    is_site = np.isin(nodes.labels, fields["sites"] or nodes.labels)
    for role, table in added.items():
        reader = _links if role in (*LINK_TABLES, "distances") else _values
        fields[role] = reader(table, role, nodes, is_site)
    if "distances" in added:
        fields["distances"] *= scale or 1
    return loaded(fields, name, origin)


def carried_over(source: Any, network: Network) -> Network:
    """The network that flags made of this source, with what only a whole network can hold."""
    if not isinstance(source, Network):
        return network
    kept = {key: x for key in stored.LATER_KEYS if (x := getattr(source, key)) is not None}
    if not kept:
        return network
    order = Nodes(source.labels).find(network.labels)
    if (order < 0).all() and source.labels == checked_labels(None, source.n):
        order = np.arange(network.n)  # a table has only named the nodes
    if sorted(order.tolist()) != list(range(source.n)):
        raise InputError(
            f"{source.name} has its own {next(iter(kept)).replace('_', ' ')}, so the other tables "
            "must have the same nodes."
        )
    for key, value in kept.items():
        if isinstance(value, tuple):
            kept[key] = np.array(network.labels)[np.isin(source.labels, value)[order]].tolist()
        else:
            kept[key] = value[np.ix_(*[order] * value.ndim)]
    return loaded(_fields(network) | kept, network.name, network.origin)


def _fields(network: Network) -> dict[str, Any]:
    return {key: getattr(network, key) for key in (*stored.KEYS, *stored.LATER_KEYS)}


def _source(table: Any) -> str:
    if isinstance(table, str | os.PathLike):
        return f"{'of' if _is_figure(table) else 'from'} {table}"
    return f"of {table}" if isinstance(table, Real) else "as given"


def _is_figure(table: Any) -> bool:
    return isinstance(table, str) and is_number(table) and not exists(table)


def _values(table: Any, role: str, nodes: Nodes, is_site: Bools) -> Floats:
    """Only a site needs a number."""
    what = role.replace("_", " ")
    if _is_figure(table) and "," in table:
        raise InputError(f'"{table}" can be read in two ways: give the {what} without a comma.')
    values = node_values(number(table) if _is_figure(table) else table, role, nodes)
    for k in np.flatnonzero(np.isnan(values) & is_site).tolist():
        raise InputError(
            f'The {what} {_source(table)} leave out "{nodes.labels[k]}": add a number.'
        )
    return np.nan_to_num(values)


def _links(source: Any, role: str, nodes: Nodes, is_site: Bools) -> Floats:
    what = f"{role.replace('_', ' ')} {_source(source)}"
    if role == "direct_costs" and np.isscalar(source) and not isinstance(source, str):
        raise InputError(f"A factor is part of the problem: give {option('direct')} there.")
    table = link_table(source, role, nodes)
    if role in LEG_TABLES[::2]:
        onward, back = table[np.ix_(~is_site, is_site)], table[np.ix_(is_site, ~is_site)]
        needed, other = (onward, back) if role == "collection_costs" else (back, onward)
        if np.isfinite(other).any() and not np.isfinite(needed).any():
            raise InputError(f"The {what} all run the wrong way: a row is where a link starts.")
    if not (empty := np.isnan(table)).any():
        return table
    holes = np.argwhere(empty[is_site])
    if len(holes) and role == "distances":
        pair = nodes.labels[np.flatnonzero(is_site)[holes[0, 0]]], nodes.labels[holes[0, 1]]
        raise InputError(
            f'The {what} have none between "{pair[0]}" and "{pair[1]}". An empty distance is not '
            "zero: fill it in, with inf for a missing link."
        )
    i, j = divmod(int(empty.argmax()), nodes.n)
    warn(
        f'The {what} have none between "{nodes.labels[i]}" and "{nodes.labels[j]}", and '
        f"{empty.sum() // 2:,} pairs in all. Those links are taken as missing."
    )
    table[empty] = np.inf
    return table
