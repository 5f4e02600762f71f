"""Reading text files into memory, as float64. Accuracy is the largest relative error against the numbers that were written."""
import numpy as np
import pandas
import scipy.sparse
from sklearn.datasets import dump_svmlight_file, load_svmlight_file

from harness import Ours, Peer, case, race


def largest_error(read, written):
    return float(np.abs(read / written - 1).max())


@case("read-csv")
def csv(folder):
    data = np.random.default_rng(0).standard_normal((20_000, 768))
    pandas.DataFrame(data).to_csv(folder / "in.csv", index=False, header=[f"x{i}" for i in range(768)])
    peer = Peer(lambda: pandas.read_csv(folder / "in.csv"))
    with Ours("read-csv", folder) as ours:
        result = {**race(ours, {"pandas read_csv": peer}), **ours.report()}
    return {**result, "ours_error": largest_error(np.load(folder / "out.npy"), data), "peer_error": largest_error(peer.result.to_numpy(), data)}


@case("read-libsvm")
def libsvm(folder):
    rows, width, entries = 100_000, 2**20, 100
    random = np.random.default_rng(0)
    columns = np.arange(entries) * (width // entries) + random.integers(0, width // entries, (rows, entries))
    data = scipy.sparse.csr_matrix((random.integers(1, 10**6, rows * entries) / 1e6, columns.ravel(), np.arange(rows + 1) * entries))
    dump_svmlight_file(data, random.integers(0, 2, rows), str(folder / "in.svm"), zero_based=False)
    peer = Peer(lambda: load_svmlight_file(str(folder / "in.svm"))[0])
    with Ours("read-libsvm", folder) as ours:
        result = {**race(ours, {"scikit-learn load_svmlight_file": peer}, rounds=3), **ours.report()}
    read = scipy.sparse.load_npz(folder / "out.npz")
    assert np.array_equal(read.indices, data.indices) and np.array_equal(read.indptr, data.indptr)
    return {**result, "ours_error": largest_error(read.data, data.data), "peer_error": largest_error(peer.result.data, data.data)}
