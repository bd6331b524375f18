"""A network in GraphML."""

import io
import warnings
from typing import Any

from turingspace._errors import InputError
from turingspace._spec.edges.listed import Listed, read_weights
from turingspace._spec.text import TextFile


def read_graphml(text: TextFile) -> Listed:
    import networkx  # This is slow to import, and only such a file needs it.

    try:
        with warnings.catch_warnings(action="ignore"):
            graph = networkx.read_graphml(io.BytesIO(text.data))
    except (networkx.NetworkXError, SyntaxError, ValueError, LookupError, TypeError) as error:
        raise InputError(
            f"{text.path}: cannot be read as GraphML ({error}). Export it again, as GraphML or as a CSV file of edges."
        ) from None
    names, edges = _names(graph), list(graph.edges(data=True))
    usual = _weight(graph.graph.get("edge_default", {}), 1)
    lines, cells = [0] * len(edges), [str(_weight(data, usual)) for _, _, data in edges]
    first, second = ([names[edge[end]] for edge in edges] for end in (0, 1))
    weights = read_weights(text.path, lines, cells, ",")
    return Listed(first, second, weights, lines, list(names.values()), graph.is_directed())


def _weight(attributes: dict[str, Any], otherwise: object) -> object:
    return next((value for key, value in attributes.items() if key.lower() == "weight"), otherwise)


def _names(graph: Any) -> dict[str, str]:
    """igraph numbers its nodes n0, n1 and so on, and keeps their own names in an attribute."""
    names = {node: data.get("name") for node, data in graph.nodes(data=True)}
    if None in names.values() or len(set(names.values())) < len(names):
        return {node: node for node in names}
    return {node: str(name) for node, name in names.items()}
