"""The Dask engine. Dask schedules, and reruns what a lost worker held; we only stop waiting when nothing can run."""

import asyncio
import logging
import pickle
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from functools import reduce
from typing import Any, TypeVar

import numpy as np

from econcli import progress
from econcli.errors import DataError, EconError, UsageError, missing_extra
from econcli.numerics.blocks import add
from econcli.numerics.threads import cores
from econcli.version import __version__

T = TypeVar("T")
U = TypeVar("U")

CONNECT_SECONDS = 5
NO_WORKER_SECONDS = 10
FAN_IN = 8


class Dask:
    name = "dask"

    def __init__(self, client: Any) -> None:
        self.client = client

    @property
    def workers(self) -> int:
        return max(1, len(self.client.nthreads()))

    def sum(self, job: Callable[[U], T], pieces: Sequence[U]) -> T:
        import cloudpickle

        try:
            # The job is a task's result, not scattered data: it travels once, and outlives any worker.
            shared = self.client.submit(_checked, cloudpickle.dumps(job), __version__, pure=False)
            futures = [self.client.submit(_run, shared, cloudpickle.dumps(piece), pure=False) for piece in pieces]
            while len(futures) > 1:
                runs = [futures[start : start + FAN_IN] for start in range(0, len(futures), FAN_IN)]
                futures = [self.client.submit(_merge, *run, pure=False) for run in runs]
            result: T = self._wait(futures[0])
        except EconError:
            raise
        except Exception as error:
            raise _failure(f"{type(error).__name__}: {str(error).partition(chr(10))[0][:200]}") from error
        return result

    def _wait(self, future: Any) -> Any:
        last_worker = time.monotonic()
        with progress.task("Waiting for the workers"):
            while True:
                with suppress(TimeoutError):
                    return future.result(timeout=1)
                if self.client.status != "running":
                    raise _failure("the scheduler went away")
                if self.client.sync(self.client.scheduler.ncores, callback_timeout=30):
                    last_worker = time.monotonic()
                elif time.monotonic() - last_worker > NO_WORKER_SECONDS:
                    raise _failure(f"it has had no worker for {NO_WORKER_SECONDS} seconds")


def _checked(job: bytes, version: str) -> bytes:
    if version != __version__:
        raise _failure(f"a worker has econcli {__version__}, not {version}")
    return job


def _run(job: bytes, piece: bytes) -> Any:
    with np.errstate(all="ignore"):
        return pickle.loads(job)(pickle.loads(piece))


def _merge(*results: Any) -> Any:
    return reduce(add, results)


def _failure(reason: str) -> DataError:
    hint = "check that the workers are running, have this version of econcli, and see the files at the same paths"
    return DataError("cluster_failed", f"the Dask cluster could not finish the fit: {reason}", hint)


@contextmanager
def cluster(address: str | None) -> Iterator[Dask]:
    """A client of the scheduler at `address`, or of a local cluster that lasts as long as the context."""
    try:
        import dask.config
        from distributed import Client
    except ImportError as error:
        raise missing_extra("dask", "--engine dask") from error
    settings = {
        "distributed.comm.timeouts.connect": f"{CONNECT_SECONDS}s",
        "distributed.admin.large-graph-warning-threshold": "100GB",
    }
    with ExitStack() as stack:
        stack.enter_context(dask.config.set(settings))
        stack.enter_context(_quiet())
        try:
            if address:
                with ThreadPoolExecutor(1) as thread:  # the caller's own thread may be running an event loop
                    thread.submit(asyncio.run, _greet(address)).result()
            scheduler = address or _local_cluster(stack)
            client = Client(scheduler, timeout=CONNECT_SECONDS, set_as_default=False)  # type: ignore[no-untyped-call]
        except ValueError as error:
            raise UsageError("bad_option", f"--scheduler cannot be '{address}'", "write tcp://HOST:PORT") from error
        except (OSError, RuntimeError) as error:
            where = f"no Dask scheduler answers at {address}" if address else f"a local cluster did not start: {error}"
            raise DataError("no_scheduler", where, "check --scheduler, or use --engine stream") from error
        stack.callback(_close, client)
        yield Dask(client)


async def _greet(address: str) -> None:
    """Dask's client waits for ever on a port that accepts it and then stays silent, so try the handshake first."""
    from distributed.comm import core
    from distributed.security import Security

    security: Any = Security
    connect: Any = core.connect
    link = await asyncio.wait_for(connect(address, **security().get_connection_args("client")), CONNECT_SECONDS)
    link.abort()


def _local_cluster(stack: ExitStack) -> Any:
    """On loopback only, and with no web pages: Dask's HTTP server cannot be turned off, so it gets no routes."""
    import dask.config
    from distributed import LocalCluster

    folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="econcli-", ignore_cleanup_errors=True))
    no_pages: dict[str, Any] = {f"distributed.{node}.http.routes": [] for node in ("scheduler", "worker")}
    stack.enter_context(
        dask.config.set({**no_pages, "temporary-directory": folder, "distributed.worker.profile.enabled": False})
    )
    local = LocalCluster(  # type: ignore[no-untyped-call]
        n_workers=cores(),
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        worker_dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
        silence_logs=logging.CRITICAL,
        env={"POLARS_MAX_THREADS": "1"},
    )
    stack.callback(_close, local)
    return local


def _close(resource: Any) -> None:
    with suppress(OSError, RuntimeError):
        resource.close(timeout=CONNECT_SECONDS)


@contextmanager
def _quiet() -> Iterator[None]:
    """Dask logs tracebacks for what it then recovers from, or for what ends in an error of ours."""
    loggers = [logging.getLogger(name) for name in ("distributed", "distributed.client", "tornado", "asyncio")]
    levels = [logger.level for logger in loggers]
    for logger in loggers:
        logger.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        for logger, level in zip(loggers, levels, strict=True):
            logger.setLevel(level)
