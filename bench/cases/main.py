"""Runs the chosen cases and prints one line for each."""
import argparse
import json
import secrets
import sys
import tempfile
from pathlib import Path

import numpy
import scipy
import sklearn
import threadpoolctl

# Importing a module registers its cases.
import projection, reading, solving, lowrank, quantizing, searching, deduplicating, storing, applications, dotnet_peers, growth, tool  # noqa: E401, F401
from harness import CASES, Skipped
from jobs import Job
from sweep import DRAWS, sweep, table


def describe(result):
    if "skipped" in result:
        return f"{result['case']}: skipped, since {result['skipped']}"
    against = ", {peer} {peer_ms:.4g} ms, ratio {ratio:.3g}" if result["ratio"] else ""
    head = ("{case}: ours {ours_ms:.4g} ms" + against).format(**result)
    shown = {"case", "ours_ms", "peer", "peer_ms", "ratio"}
    return "\n".join([head] + [f"    {key}: {json.dumps(value)}" for key, value in result.items() if key not in shown])


def rounded(value):
    if isinstance(value, dict):
        return {key: rounded(item) for key, item in value.items()}
    return float(f"{value:.6g}") if isinstance(value, float) else value


def run_sweep(arguments):
    seed = secrets.randbelow(10**6) if arguments.seed is None else arguments.seed
    print(f"The sweep's seed is {seed}.", file=sys.stderr)
    results = []
    for result in sweep(seed, arguments.cases[1:]):
        results.append(result)
        if arguments.json:
            print(json.dumps(rounded(result)), flush=True)
    print(table(results), file=sys.stderr if arguments.json else sys.stdout)


def main():
    parser = argparse.ArgumentParser(prog="bench/compare")
    parser.add_argument("--json", action="store_true", help="print one object a line")
    parser.add_argument("--avx2", action="store_true", help="hold both sides to AVX2")
    parser.add_argument("--no-tool", action="store_true", help="time jobs through the library alone")
    parser.add_argument("--seed", type=int, help="repeat a sweep [default: a new seed]")
    parser.add_argument("cases", nargs="*", metavar="CASE", help=", ".join(CASES) + "; or sweep, and then any of its commands")
    arguments = parser.parse_args()
    Job.times_tool = not arguments.no_tool
    sweeps = arguments.cases[:1] == ["sweep"]
    known = DRAWS if sweeps else CASES
    for name in set(arguments.cases[sweeps:]) - set(known):
        parser.error(f"there is no case {name}; the cases are {', '.join(known)}")

    for library in threadpoolctl.threadpool_info():
        if library["user_api"] == "blas":
            print("BLAS: {internal_api} {version}, kernel {architecture}, {num_threads} threads".format(**library), file=sys.stderr)
    print(f"NumPy {numpy.__version__}, SciPy {scipy.__version__}, scikit-learn {sklearn.__version__}", file=sys.stderr)
    if sweeps:
        return run_sweep(arguments)
    for name in arguments.cases or CASES:
        with tempfile.TemporaryDirectory(prefix="randsketch-bench-") as folder:
            try:
                result = {"case": name, **rounded(CASES[name](Path(folder)))}
            except Skipped as reason:
                result = {"case": name, "skipped": str(reason)}
        print(json.dumps(result) if arguments.json else describe(result), flush=True)


main()
