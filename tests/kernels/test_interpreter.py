"""Kernels run as plain Python give what their machine code gives, and a cold start uses them."""

import contextlib
import json
import math
import os
import pickle
import subprocess
import sys
import time

import numba
import numpy as np
import psutil
import pytest
from numba.core import compiler, ssa, types
from numba.core.typed_passes import type_inference_stage

from tsm_widgets import warmup
from tsm_widgets.kernels import passes
from tsm_widgets.kernels.compiling import background, dispatch, interpreter

SCRIPT = """
import json, sys
import tsm_widgets as tsm
from numba.core import event

load = tsm.datasets.load
returns = load("dem_gbp")[:150]
nile = load("nile")[:40]
found = {}
with event.install_recorder("numba:compile") as compiled:
    for name in sys.argv[1:]:
        model, data = {
            "garch": (tsm.Equation("ret", variance=tsm.GARCH()), load("dem_gbp")),
            "airline": (
                tsm.Equation(
                    "log_passengers", d=1, ma=1, seasonal=(0, 1, 1, 12), intercept=None,
                    method="exact",
                ),
                load("airline"),
            ),
            "t": (tsm.Equation("ret", ar=1, variance=tsm.GARCH(), errors="t"), returns),
            "egarch": (tsm.Equation("ret", variance=tsm.EGARCH()), returns),
            "figarch": (
                tsm.Equation("ret", variance=tsm.GARCH(memory="figarch", truncation=30)), returns
            ),
            "graph": (tsm.Equation("flow", ar=1, errors="skew_t"), nile),
            "arfima": (tsm.Equation("flow", d="estimate", method="exact"), nile),
            "markov": (tsm.Equation("flow", regimes=tsm.Markov()), nile),
            "state space": (tsm.StateSpace("flow"), nile),
            "jumps": (tsm.JumpModel("flow", jumps="bernoulli"), nile),
            "marginal": (tsm.JumpModel("flow", method="marginal"), nile),
            "counts": (tsm.Discrete("lynx", ["lynx(-1)"], "negbin2", log_lags=True), load("lynx")),
            "yields": (tsm.YieldModel("wheat_yield"), load("india_crops")),
            "mixture": (tsm.YieldModel("wheat_yield", method="mixture"), load("india_crops")),
            "system": (tsm.System(["dcons", "ddpi"], ma=1), load("us_growth")[:40]),
        }[name]
        fit = model.fit(data)
        found[name] = {
            "loglik": fit.loglik,
            "params": fit.params.tolist(),
            "errors": fit.std_errors.fillna(0).tolist(),
            "simulated": fit.simulate(seed=1).to_numpy().ravel()[:20].tolist(),
        }
print(json.dumps({"fits": found, "compiled": len(compiled.buffer)}))
"""


def in_a_new_process(code, *arguments, **variables):
    environment = {key: value for key, value in (os.environ | variables).items() if value}
    command = [sys.executable, "-c", code, *arguments]
    done = subprocess.run(command, env=environment, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout), done.stderr


def check_alike(found, expected):
    for name, fit in expected["fits"].items():
        other = found["fits"][name]
        assert other["loglik"] == pytest.approx(fit["loglik"], abs=1e-7), name
        # A search stops within about 1e-4 standard errors of the maximum.
        gaps = np.abs(np.subtract(other["params"], fit["params"]))
        assert (gaps <= 1e-4 * np.array(fit["errors"]) + 1e-7 * np.abs(fit["params"]) + 1e-9).all()
        np.testing.assert_allclose(other["errors"], fit["errors"], rtol=1e-3, err_msg=name)
        np.testing.assert_allclose(other["simulated"], fit["simulated"], 1e-3, 1e-5, err_msg=name)


def test_a_first_fit_compiles_nothing_and_gives_the_same_numbers(tmp_path):
    names = ("garch", "airline", "yields")
    cold, said = in_a_new_process(SCRIPT, *names, NUMBA_CACHE_DIR=str(tmp_path))
    assert cold["compiled"] == 0
    assert said == ""
    check_alike(cold, in_a_new_process(SCRIPT, *names)[0])


@pytest.mark.parametrize(
    "names",
    [
        ("t", "egarch", "figarch", "arfima", "markov", "counts", "state space"),
        pytest.param(("graph", "jumps", "marginal", "mixture", "system"), marks=pytest.mark.slow),
    ],
)
def test_every_family_runs_with_the_compiler_disabled(names):
    plain, _ = in_a_new_process(SCRIPT, *names, NUMBA_DISABLE_JIT="1")
    check_alike(plain, in_a_new_process(SCRIPT, *names)[0])


def test_plain_python_has_the_arithmetic_of_machine_code():
    def edges(zero):
        return 1.0 / zero, math.log(zero), math.sqrt(zero - 1.0), math.exp(1e3 + zero)

    assert str(interpreter.run(edges, (0.0,))) == "(inf, -inf, nan, inf)"


def test_a_kernel_that_runs_out_of_time_starts_again_compiled(monkeypatch):
    def halfway(function, arguments, seconds):
        arguments[2][:2] += 1.0
        raise interpreter.OutOfTime

    monkeypatch.setattr(interpreter, "run", halfway)
    target, said = np.zeros(4), []
    with dispatch.new_job(said.append):
        dispatch._interpret_or_compile(passes.add, lambda *_: passes.add, 2.0, np.ones(4), target)
    assert target.tolist() == [2.0] * 4
    assert said == [dispatch.WAITING]


def test_a_kernel_is_pickled_by_its_name():
    assert len(pickled := pickle.dumps(passes.add)) < 100
    assert pickle.loads(pickled) is passes.add


def test_a_long_loop_is_stopped():
    with pytest.raises(interpreter.OutOfTime):
        interpreter.run(passes.total.py_func, (np.ones(1_000_000),), seconds=0.01)


def compilers_of(folder):
    found = []
    for process in psutil.process_iter():
        with contextlib.suppress(psutil.Error):
            is_compiler = "in_the_background" in " ".join(process.cmdline())
            if is_compiler and process.environ().get("NUMBA_CACHE_DIR") == str(folder):
                found.append(process)
    return found


def test_one_announced_process_compiles_and_ends_when_its_cache_is_deleted(tmp_path):
    variables = {"NUMBA_CACHE_DIR": str(tmp_path), "TSM_WARMUP": ""}
    _, first = in_a_new_process(SCRIPT, "airline", **variables)
    _, second = in_a_new_process(SCRIPT, "airline", **variables)
    assert first.count(background.ANNOUNCEMENT) == 1
    assert second == ""
    (process,) = compilers_of(tmp_path)
    (claim,) = tmp_path.glob("*/compiling-*")
    claim.unlink()
    deadline = time.monotonic() + 120
    while compilers_of(tmp_path):
        if time.monotonic() > deadline:
            process.kill()
            pytest.fail("The process did not end.")
        time.sleep(0.2)


REPLICATIONS = """
import json, sys
import tsm_widgets as tsm

fit = tsm.Equation("level", ar=1).fit(tsm.datasets.load("lake_huron"))
found = tsm.bootstrap(fit, int(sys.argv[1]), seed=1, checkpoint=sys.argv[2], progress=False)
print(json.dumps(found.draws.to_numpy().tolist()))
"""


@pytest.mark.slow
def test_replications_that_began_cold_repeat_and_resume(tmp_path):
    checkpoint, cache = str(tmp_path / "run.npz"), str(tmp_path / "cache")
    cold, said = in_a_new_process(REPLICATIONS, "20", checkpoint, NUMBA_CACHE_DIR=cache)
    assert said.count(dispatch.WAITING) == 1
    resumed, said = in_a_new_process(REPLICATIONS, "30", checkpoint)
    assert said == ""
    warm, _ = in_a_new_process(REPLICATIONS, "30", str(tmp_path / "other.npz"))
    np.testing.assert_allclose(cold, warm[:20], rtol=1e-9)
    np.testing.assert_allclose(resumed, warm, rtol=1e-9)


CHANGING_OVER = """
import json, time
import tsm_widgets as tsm
from numba.core import event
from tsm_widgets import warmup
from tsm_widgets.kernels.compiling.caching import is_cached
from tsm_widgets.kernels.quasi_newton import ascend

model = tsm.Equation("ret", variance=tsm.GARCH())
data = tsm.datasets.load("dem_gbp")
with event.install_recorder("numba:compile") as compiled:
    first = model.fit(data).loglik
    was_loaded = bool(ascend.overloads)
    while list(warmup.folder().glob("compiling-*")):
        time.sleep(1)
    second = model.fit(data).loglik
    warmup.run(lambda _: None)
print(json.dumps({
    "change": second - first,
    "loaded": [was_loaded, bool(ascend.overloads)],
    "compiled": len(compiled.buffer),
    "left": [each.__name__ for each in warmup._kernels() if not is_cached(each)],
}))
"""


@pytest.mark.slow
def test_the_background_process_compiles_every_kernel_and_a_running_one_changes_over(tmp_path):
    found, _ = in_a_new_process(CHANGING_OVER, NUMBA_CACHE_DIR=str(tmp_path), TSM_WARMUP="")
    assert abs(found.pop("change")) < 1e-8
    assert found == {"loaded": [False, True], "compiled": 0, "left": []}


def sums_of_booleans(kernel, signature):
    """By numba's own types, the lines on which a kernel adds, subtracts or negates booleans."""
    code = ssa.reconstruct_ssa(compiler.run_frontend(kernel.py_func))
    found = type_inference_stage(kernel.typingctx, kernel.targetctx, code, signature, None)
    for block in code.blocks.values():
        for kind in ("binop", "inplace_binop", "unary"):
            for step in block.find_exprs(kind):
                operands = [found.typemap[each.name] for each in step.list_vars()]
                is_sum = step.fn.__name__ in ("add", "iadd", "sub", "isub", "neg")
                if is_sum and all(isinstance(each, types.Boolean) for each in operands):
                    yield step.loc.short()


@pytest.mark.slow
def test_no_kernel_does_arithmetic_on_booleans_alone():
    """NumPy's True + True is True, where numba's is 2."""

    def twice(x):
        return (x > 0) + (x > 1)

    example = numba.njit(twice)
    example(2.0)
    assert list(sums_of_booleans(example, (types.float64,)))
    warmup.run(lambda _: None)
    lines = [
        line
        for kernel in set(warmup._kernels())
        for signature, *_ in kernel._cache._cache_file._load_index()
        for line in sums_of_booleans(kernel, getattr(signature, "args", signature))
    ]
    assert lines == []
