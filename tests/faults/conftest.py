from contextlib import ExitStack

import psutil
import pytest

from tests.support import terrain, workload
from tests.support.redis import ExternalRedis, workers_for
from tests.support.service import Server, until


class Rig:
    """A service of this test's own, with hills stored, that the test may damage."""

    def __init__(self, folder, stack, external, **environment):
        self.broker = self.pool = None
        if external:
            self.broker = stack.enter_context(ExternalRedis(folder / "redis"))
            self.pool = stack.enter_context(workers_for(self.broker, folder / "workers", 2))
            environment["ETASTAR_REDIS_URL"] = self.broker.url
        self.server = stack.enter_context(
            Server(folder / "api", workers=0 if external else 2, **environment)
        )
        self.server.wait_until_ready(2)
        pool = self.pool or self.server
        if "Compiling kernels" in pool.output:  # until then, there are more processes
            until(lambda: pool.events("kernels_compiled"), 300)
        self.terrain_id = self.server.upload(terrain.geotiff(terrain.hills))["id"]

    def named(self, word):
        """The service's own processes with this word in their command, parents first."""
        family = (self.pool or self.server).family()
        return [process for process in family if word in " ".join(process.cmdline())]

    def redis_process(self):
        return self.broker.family()[0] if self.broker else self.named("valkey-server")[0]

    def holder_of(self, job_id, after=0):
        """The worker that has this job's latest part, once more than `after` have started."""

        def starts():
            found = (self.pool or self.server).events("part_started")
            return [event for event in found if event["job_id"] == job_id][after:]

        return psutil.Process(until(starts, what="a worker to take the job")[-1]["pid"])

    def submit_mix(self):
        """The ids of a plan, a split map and small maps. The first two are then running."""
        ids = [self.server.submit(*job) for job in mix(self.terrain_id)]
        until(lambda: self.server.job(ids[1])["progress"] > 0, what="the split map to start")
        return ids


def mix(terrain_id):
    return [
        workload.plan(terrain_id),
        workload.split(terrain_id),
        workload.plan(terrain_id, 1),
        *(workload.small(terrain_id, n) for n in range(4)),
    ]


@pytest.fixture
def new_rig(tmp_path):
    with ExitStack() as stack:
        yield lambda external=False, **environment: Rig(tmp_path, stack, external, **environment)


@pytest.fixture(params=["embedded", "external"])
def rig(request, new_rig):
    return new_rig(external=request.param == "external")


@pytest.fixture(scope="session")
def assert_undisturbed(server, on_hills):
    """Checks that each job of a mix ends once, with the result of a run with no fault."""
    jobs = [server.run(*job) for job in mix(on_hills["terrain_id"])]
    expected = [workload.outcome(server.client, job) for job in jobs]

    def check(damaged, ids):
        found = [workload.outcome(damaged.client, damaged.finished(job_id)) for job_id in ids]
        assert found == expected
        log = damaged.log_path.read_text().splitlines()
        assert all(sum(i in line and "job_succeeded" in line for line in log) <= 1 for i in ids)

    return check
