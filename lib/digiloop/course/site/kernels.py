"""Runs a notebook in a fresh kernel."""

import os
import subprocess
import tempfile

from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbclient import NotebookClient
from nbclient.exceptions import CellTimeoutError, DeadKernelError
from nbformat import NotebookNode

from digiloop.course.site.workers import SITE_SETTINGS, errors_in, setup

__all__ = ["setup"]  # the `_config.yml` of release 0.1.0 names this module as an extension

# This binds no name, so a page that forgets an import still fails.
_RARE_COLLECTION = "__import__('gc').set_threshold(200000)"
_LONGEST_SOCKET_FOLDER = 90  # macOS allows a socket's whole path 103 bytes


def run_notebook(notebook: NotebookNode, *, timeout: int, site: bool = True) -> list[str]:
    """Run every cell in an empty folder, allowing each `timeout` seconds. Report each error."""
    # Windows cannot delete a folder until the kernel that works in it has quite gone.
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        client = NotebookClient(
            notebook,
            _manager(folder),
            allow_errors=True,
            shutdown_kernel="immediate",
            record_timing=False,
            timeout=timeout,
            startup_timeout=timeout,
            extra_arguments=[f"--IPKernelApp.exec_lines={_RARE_COLLECTION}"],
        )
        environment = os.environ | (SITE_SETTINGS if site else {})
        try:
            client.execute(cwd=folder, env=environment, stderr=subprocess.DEVNULL, cleanup_kc=True)
        except (CellTimeoutError, DeadKernelError) as error:
            return [str(error)]
    return errors_in(notebook)


def _manager(folder: str) -> AsyncKernelManager:
    # With no folders to search, "python3" cannot mean a kernel of another installation.
    manager = AsyncKernelManager(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))
    # Kernels that start together can pick the same TCP port, so use a socket's path if it fits.
    if os.name == "posix" and len(os.fsencode(folder)) < _LONGEST_SOCKET_FOLDER:
        manager.transport, manager.ip = "ipc", f"{folder}/.kernel"
    return manager
