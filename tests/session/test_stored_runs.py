"""The EDF file and the checkpoints that the first release wrote still open and resume."""

import json
import shutil
import warnings

import numpy as np
import pytest

import tsm_widgets as tsm

from . import stored_runs

RUNS = {
    "bootstrap": (stored_runs.bootstrap, stored_runs.BOOTSTRAP),
    "monte_carlo": (stored_runs.monte_carlo, stored_runs.MONTE_CARLO),
}


def stored_results(path):
    with np.load(path) as stored:
        return dict(zip(stored["numbers"].tolist(), stored["results"], strict=True))


def disturbed(source, target, share):
    """A copy of a checkpoint with each result moved by `share` of its standard deviation."""
    with np.load(source) as stored:
        arrays = dict(stored)
    arrays["results"] = arrays["results"] + share * arrays["results"].std(axis=0)
    np.savez(target, **arrays)
    return target


@pytest.mark.parametrize("name", RUNS)
def test_a_released_checkpoint_resumes_and_keeps_its_results(name, tmp_path):
    run, source = RUNS[name]
    path = shutil.copy(source, tmp_path / "run.npz")
    with warnings.catch_warnings():
        # Another processor may round differently, which is allowed.
        warnings.filterwarnings("ignore", ".*differ slightly", tsm.DataWarning)
        run(36, checkpoint=path)
    before = stored_results(source)
    after = stored_results(path)
    assert len(after) > len(before) >= 30
    for number, row in before.items():
        np.testing.assert_array_equal(after[number], row)


@pytest.mark.parametrize("name", RUNS)
def test_a_checkpoint_whose_numbers_moved_slightly_resumes_with_a_warning(name, tmp_path):
    run, source = RUNS[name]
    path = disturbed(source, tmp_path / "run.npz", 0.005)
    with pytest.warns(tsm.DataWarning, match="differ slightly"):
        run(36, checkpoint=path)
    assert len(stored_results(path)) > len(stored_results(source))


@pytest.mark.parametrize("name", RUNS)
def test_a_checkpoint_whose_numbers_moved_far_is_refused_and_left_alone(name, tmp_path):
    run, source = RUNS[name]
    path = disturbed(source, tmp_path / "run.npz", 0.2)
    before = path.read_bytes()
    with pytest.raises(tsm.DataError, match="another model"):
        run(36, checkpoint=path)
    assert path.read_bytes() == before


def test_the_released_edf_file_opens_whole(tmp_path):
    edf = tsm.EDF.load(stored_runs.EDF)
    assert sorted(edf.names) == ["q", "t(ar1)", "t(ma1)", "t(mean)", "t(sigma2)"]
    edf.save(tmp_path / "again.json")
    again = tsm.EDF.load(tmp_path / "again.json")
    for table in json.loads(stored_runs.EDF.read_text())["tables"]:
        values = np.array(table["values"])
        point = values[len(values) // 2]
        expected = (1 + (values >= point).sum()) / (1 + len(values))
        for opened in (edf, again):
            found = opened.pvalue(table["name"], point, table["size"], tail="upper")
            assert found == pytest.approx(expected)
