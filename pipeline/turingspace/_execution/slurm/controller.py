"""Submit the workflow's controller as a job, for `slurm/submit.sh`."""

import shlex
import sys
import time

from turingspace._errors import InputError
from turingspace._execution.slurm import queue
from turingspace._spec.project import CLUSTER, load_cluster, own_or_bundled

_LOOKS = 3  # The job is watched for so many polls, for SLURM accepts some that it will never start.


def submit(script: str, arguments: list[str]) -> str:
    path = own_or_bundled(CLUSTER)
    settings, jobs = load_cluster(path), queue.Queue(path, "most_minutes")
    with open(script, encoding="utf-8") as file:
        header = [line.rstrip() for line in file if line.startswith("#SBATCH")]
    text = "\n".join(["#!/bin/bash", *header, *settings.setup, shlex.join(["exec", "bash", script, *arguments]), ""])
    options = f"--time={settings.most_minutes}", "--export=ALL", *queue.site_options(settings)
    while (answer := queue.call("sbatch", "--parsable", *options, script=text)).returncode:
        jobs.poll()
        print(f"Waiting for SLURM: {jobs.why_refused(answer.stderr)}", file=sys.stderr)
        time.sleep(queue.RETRY_SECONDS)
    number = queue.submitted(answer.stdout)
    for _ in range(_LOOKS):
        time.sleep(queue.POLL_SECONDS / 2)
        if jobs.poll() and jobs[number].state not in queue.WAITING:
            break
        try:
            jobs.why_waiting([number])
        except InputError:
            queue.cancel([number])
            raise
    return number


if __name__ == "__main__":  # The copies of submit.sh that earlier releases wrote come in here.
    try:
        print(f"Submitted batch job {submit(sys.argv[1], sys.argv[2:])}")
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
