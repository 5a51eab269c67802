import os
import subprocess
import sys
import threading
import time

import pytest

from episieve import FitError, InputError
from episieve.execution import machine, processes
from episieve.execution.jobs import JOBS_AHEAD, Failure
from episieve.execution.machine import Machine

UNGUARDED = """
import os
from episieve.execution import machine, processes
processes.HEAD_START, machine.available_cores = 0, lambda: 2
print("started")
def where(threads):
    return os.getpid()
print(os.getpid() in dict(machine.Machine().run(where, "abc", lambda name: ())).values())
"""


@pytest.fixture(autouse=True)
def two_cores(monkeypatch):
    monkeypatch.setattr(machine, "available_cores", lambda: 2)


def test_one_job_runs_here_on_all_threads():
    done = []
    here = Machine(progress=lambda *told: done.append(told))
    results = here.run(lambda threads: (os.getpid(), threads), ["only"], lambda name: ())
    assert list(results) == [("only", (os.getpid(), 2))]
    assert done == [(1, 1)]


def test_processes_keep_the_order_look_little_ahead_and_survive_failures(monkeypatch):
    monkeypatch.setattr(processes, "HEAD_START", 0.05)

    def work(number, _, threads):
        time.sleep(0.2 if number == 0 else 0)
        if number == 12:
            os._exit(1)
        if number == 3:
            raise FitError("no good")
        return 60 // (number - 4), os.getpid(), threads

    asked, results = [], {}

    def job(name):
        asked.append(int(name))
        return int(name), threading.Lock() if name == "5" else None

    for name, result in Machine().run(work, map(str, range(20)), job):
        assert max(asked) <= int(name) + 2 * JOBS_AHEAD
        results[int(name)] = result
    assert list(results) == list(range(20))
    reasons = {number: result.reason for number, result in results.items() if isinstance(result, Failure)}
    assert list(reasons) == [3, 4, 12]
    assert (reasons[3], "ZeroDivisionError" in reasons[4], "died" in reasons[12]) == ("no good", True, True)
    assert all(results[number][::2] == (60 // (number - 4), 1) for number in results.keys() - reasons.keys())
    assert results[5][1] == os.getpid() != results[19][1]  # what cannot be sent runs here


def test_a_script_needs_no_main_guard(tmp_path):
    (tmp_path / "script.py").write_text(UNGUARDED)
    done = subprocess.run([sys.executable, tmp_path / "script.py"], capture_output=True, text=True, check=True)
    assert (done.stdout, done.stderr) == ("started\nFalse\n", "")


@pytest.mark.parametrize("count", [0, -1, 1.5, "2", True])
def test_a_bad_number_of_workers_is_refused(count):
    with pytest.raises(InputError, match="Invalid workers"):
        Machine(workers=count)


def test_runs_in_a_row_share_their_processes_which_then_end(monkeypatch):
    monkeypatch.setattr(processes, "HEAD_START", 0)
    with Machine().keeping_processes() as kept:
        runs = [dict(kept.run(lambda threads: os.getpid(), "abcdef", lambda name: ())) for _ in range(3)]
    workers = {each for run in runs for each in run.values()}
    assert len(workers) <= 2 and os.getpid() not in workers
    for worker in workers:
        with pytest.raises(ProcessLookupError):
            os.kill(worker, 0)
