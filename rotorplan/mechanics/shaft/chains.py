"""Symmetric block-tridiagonal matrices, as a chain of nodes has them: each node touches only its neighbours.

A chain is an array [..., node, 2, b, b]: each node's own block, then its block with the next node.
`solve` also takes nodes whose own block is not symmetric, as that of a cross-coupled bearing is not.
Time and memory are linear in the number of nodes. scipy has no solver for a stack of banded matrices, and
importing it takes longer than a usual shaft does, so it is used only for the modes of large ones.
"""

from typing import Any

import numpy as np

from rotorplan.mechanics.arrays import Array, Floats

DENSE_UP_TO = 500
_COFACTOR_SIGNS = np.array([[1, -1], [-1, 1]])


def assemble(elements: Floats) -> Floats:
    """The chain of element matrices [element, 4, 4] that are joined end to end."""
    chain = np.zeros((len(elements) + 1, 2, 2, 2))
    chain[:-1, 0] += elements[:, :2, :2]
    chain[1:, 0] += elements[:, 2:, 2:]
    chain[:-1, 1] = elements[:, :2, 2:]
    return chain


def paired(first: Array, between: Array, second: Array) -> Array:
    """The chain of [[first, between], [between, second]]."""
    between = np.broadcast_to(between, first.shape)
    return np.block([[first, between], [between, second]])


def times(chain: Array, vectors: Array) -> Array:
    """The product with vectors [node, b, count]."""
    product: Array = chain[:, 0] @ vectors
    product[:-1] += chain[:-1, 1] @ vectors[1:]
    product[1:] += chain[:-1, 1].mT @ vectors[:-1]
    return product


def projected(chain: Array, left: Array, right: Array | None = None) -> Array:
    """leftᵀ · chain · right, for vectors [node, b, count]."""
    return np.tensordot(left, times(chain, left if right is None else right), axes=([0, 1], [0, 1]))


def solve(chains: Array, loads: Array) -> Array:
    """Solve several chains for the same loads [node, b, count], by block Gaussian elimination.

    The result is [chain, node, b, count].
    """
    own, onward = chains[:, :, 0], chains[:, :, 1]
    result = np.empty((len(chains), *loads.shape), np.result_type(chains, loads))
    carried = np.empty_like(onward)
    pivot, load = own[:, 0], loads[0]
    for k in range(len(loads)):
        if k:
            pivot = own[:, k] - onward[:, k - 1].mT @ carried[:, k - 1]
            load = loads[k] - onward[:, k - 1].mT @ result[:, k - 1]
        inverse = _inverse(pivot)
        carried[:, k], result[:, k] = inverse @ onward[:, k], inverse @ load
    for k in reversed(range(len(loads) - 1)):
        result[:, k] -= carried[:, k] @ result[:, k + 1]
    return result


def _inverse(blocks: Array) -> Array:
    """The inverse of each block. For 2 × 2 blocks, Cramer's rule is several times faster than LAPACK."""
    if blocks.shape[-1] != 2:
        return np.asarray(np.linalg.inv(blocks))
    determinants = blocks[:, 0, 0] * blocks[:, 1, 1] - blocks[:, 0, 1] * blocks[:, 1, 0]
    return np.asarray(blocks[:, ::-1, ::-1].mT * _COFACTOR_SIGNS / determinants[:, None, None])


def lowest_modes(stiffness: Floats, inertia: Floats, count: int) -> tuple[Floats, Floats]:
    """The lowest ω of (K - ω² M) φ = 0, with the shapes [node, b, mode] scaled to φᵀ K φ = 1.

    It is solved for 1 / ω², since M less the gyroscopic matrix need not be positive.
    """
    nodes, b = len(stiffness), stiffness.shape[-1]
    if nodes * b <= DENSE_UP_TO:
        whiten = np.linalg.inv(np.linalg.cholesky(_dense(stiffness))).T
        values, vectors = np.linalg.eigh(projected(inertia, whiten.reshape(nodes, b, -1)))
        values, vectors = values[-count:], whiten @ vectors[:, -count:]
    else:
        from scipy.sparse.linalg import eigsh

        start = np.random.default_rng(0).normal(size=nodes * b)
        values, vectors = eigsh(_sparse(inertia), count, _sparse(stiffness), which="LA", v0=start)
    order = [k for k in np.argsort(-values) if values[k] > 0]
    return values[order] ** -0.5, vectors[:, order].reshape(nodes, b, -1)


def _entries(chain: Floats) -> tuple[Floats, tuple[Array, Array]]:
    """The values of the matrix, with their row and column indices."""
    b = chain.shape[-1]
    node, i, j = np.indices(chain[:, 0].shape)
    rows, columns = node * b + i, node * b + j
    parts = [
        (chain[:, 0], rows, columns),
        (chain[:-1, 1], rows[:-1], columns[1:]),
        (chain[:-1, 1], columns[1:], rows[:-1]),
    ]
    values, rows, columns = (np.concatenate(each).ravel() for each in zip(*parts, strict=True))
    return values, (rows, columns)


def _dense(chain: Floats) -> Floats:
    values, places = _entries(chain)
    matrix = np.zeros((len(chain) * chain.shape[-1],) * 2)
    matrix[places] = values
    return matrix


def _sparse(chain: Floats) -> Any:
    from scipy.sparse import csc_array

    return csc_array(_entries(chain))
