"""The one gate to the inside of Snakemake's SLURM plugin, on which `executor.py` builds.

If it is closed, the plugin's own executor runs the jobs, and the rules give it the site's settings as resources.
"""

import os
from importlib.metadata import version

CLOSED = "TURINGSPACE_PLAIN_SLURM"  # This variable of the environment closes the gate.

_TESTED_RELEASES = {("2", "8")}


def install_site_executor() -> bool:
    """Return whether the gate is open."""
    if (
        os.environ.get(CLOSED)
        or tuple(version("snakemake-executor-plugin-slurm").split(".")[:2]) not in _TESTED_RELEASES
    ):
        return False
    from snakemake_interface_executor_plugins.registry import ExecutorPluginRegistry

    from turingspace._execution.slurm.executor import SiteExecutor

    ExecutorPluginRegistry().get_plugin("slurm").executor = SiteExecutor
    return True
