"""The true nearest neighbours, by NumPy alone, and how many of them a search found."""
import numpy as np

K = 10


def true_neighbours(rows, queries):
    centre = rows.mean(0)
    rows, queries = rows - centre, queries - centre
    halves = np.einsum("ij,ij->i", rows, rows) / 2
    return np.vstack([np.argpartition(halves - part @ rows.T, K)[:, :K] for part in np.array_split(queries, len(queries) // 100 + 1)])


def recall(found, truth):
    return float(np.mean([len(set(mine) & set(true)) for mine, true in zip(found.astype(int), truth)]) / K)
