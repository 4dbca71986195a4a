import os
import subprocess
import sys
import threading

import psutil
import pytest

from tests.gui.driving import settle, wait_until
from winze.gui.widgets.jobs import Job, ThreadJob
from winze.model.findings import InputError
from winze.worker import CrashError, _why_ended

JOBS = "tests.gui.child_jobs"


def outcomes_of(runner):
    heard = []
    runner.succeeded.connect(heard.append)
    runner.failed.connect(heard.append)
    return heard


def test_a_job_reports_stops_fails_and_crashes_in_a_child_without_qt(qapp):
    job = Job(keep_warm=True)
    heard = outcomes_of(job)
    job.progressed.connect(lambda _: job.stop())
    for name in "count_until_stopped", "refuse", "stumble", "die":
        job.start(f"{JOBS}:{name}")
        settle()
    (pid, stopped, has_qt), refusal, fault, crash = heard
    assert (pid != os.getpid(), stopped, has_qt) == (True, True, False)
    assert isinstance(refusal, InputError)
    assert refusal.findings[0].code == "bad-option"
    assert "ZeroDivisionError" in fault.details
    assert isinstance(crash, CrashError)
    assert "exit code 9" in crash.details
    assert "crashed" in str(crash)


@pytest.mark.parametrize(
    ("code", "percent_used", "said"),
    [
        (-11, 99, "crashed"),
        (0xC0000005, 99, "crashed"),
        (-9, 40, "by the system or by another program"),
        (-9, 99, "short of memory"),
        (0xC0000017, 40, "short of memory"),
    ],
)
def test_memory_is_blamed_only_when_it_ran_out(code, percent_used, said):
    message = _why_ended(code, percent_used)
    assert said in message
    assert ("memory" in message) == ("memory" in said)


def test_a_killed_job_leaves_no_process_and_says_nothing(qapp):
    job = Job()
    heard = outcomes_of(job)
    job.start(f"{JOBS}:count_until_stopped")
    child = psutil.Process(job.pid)
    job.kill()
    wait_until(lambda: not child.is_running())
    settle()
    assert heard == []


def test_only_the_latest_thread_job_is_heard(qapp):
    thread_job, gate = ThreadJob(), threading.Event()
    heard = outcomes_of(thread_job)
    thread_job.start(gate.wait)
    thread_job.start(lambda: "latest")
    gate.set()
    settle()
    assert heard == ["latest"]


def test_a_script_with_a_waiting_child_ends():
    script = "from winze.gui.widgets.jobs import Job; job = Job(); job.prepare('math')"
    assert subprocess.run([sys.executable, "-c", script], check=False, timeout=20).returncode == 0
