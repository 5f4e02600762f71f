"""The true nearest neighbours, by NumPy alone, and how many of them a search found."""
import numpy as np

K = 10
BLOCK_ROWS = 8192


def true_neighbours(rows, queries):
    """The first block gives each query a limit, and later blocks add only the rows that beat it."""
    centre = rows.mean(0, dtype=np.float64).astype(np.float32)
    queries = queries - centre
    limits, found = None, []
    for first in range(0, len(rows), BLOCK_ROWS):
        block = rows[first : first + BLOCK_ROWS] - centre
        scores = queries @ block.T
        scores -= np.einsum("ij,ij->i", block, block) / 2
        limits = np.partition(scores, -K)[:, -K, None].copy() if limits is None else limits
        query, row = np.divmod(np.flatnonzero(scores >= limits), len(block))
        found.append((query, row + first, scores[query, row]))
    query, row, score = map(np.concatenate, zip(*found))
    order = np.lexsort((-score, query))
    return row[order][np.searchsorted(query[order], np.arange(len(queries)))[:, None] + np.arange(K)]


def recall(found, truth):
    return float(np.mean([len(set(mine) & set(true)) for mine, true in zip(found.astype(int), truth)]) / K)
