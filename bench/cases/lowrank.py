"""Low-rank approximation, in float32. Accuracy is the relative Frobenius error of the factors, worked out here in float64."""
import numpy as np
import scipy.fft
import scipy.linalg
import scipy.sparse
from scipy.sparse.linalg import svds
from sklearn.utils.extmath import randomized_svd

from harness import Ours, Peer, case, fashion_images, race
from text import text_embeddings


def error(a, scores, vt):
    scores, vt = scores.astype(np.float64), vt.astype(np.float64)
    squares = overlap = 0.0
    for first in range(0, a.shape[0], 2000):
        block = a[first:first + 2000].astype(np.float64)
        squares += np.square(block.data if scipy.sparse.issparse(block) else block).sum()
        overlap += ((block @ vt.T) * scores[first:first + 2000]).sum()
    return float(np.sqrt((squares - 2 * overlap + ((scores.T @ scores) * (vt @ vt.T)).sum()) / squares))


def error_of(a, factors):
    u, values, vt = factors
    return error(a, u * values, vt)


def sklearn_peer(a, rank):
    return {"scikit-learn randomized_svd": Peer(lambda: randomized_svd(a, rank, random_state=0))}


def eigensolvers(rank):
    return {
        "NumPy eigh": np.linalg.eigh,
        "SciPy eigh": lambda matrix: scipy.linalg.eigh(matrix, driver="evd", check_finite=False),
        "SciPy partial eigh": lambda matrix: scipy.linalg.eigh(matrix, subset_by_index=(len(matrix) - rank, len(matrix) - 1), check_finite=False),
    }


def svd_race(name, folder, a, peers, rounds):
    with Ours(name, folder) as ours:
        result = {**race(ours, peers, rounds), **ours.report()}
    return {**result, "ours_error": error(a, np.load(folder / "scores.npy"), np.load(folder / "vt.npy")), "peer_error": error_of(a, peers[result["peer"]].result)}


@case("svd")
def fashion(folder):
    a, rank = fashion_images("train"), 50
    np.save(folder / "a.npy", a)

    def gram(eigenpairs):
        values, vectors = eigenpairs(a.T @ a)
        values, vectors = np.sqrt(values[-rank:]), vectors[:, -rank:]
        return a @ (vectors / values), values, vectors.T

    peers = {f"Gram matrix and {name}": Peer(lambda solver=solver: gram(solver)) for name, solver in eigensolvers(rank).items()}
    return svd_race("svd", folder, a, {**sklearn_peer(a, rank), **peers}, rounds=5)


def pca_race(name, folder, a, rank):
    """The covariance method, as scikit-learn has it for tall data: the mean comes off the products, not off the rows."""
    np.save(folder / "a.npy", a)

    def by_covariance(eigenvectors):
        mean = np.ones(len(a), np.float32) @ a / len(a)
        covariance = a.T @ a
        covariance -= len(a) * np.outer(mean, mean)
        vectors = np.ascontiguousarray(eigenvectors(covariance)[1][:, -rank:])
        scores = a @ vectors
        scores -= mean @ vectors
        return scores, vectors.T

    peers = {f"covariance and {name}": Peer(lambda solver=solver: by_covariance(solver)) for name, solver in eigensolvers(rank).items()}
    with Ours(name, folder) as ours:
        result = {**race(ours, peers), **ours.report()}
    centred = a - a.mean(0, np.float64)
    return {**result, "ours_error": error(centred, np.load(folder / "scores.npy"), np.load(folder / "vt.npy")), "peer_error": error(centred, *peers[result["peer"]].result)}


case("pca")(lambda folder: pca_race("pca", folder, fashion_images("train"), 50))
case("pca-text")(lambda folder: pca_race("pca-text", folder, text_embeddings()[0], 192))


@case("svd-large")
def large(folder):
    """The singular values are exactly 1/i, between random signs and cosine transforms, which are orthogonal."""
    random = np.random.default_rng(0)
    a = np.zeros((20_000, 10_000), np.float32)
    np.fill_diagonal(a, 1 / np.arange(1, 10_001))
    for axis in (1, 0, 1, 0):
        a *= np.expand_dims(random.choice(np.float32([-1, 1]), a.shape[axis]), 1 - axis)
        a = scipy.fft.dct(a, axis=axis, norm="ortho", overwrite_x=True, workers=-1)
    np.save(folder / "a.npy", a)
    squares = 1 / np.arange(1, 10_001) ** 2
    return {**svd_race("svd-large", folder, a, sklearn_peer(a, 100), rounds=3), "best_error": float(np.sqrt(squares[100:].sum() / squares.sum()))}


@case("svd-sparse")
def sparse(folder):
    """Column j is drawn with a chance in proportion to 1/j."""
    size, entries, random = 100_000, 1_050_000, np.random.default_rng(0)
    chances = 1 / np.arange(1, size + 1)
    columns = random.permutation(size)[random.choice(size, entries, p=chances / chances.sum())]
    a = scipy.sparse.csr_matrix((random.random(entries, np.float32), (random.integers(0, size, entries), columns)), shape=(size, size))
    scipy.sparse.save_npz(folder / "a.npz", a, compressed=False)
    peers = {**sklearn_peer(a, 50), "SciPy svds": Peer(lambda: svds(a, 50, random_state=0))}
    return {**svd_race("svd-sparse", folder, a, peers, rounds=5), "entries": a.nnz}
