"""Who a served app admits, how many at once, and how many threads it may use."""

import asyncio
import math
import os
from concurrent.futures import ThreadPoolExecutor

import pytest

from tsm_widgets import cli, hosting
from tsm_widgets.sampling.pools import pool_for
from tsm_widgets.serving import access, kernels
from tsm_widgets.serving.access import Role


@pytest.fixture
def served(monkeypatch):
    """The options with which a command line would start the server."""
    monkeypatch.setattr(os, "environ", dict(os.environ))
    monkeypatch.setattr(cli.serving, "voila", lambda options: options)
    return lambda line: cli.main(line.split())


@pytest.mark.parametrize(
    ("line", "with_token", "without"),
    [
        ("", Role.OWNER, None),
        ("--no-browser", Role.OWNER, Role.STRANGER),
        ("--no-browser --require-token", Role.OWNER, None),
        ("--hosted", Role.STRANGER, Role.STRANGER),
        ("--host 0.0.0.0 --require-token", Role.MEMBER, None),
    ],
)
def test_the_token_decides_the_role(served, line, with_token, without):
    gate = served(line).access
    assert gate.role(gate.token, None) is with_token
    assert gate.role(None, None) is without
    assert gate.role("", "") is without
    assert gate.role("é" * 48, "wrong") is (Role.STRANGER if gate.token is None else None)


def test_each_run_has_its_own_token_and_a_cookie_makes_no_owner(served):
    first, second = served("").access, served("").access
    assert second.role(first.token, None) is None
    assert first.role(None, first.cookie) is None


def test_the_browsers_ticket_works_once(served):
    gate = served("").access
    ticket = gate.issue_ticket()
    assert ticket != gate.token
    assert [gate.redeem_ticket(each) for each in ("other", ticket, ticket)] == [False, True, False]


def test_secrets_come_from_the_environment_and_do_not_stay_there(served, capsys):
    os.environ.update(TSM_TOKEN="a-token-for-the-class", TSM_PASSWORD="open sesame")
    gate = served("--hosted").access
    assert gate.role(None, None) is None
    assert gate.role("a-token-for-the-class", None) is Role.MEMBER
    assert gate.try_password("open sesame")
    assert not {"TSM_TOKEN", "TSM_PASSWORD"} & set(os.environ)
    os.environ["TSM_TOKEN"] = "short"
    assert served("--hosted") == 2
    assert "16 or more" in capsys.readouterr().err
    assert served("--require-password") == 2
    assert "TSM_PASSWORD" in capsys.readouterr().err


def test_guessing_closes_the_form_for_a_minute(monkeypatch):
    gate = access.Access(is_hosted=True, password="right")
    for _ in range(access.WRONG_PASSWORDS_A_MINUTE):
        assert gate.try_password("right")
        assert not gate.try_password("wrong")
    assert not gate.try_password("right")
    later = access.time.monotonic() + 61
    monkeypatch.setattr(access.time, "monotonic", lambda: later)
    assert gate.try_password("right")


class Manager(set):
    def __init__(self):
        self.deserted = {}

    async def start_kernel(self, env):
        await asyncio.sleep(0)
        self.add(key := os.urandom(4).hex())
        return key

    async def shutdown_kernel(self, kernel_id, now):
        self.remove(kernel_id)


def test_the_cap_holds_in_a_rush_and_unused_pages_give_way(monkeypatch):
    manager = Manager()
    pages = kernels.OpenPages(manager, 3)

    async def visit(role, stays=True):
        if not await pages.make_room_for(role):
            return None
        page = kernels.PageKernel(pages, role, may_use_pool=False)
        kernel_id = await page.start_kernel(env={})
        await page.finish(was_delivered=stays)
        return kernel_id

    async def visits():
        await visit(Role.STRANGER, stays=False)
        assert not manager
        rush = await asyncio.gather(*(visit(Role.STRANGER) for _ in range(8)))
        assert len(manager) == 3
        assert await visit(Role.OWNER)
        # Two of the three pages take up their kernels.
        del pages.unclaimed[rush[0]], pages.unclaimed[rush[2]]
        monkeypatch.setattr(kernels, "CLAIM_WITHIN", -1)
        assert await visit(Role.STRANGER)
        assert [each in manager for each in rush[:3]] == [True, False, True]

    # In a thread, since Playwright may hold this one's event loop.
    with ThreadPoolExecutor(1) as pool:
        pool.submit(asyncio.run, visits()).result()


@pytest.mark.parametrize(
    ("membership", "files", "quota"),
    [
        ("0::/", {"cpu.max": "150000 100000"}, 1.5),
        ("0::/", {"cpu.max": "max 100000"}, math.inf),
        ("0::/pod/app", {"pod/cpu.max": "200000 100000", "pod/app/cpu.max": "max 100000"}, 2),
        (
            "5:memory:/docker/a\n4:cpu,cpuacct:/docker/a",
            {"cpu,cpuacct/cpu.cfs_quota_us": "50000", "cpu,cpuacct/cpu.cfs_period_us": "100000"},
            0.5,
        ),
        ("1:cpu:/", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, math.inf),
        (None, {}, math.inf),
    ],
)
def test_a_containers_quota_is_read(tmp_path, membership, files, quota):
    files = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    if membership:
        files["proc/self/cgroup"] = membership
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    assert hosting.processor_quota(tmp_path) == quota


@pytest.mark.parametrize(("quota", "threads"), [(0.5, 1), (2.5, 3), (math.inf, 64)])
def test_pools_follow_the_quota(monkeypatch, quota, threads):
    monkeypatch.setattr(os, "environ", {})
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    monkeypatch.setattr(hosting, "processor_quota", lambda: quota)
    with pool_for(None, None) as pool:
        assert pool.workers == threads
    hosting.limit_library_threads()
    assert os.environ.get("OPENBLAS_NUM_THREADS", "64") == str(threads)
