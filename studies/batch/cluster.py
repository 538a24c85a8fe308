"""Do runs on a Dask cluster."""

from __future__ import annotations

import asyncio
import time
import uuid
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from ...graph.errors import InputError, SimulationError
from ...graph.extras import need
from .bundle import Bundle, with_texts
from .executors import Heartbeat, Pool, Values
from .trial import Outcome, Trial

CONNECT_SECONDS = 4.0
_RECOUNT_SECONDS = 2.0


def _keep(bundle: Bundle) -> Bundle:
    return bundle


def _work(bundle: Bundle, values: Values) -> Outcome:
    trial, moved = bundle.unpack()
    return trial(with_texts(dict(values), moved))


class Cluster(Pool):
    """`cluster` is a scheduler's address, a cluster object or a client. Workers may come and go."""

    def __init__(self, trial: Trial, paths: list[Path], cluster: Any) -> None:
        super().__init__(trial)
        self._dask = need("distributed", "cluster", "a study on a cluster")
        bundle = Bundle.of(trial, paths)
        self._owns_client = not isinstance(cluster, self._dask.Client)
        self._client = self._connect(cluster) if self._owns_client else cluster
        # As a task, not as scattered data, the scheduler can give it out again after any worker's death.
        self._bundle = self._client.submit(_keep, bundle, key=f"motorloop-files-{uuid.uuid4().hex}")
        self._threads, self._counted = 0, -float("inf")
        self._futures: set[Any] = set()
        if not self._client.nthreads():
            warnings.warn("the cluster has no workers yet; waiting for one", stacklevel=1)

    def _connect(self, cluster: Any) -> Any:
        advice = "Start one with `dask scheduler`, and give the address that it prints"
        if isinstance(cluster, str) and not cluster.rpartition(":")[2].isdecimal():
            raise InputError(f"'{cluster}' is not the address of a scheduler, tcp://HOST:PORT. {advice}")
        try:
            if isinstance(cluster, str):
                with ThreadPoolExecutor(1) as thread:  # A notebook's thread has an event loop of its own.
                    thread.submit(asyncio.run, self._greet(cluster)).result()
            return self._dask.Client(cluster, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, OverflowError) as error:
            cause = f" ({error})" * (not isinstance(error, OSError))
            raise InputError(f"no Dask scheduler answers at {cluster}{cause}. {advice}") from None

    async def _greet(self, address: str) -> None:
        """A client would wait for ever on a port that is open but silent."""
        keys = self._dask.Security().get_connection_args("client")
        connection = await asyncio.wait_for(self._dask.connect(address, **keys), CONNECT_SECONDS)
        await connection.close()

    @staticmethod
    def _lost(cause: object) -> SimulationError:
        return SimulationError(
            f"the cluster failed: {cause}. Finished runs are kept; run the study again to go on"
        )

    def room(self) -> int:
        if time.monotonic() - self._counted > _RECOUNT_SECONDS:
            try:
                self._threads = sum(self._client.nthreads().values())
            except Exception as error:
                raise self._lost("the scheduler no longer answers") from error
            self._counted = time.monotonic()
        # More than the workers can take tells an adaptive cluster to grow.
        return 3 * self._threads + 4

    def submit(self, values: Values) -> Any:
        try:
            future = self._client.submit(_work, self._bundle, values, key=f"motorloop-run-{uuid.uuid4().hex}")
        except Exception as error:
            raise self._lost("the scheduler no longer answers") from error
        self._futures.add(future)
        return future

    def outcome(self, future: Any, values: Values, heartbeat: Heartbeat) -> Outcome:
        self._futures.discard(future)
        while True:  # If the worker that held the result has died, the run is being done again.
            try:
                return future.result(timeout=1.0)
            except TimeoutError:
                heartbeat()
            except self._dask.KilledWorker:
                return self.trial.failure("the process that did this run died")
            except Exception as error:
                raise self._lost(f"{type(error).__name__}: {error}") from error

    def close(self) -> None:
        if self._owns_client:
            self._client.close()
        elif self._client.status == "running":
            self._client.cancel([*self._futures, self._bundle])
