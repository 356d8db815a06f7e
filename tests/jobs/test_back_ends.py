"""The same tests on the embedded pool and on Celery, with real worker processes."""

import os
import signal
from contextlib import ExitStack, closing
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import pytest

import fsdash
from fsdash import methods
from fsdash.errors import InputError
from fsdash.intake import Dataset
from fsdash.jobs import broker, ledger, open_jobs, remote
from fsdash.jobs.contract import Status, Task
from fsdash.jobs.service import JobService
from fsdash.jobs.sweep import Sweep
from fsdash.methods.screening.findings import Source
from fsdash.methods.screening.options import split_options
from fsdash.methods.screening.ranking import rank
from fsdash.resources import SAMPLE_DATA
from fsdash.settings import Settings
from tests.jobs.many import many_series, trade
from tests.processes import (
    PATIENCE,
    CeleryWorker,
    RedisServer,
    free_port,
    is_alive,
    send,
    until,
    workers_of,
)

NO_WORKERS = SimpleNamespace(workers=[], can_run=bool, close=lambda: None)


@pytest.fixture(scope="module", params=["embedded", "celery"])
def back_end(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp(request.param)
    with ExitStack() as stack:
        patch = stack.enter_context(pytest.MonkeyPatch.context())
        patch.setenv("PYTHONPATH", str(Path(__file__).with_name("puppet")), prepend=os.pathsep)
        patch.setenv("OPENBLAS_NUM_THREADS", "7")
        patch.setattr(ledger, "UNASKED_SECONDS", PATIENCE)
        url = celery = redis = None
        if request.param == "celery":
            for name in ("BROKER_URL", "BROKER_READ_URL", "BROKER_WRITE_URL", "RESULT_BACKEND"):
                patch.setenv(f"CELERY_{name}", "memory://")  # meant for another program
            redis = stack.enter_context(RedisServer(folder))
            url = redis.url
            celery = stack.enter_context(CeleryWorker(url, folder))
        settings = Settings(home=folder / "home", workers=2, broker_url=url)
        jobs = stack.enter_context(closing(open_jobs(settings, warm_all=False)))
        until(jobs.is_warm)
        yield SimpleNamespace(jobs=jobs, settings=settings, celery=celery, redis=redis)


@pytest.fixture
def jobs(back_end):
    return back_end.jobs


@pytest.fixture
def set_limit(back_end, monkeypatch):
    """Change a setting under the running service, which saves starting other workers."""
    return lambda name, value: monkeypatch.setitem(vars(back_end.settings), name, value)


class Puppet:
    """One task of tests/jobs/puppet/puppet.py."""

    def __init__(self, folder, act):
        self.folder = folder
        folder.mkdir()
        data = Dataset(pd.DataFrame({"y": [1.0]}), ("1",))
        self.task = Task(data, "clusters", {"folder": str(folder), "act": act})
        self.view = replace(self.task, view="look")

    def runs(self, prefix=""):
        path = self.folder / f"{prefix}runs"
        return list(map(int, path.read_text().split())) if path.exists() else []

    def release(self, prefix=""):
        (self.folder / f"{prefix}go").touch()
        return self


@pytest.fixture
def puppet(tmp_path, jobs):
    made = []

    def make(act="wait"):
        made.append(Puppet(tmp_path / str(len(made)), act))
        return made[-1]

    yield make
    for one in made:
        one.release().release("view-")
    until(lambda: not jobs._schedule)


def finish(jobs, task, visitor="ann"):
    key = jobs.submit(task, visitor)
    assert jobs.status(key, visitor, PATIENCE).state == "done"
    return jobs.result(key, visitor)


def start(jobs, task, visitor="ann"):
    key = jobs.submit(task, visitor)
    until(lambda: (now := jobs.status(key, visitor)).share or now.state == "failed")
    assert jobs.status(key, visitor) == Status("running", 0.25, "Pulling strings")
    return key


def test_an_analysis_and_a_view_equal_those_made_in_process(back_end, jobs):
    data = fsdash.read(SAMPLE_DATA / "nile.csv")
    task, direct = Task(data, "series", methods.canonical("series", {})), fsdash.analyze(data)
    assert finish(jobs, task).to_dict() == direct.to_dict()
    assert finish(jobs, replace(task, view="before")).to_dict() == direct.view("before")
    assert back_end.celery is None or not back_end.celery.home.exists()


def test_identical_requests_share_one_job_and_then_the_cache(jobs, puppet):
    one = puppet()
    keys = {"ann": start(jobs, one.task), "bob": jobs.submit(replace(one.task), "bob")}
    assert jobs.status(keys["bob"], "bob", 0.05).state == "running"
    one.release()
    assert all(jobs.status(key, who, PATIENCE).state == "done" for who, key in keys.items())
    assert jobs.status(jobs.submit(one.task, "cy"), "cy").state == "done"
    assert jobs.result(keys["ann"], "ann") is jobs.result(keys["bob"], "bob")
    assert jobs.result(keys["ann"], "ann").details == {"threads": "1"}
    assert finish(jobs, one.release("view-").view) == {"verdict": ["Done."]}
    assert len(one.runs()) == 1


def test_a_key_is_of_no_use_to_another_visitor(jobs, puppet):
    one = puppet()
    key = start(jobs, one.task)
    jobs.cancel(key, "bob")
    assert (jobs.status(key, "bob").state, jobs.status(key, "ann").state) == ("unknown", "running")
    finish(jobs, one.release().task)
    for other in (key, key.partition(".")[0], "", "é"):
        assert (jobs.status(other, "bob").state, jobs.result(other, "bob")) == ("unknown", None)


def test_a_job_stops_when_its_last_visitor_cancels_and_the_worker_stays_warm(jobs, puppet):
    one = puppet()
    first, second = start(jobs, one.task), jobs.submit(one.task, "bob")
    jobs.cancel(first, "ann")
    assert jobs.status(first, "ann").state == "cancelled"
    assert jobs.status(second, "bob", 0.3).state == "running"
    jobs.cancel(second, "bob")
    until(lambda: not jobs._schedule)
    assert jobs.status(second, "bob").state == "cancelled" and is_alive(one.runs()[0])
    assert finish(jobs, one.release().task).verdict == ["Done."]


def test_a_job_past_its_time_is_killed_even_if_it_never_listens(jobs, puppet, set_limit):
    set_limit("job_seconds", 0.5)
    one = puppet("hang")
    status = jobs.status(jobs.submit(one.task, "ann"), "ann", PATIENCE)
    assert status.state == "failed" and "limit of 0.5 seconds" in status.message
    until(lambda: not is_alive(one.runs()[0]), 10)


def test_errors_are_told_but_not_cached(jobs, puppet):
    refusal, fault = puppet("refuse"), puppet("fault")
    for _ in range(2):
        status = jobs.status(jobs.submit(refusal.task, "ann"), "ann", PATIENCE)
        assert status == Status("failed", 0, "The puppet will not.", can_retry=False)
    assert len(refusal.runs()) == 2
    status = jobs.status(jobs.submit(fault.task, "ann"), "ann", PATIENCE)
    assert status.state == "failed" and status.can_retry and "private" not in status.message


def test_a_job_that_kills_its_worker_fails_alone(jobs, puppet):
    other, deadly = puppet(), puppet("die")
    start(jobs, other.task, "bob")
    status = jobs.status(jobs.submit(deadly.task, "ann"), "ann", PATIENCE)
    assert status.state == "failed" and "worker stopped" in status.message
    start(jobs, puppet().task)  # on the replacement, since the other worker is busy
    finish(jobs, other.release().task, "bob")
    assert len(other.runs()) == 1


def test_killing_the_workers_mid_job_loses_nothing(back_end, jobs, puppet):
    earlier, one = puppet().release(), puppet()
    finish(jobs, earlier.task)
    key = start(jobs, one.task)
    if back_end.celery:
        back_end.celery.kill()
        one.release()
        back_end.celery.start()
        assert jobs.status(key, "ann", PATIENCE).state == "done"
    else:
        send(workers_of(os.getpid()), signal.SIGKILL)  # the idle one too
        assert "still here" in jobs.status(key, "ann", PATIENCE).message
    assert finish(jobs, one.release().task).verdict == finish(jobs, earlier.task).verdict
    assert (len(earlier.runs()), len(one.runs())) == (1, 2)


def test_a_job_stops_when_nobody_asks_about_it_any_more(jobs, puppet, monkeypatch):
    closed, watched = puppet(), puppet()
    keys = start(jobs, closed.task), start(jobs, watched.task)
    monkeypatch.setattr(ledger, "UNASKED_SECONDS", 1.5)
    digest = keys[0].partition(".")[0]
    until(lambda: jobs.status(keys[1], "ann").state != "running" or not jobs._schedule.find(digest))
    assert [jobs.status(key, "ann").state for key in keys] == ["unknown", "running"]
    assert finish(jobs, closed.release().task).verdict == ["Done."]  # as a page that wakes does


def test_a_job_outlives_a_restart_of_redis_and_so_does_its_worker(back_end, jobs, puppet):
    if not back_end.redis:
        pytest.skip("the embedded pool has no Redis")
    short, long, later = puppet(), puppet(), puppet().release()
    keys = [start(jobs, short.task), start(jobs, long.task)]
    back_end.redis.kill()
    short.release()  # it ends while Redis is away
    keys.append(jobs.submit(later.task, "ann"))
    assert jobs.status(keys[0], "ann", 1.5).state in ("queued", "running")
    back_end.redis.start()
    until(
        lambda: [jobs.status(key, "ann").state for key in keys] == ["done", "running", "done"], 60
    )
    assert finish(jobs, long.release().task).verdict == ["Done."]
    assert [len(one.runs()) for one in (short, long, later)] == [1, 1, 1]
    assert back_end.celery.process.poll() is None


def test_cancel_kills_a_job_whose_message_was_sent_again(back_end, jobs, puppet, monkeypatch):
    if not back_end.redis:
        pytest.skip("the embedded pool has no Redis")
    monkeypatch.setattr(remote, "_RESEND_SECONDS", 0)
    one, redis = puppet("hang"), broker.connect(back_end.redis.url)
    back_end.celery.process.send_signal(signal.SIGSTOP)
    try:
        key = jobs.submit(one.task, "ann")
        until(lambda: redis.llen("fsdash") > 2)
    finally:
        back_end.celery.process.send_signal(signal.SIGCONT)
    until(lambda: one.runs() and not redis.llen("fsdash"))
    jobs.cancel(key, "ann")
    until(lambda: not is_alive(one.runs()[0]), 20)
    assert len(one.runs()) == 1


def test_a_new_analysis_does_not_wait_for_views(jobs, puppet):
    slow = [puppet().release() for _ in range(5)]
    for one in slow:
        finish(jobs, one.task)
    keys = [jobs.submit(one.view, "ann") for one in slow]
    until(lambda: sum(len(one.runs("view-")) for one in slow) == 2)
    finish(jobs, puppet().release().task)
    for one in slow:
        one.release("view-")
    assert [jobs.status(key, "ann", PATIENCE).state for key in keys] == ["done"] * 5


def test_one_visitors_long_jobs_do_not_hold_up_another(jobs, puppet):
    long = [puppet() for _ in range(4)]
    for one in long[:2]:
        start(jobs, one.task)
    for one in long[2:]:
        jobs.submit(one.task, "ann")
    finish(jobs, puppet().release().task, "bob")
    assert len(long[0].runs()) == 1  # the oldest has most to lose, and kept its worker


def test_limits_on_a_visitor_and_on_the_queue(jobs, puppet, set_limit):
    set_limit("jobs_per_visitor", 2)
    set_limit("queue_length", 3)
    cached = puppet().release()
    finish(jobs, cached.task)
    keys = [jobs.submit(puppet().task, "ann") for _ in range(2)]
    with pytest.raises(InputError, match="2 for each visitor"):
        jobs.submit(puppet().task, "ann")
    jobs.submit(puppet().task, "bob")
    with pytest.raises(InputError, match="queue is full"):
        jobs.submit(puppet().task, "cy")
    finish(jobs, cached.task, "cy")
    jobs.cancel(keys[1], "ann")
    jobs.submit(puppet().task, "cy")


def test_another_server_process_sees_shares_and_cancels_a_job(back_end, jobs, puppet):
    with closing(JobService(back_end.settings, lambda: NO_WORKERS)) as other:
        one, two = puppet(), puppet()
        key = start(jobs, one.task)
        assert other.submit(one.task, "ann") == key
        assert other.status(key, "ann") == Status("running", 0.25, "Pulling strings")
        one.release()
        assert other.status(key, "ann", PATIENCE).state == "done"
        assert other.result(key, "ann").verdict == ["Done."]
        other.cancel(start(jobs, two.task), "ann")
        until(lambda: not jobs._schedule)


def test_the_job_of_a_server_that_is_gone_fails_and_runs_again(back_end, jobs, puppet, monkeypatch):
    one = puppet().release()
    with closing(JobService(back_end.settings, lambda: NO_WORKERS)) as other:
        key = other.submit(one.task, "ann")
        assert jobs.status(key, "ann").state == "queued"
        monkeypatch.setattr(ledger, "SILENT_SECONDS", 0)
        assert jobs.status(key, "ann") == Status("failed", message=ledger.SERVER_STOPPED)
        finish(jobs, one.task)


def test_forgetting_a_visitor_drops_their_results(jobs, puppet):
    mine, theirs = puppet().release(), puppet().release()
    finish(jobs, mine.task, "dee")
    finish(jobs, theirs.task, "eve")
    keys = jobs.submit(mine.task, "dee"), jobs.submit(theirs.task, "eve")
    jobs.forget("dee")
    assert jobs.result(keys[0], "dee") is None and jobs.result(keys[1], "eve") is not None


@pytest.mark.parametrize(
    ("frame", "options", "planted"),
    [
        (many_series(8, planted=2), {}, {"planted 0", "planted 1"}),
        (trade(6, cheap=2), {"by": "product"}, {"cheap 0", "cheap 1"}),
    ],
    ids=["series", "regressions"],
)
def test_screening_finds_what_was_planted(back_end, jobs, frame, options, planted):
    own, plan = split_options(options)
    sweep = Sweep(jobs, back_end.settings, "ann", [Source("", fsdash.read(frame))], plan)
    sweep.advance(PATIENCE)
    assert {row.name for row in rank(sweep.survey, own).rows if row.reported} == planted


def test_without_redis_a_job_gets_a_message(tmp_path, monkeypatch):
    monkeypatch.setattr(broker, "OUTAGE_SECONDS", 0.2)
    settings = Settings(home=tmp_path, broker_url=f"redis://127.0.0.1:{free_port()}/0")
    with closing(open_jobs(settings)) as jobs:
        key = jobs.submit(Puppet(tmp_path / "puppet", "wait").task, "ann")
        assert "cannot be reached" in jobs.status(key, "ann", PATIENCE).message
