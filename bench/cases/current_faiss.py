"""FAISS as a peer. Only a current release that was built for the CPU counts, and FAISS_PATH names its Python package."""
import importlib
import os
import sys
from pathlib import Path

MISSING = {"note": "FAISS_PATH does not name a current FAISS, so there is no ratio"}


def load():
    if not os.environ.get("FAISS_PATH"):
        return None
    path = Path(os.environ["FAISS_PATH"]).resolve()
    sys.path.insert(0, str(path.parent if (path / "__init__.py").exists() else path))
    return importlib.import_module("faiss")


faiss = load()


def faiss_facts():
    """What each case with FAISS as its peer reports of it."""
    return {"faiss": f"{faiss.__version__} {faiss.get_compile_options().strip()}"} if faiss else MISSING
