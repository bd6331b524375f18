import threading
import time
from concurrent.futures import ThreadPoolExecutor
from multiprocessing import forkserver

import pytest

from turingspace.__main__ import main
from turingspace._errors import TuringspaceError
from turingspace._workflow.jobs import run_job


def test_a_job_keeps_its_exit_code_when_another_starts_as_it_ends(tmp_path, monkeypatch):
    read, reads, ending = forkserver.read_signed, [], threading.Event()

    def slow_to_read_the_first_code(pipe):
        reads.append(pipe)
        if len(reads) == 2:  # the first read gave the process id
            ending.set()
            time.sleep(0.5)
        return read(pipe)

    monkeypatch.setattr(forkserver, "read_signed", slow_to_read_the_first_code)
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "1")
    with ThreadPoolExecutor() as pool:
        first = pool.submit(run_job, main, ["--help"], str(tmp_path / "first.log"), many=False)
        assert ending.wait(120)
        with pytest.raises(TuringspaceError, match=r"code 2\."):
            run_job(main, ["--no-such-option"], str(tmp_path / "second.log"), many=False)
        first.result()
    assert "sweep" in (tmp_path / "first.log").read_text()
