"""Read a network: tell the form of the file, and take the direction off its edges."""

import csv
import itertools
from pathlib import Path

import numpy as np

from turingspace import _limits as limits
from turingspace._errors import InputError
from turingspace._spec.edges.graphml import read_graphml
from turingspace._spec.edges.listed import Listed, warn, where
from turingspace._spec.edges.lists import has_named_ends, read_edge_list
from turingspace._spec.edges.matrices import read_matrix
from turingspace._spec.edges.patches import number_patches
from turingspace._spec.network import Network
from turingspace._spec.table.rows import rows
from turingspace._spec.text import TextFile, open_text

_DELIMITERS = "\t;,| "
_FIRST_ROWS = 20


def read_network(path: Path) -> Network:
    listed = _read_edges(open_text(path, limits.TABLE_BYTES, "CSV"))
    if len(listed.weights) > limits.EDGES:
        raise InputError(f"{path}: there are over {limits.EDGES:,} edges. Give fewer.")
    names, ends = number_patches(path, listed)
    if len(names) > limits.NODES:
        raise InputError(f"{path}: there are {len(names):,} patches. Give at most {limits.NODES:,}.")
    return _undirected(path, listed, Network(names, ends, listed.weights))


def _read_edges(text: TextFile) -> Listed:
    start = "".join(itertools.islice(text.lines(), _FIRST_ROWS)).lstrip()
    if start.startswith(("<?xml", "<graphml")):
        return read_graphml(text)
    try:
        delimiter = _delimiter(text)
        matrix = None if has_named_ends(text, delimiter) else read_matrix(text, delimiter)
        return matrix or read_edge_list(text, delimiter)
    except csv.Error as error:
        raise InputError(
            f"{text.path}: is not a CSV file ({error}). Close any open quote, or save it as CSV."
        ) from None


def _delimiter(text: TextFile) -> str:
    """Return the first that divides each of the first rows. What networkx writes in braces does not count."""
    for delimiter in _DELIMITERS:
        first = [cells for _, cells in itertools.islice(rows(text, delimiter), _FIRST_ROWS)]
        if all(len(cells) > 1 and "{" not in cells[0] for cells in first):
            return delimiter
    return ","


def _undirected(path: Path, listed: Listed, network: Network) -> Network:
    """An edge that is listed twice, as from either end, counts once. One from a patch to itself moves nothing."""
    ends, weights, lines = np.sort(network.ends, axis=0), network.weights, listed.lines
    _, first, same = np.unique(ends[0] * len(network.names) + ends[1], return_index=True, return_inverse=True)
    for row in np.flatnonzero(weights != weights[first[same]])[:1]:
        other = f" on line {lines[first[same[row]]]}" if lines[row] else " too"
        raise InputError(
            f"{where(path, lines[row])}: the edge between '{listed.first[row]}' and '{listed.second[row]}' has another "
            f"weight{other}. Edges have no direction, so keep one of the two, or give both their mean."
        )
    is_link = (ends[0, first] != ends[1, first]) & (weights[first] > 0)
    if not is_link.any():
        raise InputError(f"{path}: no edge links two different patches with a weight above 0. Add one.")
    rises = network.ends[0] < network.ends[1]
    goes_both_ways = np.isin(np.arange(len(first)), same[rises]) & np.isin(np.arange(len(first)), same[~rises])
    one_way = first[is_link & ~goes_both_ways]
    if len(one_way) and (listed.is_directed or (is_link & goes_both_ways).any()):
        row = one_way.min()
        warn(
            path,
            lines[row],
            f"the edges {'are' if listed.is_directed else 'seem to be'} directed, and none leads back from "
            f"'{listed.second[row]}' to '{listed.first[row]}'. Edges have no direction here, so each is read as going "
            "both ways. If that is not meant, this network cannot be analysed.",
        )
    return Network(network.names, ends[:, first[is_link]], weights[first[is_link]])
