"""Projecting and checking. Accuracy is the worst distortion over all pairs of the first rows, measured here for both sides."""
import os
import subprocess
import sys

import numpy as np
import scipy.sparse
from sklearn.random_projection import GaussianRandomProjection, SparseRandomProjection

from current_faiss import faiss
from harness import TOOL, Ours, Peer, Skipped, case, fashion_images, race

JUDGED_ROWS = 1000

SKLEARN_SCRIPT = """
import sys, numpy
from sklearn.random_projection import GaussianRandomProjection
numpy.save(sys.argv[2], GaussianRandomProjection(256, random_state=0).fit_transform(numpy.load(sys.argv[1])))
"""


def squared_distances(rows):
    rows = rows[:JUDGED_ROWS].astype(np.float64)
    gram = rows @ rows.T
    gram = gram.toarray() if scipy.sparse.issparse(gram) else gram
    lengths = np.diag(gram)
    return (lengths[:, None] + lengths - 2 * gram)[np.triu_indices(len(gram), 1)]


def worst(original, projected):
    return float(np.abs(squared_distances(projected) / squared_distances(original) - 1).max())


def normal_rows(folder, rows, width, dtype=np.float32):
    data = np.random.default_rng(0).standard_normal((rows, width), dtype)
    np.save(folder / "in.npy", data)
    return data


def gaussian_matrix(data, k):
    return np.random.default_rng(1).standard_normal((data.shape[1], k), data.dtype) / data.dtype.type(np.sqrt(k))


def matmul(data, k):
    matrix, out = gaussian_matrix(data, k), np.empty((len(data), k), data.dtype)
    return Peer(lambda: np.matmul(data, matrix, out=out))


def sklearn_transform(projection, data):
    projection.fit(data)
    return Peer(lambda: projection.transform(data))


def faiss_rotation(data, k):
    rotation, out = faiss.RandomRotationMatrix(data.shape[1], k), np.empty((len(data), k), np.float32)
    rotation.init(0)

    # FAISS leaves out the factor sqrt(d/k), so it goes into the matrix here, outside the timing.
    faiss.copy_array_to_vector(faiss.vector_to_array(rotation.A) * np.float32(np.sqrt(data.shape[1] / k)), rotation.A)
    return Peer(lambda: rotation.apply_noalloc(len(data), faiss.swig_ptr(data), faiss.swig_ptr(out)) or out)


def projection_race(name, folder, data, peers, rounds=5):
    with Ours(name, folder) as ours:
        result = race(ours, peers, rounds)
        result.update(ours.report())
    return {**result, "ours_worst": worst(data, np.load(folder / "out.npy", mmap_mode="r")), "peer_worst": worst(data, peers[result["peer"]].result)}


@case("project-embed")
def embed(folder):
    data = normal_rows(folder, 100_000, 1536)
    peers = {"NumPy matmul": matmul(data, 256), "scikit-learn Gaussian": sklearn_transform(GaussianRandomProjection(256, random_state=0), data)}
    if faiss:
        peers["FAISS"] = faiss_rotation(data, 256)
    return projection_race("project-embed", folder, data, peers)


@case("project-embed-f64")
def embed_double(folder):
    data = normal_rows(folder, 100_000, 1536, np.float64)
    return projection_race("project-embed-f64", folder, data, {"NumPy matmul": matmul(data, 256)})


@case("project-one")
def one_vector(folder):
    """1,000 calls on one vector each, so milliseconds here are microseconds a vector."""
    data = normal_rows(folder, 1000, 1536)
    matrix, out = gaussian_matrix(data, 256), np.empty((len(data), 256), np.float32)

    def one_by_one():
        for row, target in zip(data, out):
            np.matmul(row, matrix, out=target)
        return out

    return projection_race("project-one", folder, data, {"NumPy matmul": Peer(one_by_one)})


@case("project-wide")
def wide(folder):
    data = normal_rows(folder, 4000, 65536)
    peers = {
        "NumPy matmul": matmul(data, 2048),
        "scikit-learn Gaussian": sklearn_transform(GaussianRandomProjection(2048, random_state=0), data),
        "scikit-learn sparse": sklearn_transform(SparseRandomProjection(2048, random_state=0), data),
    }
    return projection_race("project-wide", folder, data, peers, rounds=3)


@case("project-gaussian")
def gaussian(folder):
    data = normal_rows(folder, 100_000, 1536)
    return projection_race("project-gaussian", folder, data, {"NumPy matmul": matmul(data, 256)})


@case("project-sparse")
def sparse(folder):
    rows, width, entries = 100_000, 2**20, 100
    random = np.random.default_rng(0)
    data = scipy.sparse.csr_matrix(
        (random.standard_normal(rows * entries, np.float32), random.integers(0, width, rows * entries), np.arange(rows + 1) * entries), shape=(rows, width))
    data.sum_duplicates()
    scipy.sparse.save_npz(folder / "in.npz", data, compressed=False)
    peers = {f"scikit-learn sparse, {output} output": sklearn_transform(SparseRandomProjection(1024, dense_output=output == "dense", random_state=0), data) for output in ("sparse", "dense")}
    return projection_race("project-sparse", folder, data, peers)


@case("project-file")
def whole_process(folder):
    data = normal_rows(folder, 100_000, 1536)
    os.sync()

    def process(command, output):
        run = Peer(lambda: subprocess.run(command, cwd=folder, check=True, stdout=subprocess.DEVNULL))

        # Each run writes a new file, so that neither side is timed on freeing an earlier one.
        return lambda: (folder / output).unlink(missing_ok=True) or run()

    ours = process([TOOL, "project", "in.npy", "-o", "out.npy", "--to", "256"], "out.npy")
    result = race(ours, {"scikit-learn script": process([sys.executable, "-c", SKLEARN_SCRIPT, "in.npy", "peer.npy"], "peer.npy")})
    return {**result, "ours_worst": worst(data, np.load(folder / "out.npy")), "peer_worst": worst(data, np.load(folder / "peer.npy"))}


def worst_in_tiles(original, projected, size):
    """Centred float32 products, for the tiles of the upper triangle alone."""
    sides = [rows - rows.mean(0) for rows in (original, projected)]
    halves = [np.einsum("ij,ij->i", rows, rows) / 2 for rows in sides]

    def half_squares(side, first, second):
        tile = sides[side][first] @ sides[side][second].T
        tile -= halves[side][first, None]
        tile -= halves[side][second]
        if first == second:
            np.fill_diagonal(tile, -1)
        return tile

    tiles, largest = [slice(start, start + size) for start in range(0, len(original), size)], 0
    for i, first in enumerate(tiles):
        for second in tiles[i:]:
            ratios = half_squares(1, first, second)
            ratios /= half_squares(0, first, second)
            largest = max(largest, ratios.max() - 1, 1 - ratios.min())
    return float(largest)


@case("check")
def check(folder):
    data = fashion_images("t10k")
    np.save(folder / "in.npy", data)
    subprocess.run([TOOL, "project", "in.npy", "-o", "projected.npy", "--eps", "0.3", "--no-check", "--quiet"], cwd=folder, check=True)
    projected = np.load(folder / "projected.npy")
    peers = {f"NumPy, tiles of {size}": Peer(lambda size=size: worst_in_tiles(data, projected, size)) for size in (500, 1000)}
    with Ours("check", folder) as ours:
        result = {**race(ours, peers), **ours.report()}
    return {**result, "peer_worst": peers[result["peer"]].result}


@case("hadamard")
def hadamard(folder):
    """Both sides are called from the worker, on the same buffer, since a call from Python would swamp the short lengths."""
    if not os.path.isfile(os.environ.get("FFHT_LIBRARY", "")):
        raise Skipped("FFHT_LIBRARY does not name a built copy of FFHT")
    with Ours("hadamard", folder) as ours:
        return ours.report()
