"""Least squares and sketches, in float64. Accuracy is Karlson and Waldén's relative backward error, and the excess of the squared residual."""
import numpy as np
import scipy.linalg
import scipy.sparse
from scipy.linalg import lapack

from harness import Ours, Peer, case, race

ROWS, COLUMNS = 200_000, 500


class Judge:
    def __init__(self, a, b):
        self.a, self.b = a, b
        r = np.zeros((0, COLUMNS))
        for first in range(0, len(b), 20_000):
            block = a[first:first + 20_000]
            r = np.linalg.qr(np.vstack([r, block.toarray() if scipy.sparse.issparse(block) else block]), "r")
        _, self.values, self.vt = np.linalg.svd(r)

    def backward_error(self, x):
        residual = self.b - self.a @ x
        damping = np.linalg.norm(residual) / np.linalg.norm(x)
        return float(np.linalg.norm(self.vt @ (self.a.T @ residual) / np.hypot(self.values, damping)) / np.linalg.norm(x) / self.values[0])


def excess(a, b, x, best):
    return float((np.linalg.norm(b - a @ x) / np.linalg.norm(b - a @ best)) ** 2 - 1)


def with_noise(a, random):
    fitted = a @ random.standard_normal(COLUMNS)
    return fitted + 0.01 * np.linalg.norm(fitted) / np.sqrt(len(fitted)) * random.standard_normal(len(fitted))


def dense_problem(folder):
    random = np.random.default_rng(0)
    rotation = np.linalg.qr(random.standard_normal((COLUMNS, COLUMNS)))[0]
    a = random.standard_normal((ROWS, COLUMNS)) @ (np.logspace(0, -8, COLUMNS)[:, None] * rotation)
    b = with_noise(a, random)
    np.save(folder / "a.npy", a)
    np.save(folder / "b.npy", b[:, None])
    return a, b


def lapack_peers(a, b):
    """LAPACK gets its own column-major copy to overwrite, made outside the timing, and its best workspace."""
    columns, copy = np.asfortranarray(a), np.empty(a.shape, order="F")

    def fresh():
        copy[:] = columns
        return copy, b.copy()

    work = int(lapack.dgels_lwork(ROWS, COLUMNS, 1)[0])
    svd_work, integer_work, _ = lapack.dgelsd_lwork(ROWS, COLUMNS, 1)
    return {
        "LAPACK dgels": Peer(lambda a, b: lapack.dgels(a, b, lwork=work, overwrite_a=True, overwrite_b=True)[1][:COLUMNS].copy(), fresh),
        "LAPACK dgelsd": Peer(lambda a, b: lapack.dgelsd(a, b, int(svd_work), integer_work, overwrite_a=True, overwrite_b=True)[0][:COLUMNS].copy(), fresh),
    }


@case("lstsq")
def full_accuracy(folder):
    a, b = dense_problem(folder)
    peers, judge = lapack_peers(a, b), Judge(a, b)
    with Ours("lstsq", folder) as ours:
        result = {**race(ours, peers, rounds=3), **ours.report()}
    x, best = np.load(folder / "x.npy").ravel(), peers[result["peer"]].result
    result.update(ours_backward_error=judge.backward_error(x), peer_backward_error=judge.backward_error(best))

    # At this condition the Gram matrix is not safely positive definite, so it is solved by LU.
    normal = Peer(lambda: np.linalg.solve(a.T @ a, a.T @ b))
    milliseconds = float(np.median([normal() for _ in range(5)]))
    error = float(np.linalg.norm(normal.result - best) / np.linalg.norm(best))
    ours_error = float(np.linalg.norm(x - best) / np.linalg.norm(best))
    return {**result, "ours_distance_from_lapack": ours_error, "normal_equations": {"ms": milliseconds, "backward_error": judge.backward_error(normal.result), "distance_from_lapack": error}}


@case("lstsq-eps")
def sketch_and_solve(folder):
    """Ours also makes a pass that checks its residual. The peer gets A with b beside it, joined outside the timing."""
    a, b = dense_problem(folder)
    joined, sketch_rows = np.column_stack([a, b]), 8000
    work = int(lapack.dgels_lwork(sketch_rows, COLUMNS, 1)[0])

    def sketched():
        sketch = scipy.linalg.clarkson_woodruff_transform(joined, sketch_rows, seed=0)
        return lapack.dgels(sketch[:, :-1], sketch[:, -1], lwork=work)[1][:COLUMNS]

    peer = Peer(sketched)
    with Ours("lstsq-eps", folder) as ours:
        result = {**race(ours, {"SciPy CountSketch and dgels": peer}), **ours.report()}
    best = scipy.linalg.lstsq(a, b, lapack_driver="gelsd", check_finite=False)[0]
    return {**result, "ours_excess": excess(a, b, np.load(folder / "x.npy").ravel(), best), "peer_excess": excess(a, b, peer.result, best)}


@case("lstsq-sparse")
def sparse(folder):
    """Columns come in nearly equal pairs, whose differences run from 1 down to 2e-6."""
    rows, pairs, random = 1_000_000, COLUMNS // 2, np.random.default_rng(0)
    chosen = (np.arange(5) * (pairs // 5) + random.integers(0, pairs // 5, (rows, 5))).ravel()
    first = random.standard_normal(5 * rows)
    second = first + np.geomspace(1, 2e-6, pairs)[chosen] * random.standard_normal(5 * rows)
    a = scipy.sparse.csr_matrix((np.column_stack([first, second]).ravel(), np.column_stack([2 * chosen, 2 * chosen + 1]).ravel(), np.arange(rows + 1) * 10))
    b = with_noise(a, random)
    scipy.sparse.save_npz(folder / "a.npz", a, compressed=False)
    np.save(folder / "b.npy", b[:, None])

    def normal_equations():
        factor = scipy.linalg.cho_factor((a.T @ a).toarray(), check_finite=False)
        x = scipy.linalg.cho_solve(factor, a.T @ b)
        for _ in range(3):
            x += scipy.linalg.cho_solve(factor, a.T @ (b - a @ x))
        return x

    peer = Peer(normal_equations)
    with Ours("lstsq-sparse", folder) as ours:
        result = {**race(ours, {"SciPy normal equations, refined": peer}), **ours.report()}
    judge = Judge(a, b)
    return {**result, "condition": float(judge.values[0] / judge.values[-1]),
            "ours_backward_error": judge.backward_error(np.load(folder / "x.npy").ravel()), "peer_backward_error": judge.backward_error(peer.result)}


@case("countsketch")
def countsketch(folder):
    """Accuracy is the largest distortion of a squared length over the column space."""
    a = np.random.default_rng(0).standard_normal((ROWS, COLUMNS))
    np.save(folder / "a.npy", a)
    peer = Peer(lambda: scipy.linalg.clarkson_woodruff_transform(a, 4000, seed=0))
    with Ours("countsketch", folder) as ours:
        result = {**race(ours, {"SciPy clarkson_woodruff_transform": peer}), **ours.report()}

    def distortion(sketch):
        return float(np.abs(scipy.linalg.eigh(sketch.T @ sketch, a.T @ a, eigvals_only=True) - 1).max())

    return {**result, "ours_distortion": distortion(np.load(folder / "out.npy")), "peer_distortion": distortion(peer.result)}
