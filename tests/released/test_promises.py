"""What a release offered still works, and what it stored still opens."""

import io
import os
import pickle
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import pytest

from tests.released import store

RELEASES = ["9c05575", "fbaa5d0", "e70eeb7"]
ROOT = Path(__file__).parents[2]


def archive(commit):
    command = ["git", "archive", "--format=zip", commit, "pin_dist"]
    try:
        return subprocess.check_output(command, cwd=ROOT)
    except (OSError, subprocess.CalledProcessError):
        if os.environ.get("CI"):
            raise
        pytest.skip(f"the release {commit} is not in this copy's git history")


@pytest.mark.parametrize("commit", RELEASES)
def test_both_promises(commit, tmp_path, monkeypatch):
    zipfile.ZipFile(io.BytesIO(archive(commit))).extractall(tmp_path / "release")
    monkeypatch.chdir(tmp_path)
    environment = os.environ | {"PYTHONPATH": str(tmp_path / "release")}
    command = [sys.executable, store.__file__]
    used = subprocess.check_output(command, env=environment, text=True)
    assert Path(used.strip()).is_relative_to(tmp_path)  # the old code did run
    offered, stored, names = pickle.loads(Path("release.pickle").read_bytes())

    assert offered - store.interface() == set()
    for name, blob in names.items():
        loaded, now = pickle.loads(blob), store.public_things()[name]
        assert loaded is now or loaded.name == now.name
    for name, (blob, before) in stored.items():
        now = store.contents(pickle.loads(blob))
        for key, value in before.items():
            where = f"{key} of {name}"
            if value.dtype.kind == "f":
                np.testing.assert_allclose(now[key], value, rtol=1e-6, err_msg=where)
            else:
                np.testing.assert_array_equal(now[key], value, err_msg=where)
