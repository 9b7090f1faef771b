"""Where states go. Coordinates are canvas pixels, with y downwards.

No one method suits chains, grids, trees and cycles alike, so several are tried and the tidiest wins.
"""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence

import networkx as nx
import numpy as np
from scipy.sparse import csgraph
from scipy.spatial.distance import cdist, pdist

from solver.arrays import FloatArray, IntArray
from solver.model import Model

Point = tuple[float, float]

SPACING = 160
MARGIN = 80
# Inside this module the unit is SPACING.
_NEAREST = 0.85
_ASPECT = 1.35
_MOST_STATES_COMPARED = 300
_MOST_EDGES_COMPARED = 600


def state_positions(model: Model) -> dict[str, Point]:
    """The model's own positions, and tidy ones for the states that have none."""
    names = list(model.state_names)
    sources = model.state_of_action[model.action_of_outcome].tolist()
    edges = [(names[a], names[b]) for a, b in zip(sources, model.successors.tolist(), strict=True)]
    return tidy_positions(names, edges, names[model.initial], model.positions)


def tidy_positions(
    states: Iterable[str],
    edges: Iterable[tuple[str, str]],
    initial: str | None,
    fixed: Mapping[str, Point] | None = None,
) -> dict[str, Point]:
    """Positions with few crossings and the initial state at the left. States in `fixed` stay put."""
    number = {name: index for index, name in enumerate(dict.fromkeys(states))}
    graph = nx.DiGraph()
    graph.add_nodes_from(range(len(number)))
    graph.add_edges_from((number[a], number[b]) for a, b in edges if a != b and a in number and b in number)
    kept = {number[name]: point for name, point in (fixed or {}).items() if name in number}
    if kept or not number:
        points = _around(graph.to_undirected(), kept)
    else:
        points = _tidiest(graph, number.get(initial or "", 0))
        points = np.round((points - points.min(axis=0)) * SPACING + MARGIN)
    return {name: (float(x), float(y)) for name, (x, y) in zip(number, points, strict=True)}


def _tidiest(graph: nx.DiGraph, root: int) -> FloatArray:
    plain = graph.to_undirected()
    links = np.array(plain.edges, dtype=int).reshape(-1, 2)
    links = links[:: 1 + len(links) // _MOST_EDGES_COMPARED]
    return min(_candidates(graph, plain, root), key=lambda points: _untidiness(points, links))


def _candidates(graph: nx.DiGraph, plain: nx.Graph, root: int) -> Iterator[FloatArray]:
    size = len(graph)
    walk = list(dict.fromkeys([*nx.dfs_preorder_nodes(graph, root), *graph]))
    if size > _MOST_STATES_COMPARED:
        yield _folded([[node] for node in walk], math.ceil(math.sqrt(size * _ASPECT)))
        return
    for layers in (_layers(graph, plain, root), _layers(plain, plain, root), [[node] for node in walk]):
        yield _folded(layers, len(layers))
        if (tallest := max(map(len, layers))) > 5:
            yield _folded(layers, len(layers)) * [tallest / 4, 1]
        if len(layers) > 4:
            columns = math.ceil(math.sqrt(len(layers) * tallest * _ASPECT))
            yield _folded(layers, columns)
    if size < 3:
        return
    angles = 2 * np.pi * np.argsort(walk) / size
    ring = -np.column_stack([np.cos(angles), np.sin(angles)]) / (2 * math.sin(math.pi / size))
    yield ring
    hops = csgraph.shortest_path(nx.to_scipy_sparse_array(plain), unweighted=True)
    hops[np.isinf(hops)] = hops[np.isfinite(hops)].max() + 1
    random = np.random.default_rng(0)
    shuffles = [random.normal(size=(size, 2)) for _ in range(6 if size <= 30 else 0)]
    for start in (_folded(_layers(plain, plain, root), size), ring, *shuffles):
        yield _turned(_relaxed(start + random.normal(0, 0.05, (size, 2)), hops), plain, root)


def _layers(graph: nx.Graph, plain: nx.Graph, root: int) -> list[list[int]]:
    """Nodes by their distance from the root, each layer ordered by where its neighbours are."""
    depth = dict(nx.single_source_shortest_path_length(graph, root))
    for node in [*nx.bfs_tree(plain, root), *plain]:
        if node not in depth:
            before = [depth[other] for other in plain[node] if other in depth]
            depth[node] = min(before, default=max(depth.values())) + 1
    layers: list[list[int]] = [[] for _ in range(max(depth.values()) + 1)]
    for node, level in depth.items():
        layers[level].append(node)
    row = {node: index - (len(layer) - 1) / 2 for layer in layers for index, node in enumerate(layer)}
    for side in (-1, 1, -1, 1, -1):
        for layer in layers[::-side]:
            wish = {}
            for node in layer:
                rows = [row[other] for other in plain[node] if depth[other] == depth[node] + side]
                wish[node] = sum(rows) / len(rows) if rows else row[node]
            layer.sort(key=wish.__getitem__)
            row.update((node, index - (len(layer) - 1) / 2) for index, node in enumerate(layer))
    return layers


def _folded(layers: Sequence[Sequence[int]], columns: int) -> FloatArray:
    """Layers side by side, turning back like a snake after so many columns."""
    points = np.zeros((sum(map(len, layers)), 2))
    height = max(map(len, layers))
    for level, layer in enumerate(layers):
        band, column = divmod(level, columns)
        rows = np.arange(len(layer)) - (len(layer) - 1) / 2
        points[layer, 0] = columns - 1 - column if band % 2 else column
        points[layer, 1] = band * height + (-rows if band % 2 else rows)
    return points


def _relaxed(points: FloatArray, hops: FloatArray) -> FloatArray:
    """Stress majorisation, which makes distances on the page follow those in the graph."""
    weights = 1 / np.where(hops > 0, hops, np.inf) ** 2
    inverse = np.linalg.inv(np.diag(weights.sum(axis=1)) - weights + 1 / len(hops))
    for _ in range(120):
        pull = weights * hops / np.maximum(cdist(points, points), 1e-9)
        points = inverse @ (pull.sum(axis=1)[:, None] * points - pull @ points)
    for _ in range(60):
        gaps = np.maximum(cdist(points, points), 1e-9)
        push = np.maximum(1 - gaps, 0) / gaps / 3
        np.fill_diagonal(push, 0)
        points = points + push.sum(axis=1)[:, None] * points - push @ points
    return points * max(1, _NEAREST / max(pdist(points).min(), 1e-3))


def _turned(points: FloatArray, plain: nx.Graph, root: int) -> FloatArray:
    """Turned so that edges are level or upright where they can be, and the root is leftmost."""
    spots = points @ np.array([1, 1j])
    spots -= spots.mean()
    lean = sum(np.exp(4j * np.angle(spots[a] - spots[b])) for a, b in plain.edges)
    square = [spots * np.exp(-1j * np.angle(lean) / 4) * 1j**quarter for quarter in range(4)]
    facing = -spots * np.exp(-1j * np.angle(spots[root]))

    def misfit(turn: np.ndarray) -> tuple[bool, float]:
        return turn[root].real - turn.real.min() > 0.3, round(np.ptp(turn.imag) - np.ptp(turn.real), 1)

    best = min([*square, facing] if abs(lean) < len(plain.edges) / 2 else square, key=misfit)
    if misfit(best)[0]:
        best = facing
    best[root] = complex(best.real.min(), best[root].imag)
    if np.sort(abs(best - best[root]))[1] < _NEAREST:
        best[root] -= 1
    return np.column_stack([best.real, best.imag if best[root].imag <= 0 else -best.imag])


def _untidiness(points: FloatArray, links: IntArray) -> float:
    """Crossings, edges through states, long edges, and how small the whole must be drawn."""
    width, height = np.ptp(points, axis=0) + 1
    cost = max(width / _ASPECT, height, 3) * math.sqrt(len(points)) * 0.6
    if not len(links):
        return cost
    spots = points @ np.array([1, 1j])
    tails, spans = spots[links[:, 0]], spots[links[:, 1]] - spots[links[:, 0]]
    # Each state as seen from each edge, which then runs from 0 to 1 along the real axis.
    seen = (spots[None, :] - tails[:, None]) / spans[:, None]
    aside = seen.imag * abs(spans)[:, None]
    through = (abs(aside) < 0.3) & (seen.real > 0.01) & (seen.real < 0.99)
    straddles = aside[:, links[:, 0]] * aside[:, links[:, 1]] < -1e-6
    crossings = (straddles & straddles.T).sum() / 2
    return cost + crossings + 2 * through.sum() + 0.5 * abs(abs(spans) - 1).sum()


def _around(plain: nx.Graph, kept: Mapping[int, Point]) -> FloatArray:
    """Put each other state on the free spot nearest to its neighbours."""
    placed = dict(kept)
    reached = [node for layer in nx.bfs_layers(plain, list(kept)) for node in layer]
    steps = np.array([(x, y) for x in (1, 0, -1) for y in (0, 1, -1)]) * SPACING
    for node in dict.fromkeys([*reached, *plain]):
        if node in placed:
            continue
        taken = np.array(list(placed.values()), dtype=float)
        friends = np.array([placed[other] for other in plain[node] if other in placed] or taken)
        spots = (np.vstack([friends, taken[taken[:, 0].argmax()]])[:, None] + steps).reshape(-1, 2)
        crowded = cdist(spots, taken).min(axis=1) < _NEAREST * SPACING
        outside = (spots < taken.min(axis=0)).any(axis=1)
        cost = cdist(spots, friends).mean(axis=1) + SPACING * outside
        placed[node] = tuple(spots[np.lexsort((cost, crowded))[0]])
    return np.array([placed[node] for node in plain], dtype=float).reshape(-1, 2)
