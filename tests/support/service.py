"""Real `etastar` processes on loopback."""

import json
import os
import re
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import httpx
import psutil

ETASTAR = [sys.executable, "-m", "app.cli"]
ROOT = Path(__file__).parents[2]


def until(condition, timeout_s=60, what="the condition"):
    """Polls for a true value. The timeout only ends a hang: it measures nothing."""
    deadline_s = time.monotonic() + timeout_s
    while not (value := condition()):
        assert time.monotonic() < deadline_s, f"gave up waiting for {what}"
        time.sleep(0.05)
    return value


def clean_environment(**extra):
    kept = {name: value for name, value in os.environ.items() if not name.startswith("ETASTAR_")}
    return {**kept, "PYTHONPATH": str(ROOT), **extra}


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


class Process:
    """A command with its output in a file, in a folder of its own."""

    def __init__(self, folder, command, **environment):
        self.folder, self.command, self.environment = Path(folder), command, environment
        self.folder.mkdir(parents=True, exist_ok=True)
        self.log_path = self.folder / "output.log"
        self.start()

    def start(self):
        with self.log_path.open("a") as log:
            self._log_start = log.tell()
            self.popen = subprocess.Popen(
                list(map(str, self.command)),
                cwd=self.folder,
                env=clean_environment(**self.environment),
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                start_new_session=True,
            )

    @property
    def output(self):
        return self.log_path.read_bytes()[self._log_start :].decode()

    def events(self, name):
        lines = [line for line in self.output.split("\n")[:-1] if line.startswith("{")]
        return [event for event in map(json.loads, lines) if event["event"] == name]

    def family(self):
        with suppress(psutil.NoSuchProcess):
            process = psutil.Process(self.popen.pid)
            return [process, *process.children(recursive=True)]
        return []

    def stop(self, number=signal.SIGTERM):
        family = self.family() if self.popen.poll() is None else []
        self.popen.send_signal(number)
        with suppress(subprocess.TimeoutExpired):
            self.popen.wait(20)
        kill(family)
        self.popen.wait()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.stop()


def kill(processes):
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            process.kill()


class Server(Process):
    """`etastar serve` on a free port. `client` talks to it, with the key if it has one."""

    def __init__(self, folder, *options, workers=1, ready=True, etastar=ETASTAR, **environment):
        self._waits = ready and workers > 0
        self.data_dir = Path(environment.get("ETASTAR_DATA_DIR", Path(folder, "data")))
        command = [*etastar, "serve", "--port", "0", "--workers", workers, *options]
        super().__init__(folder, command, **{"ETASTAR_DATA_DIR": str(self.data_dir), **environment})

    def start(self):
        super().start()
        try:
            self._connect()
        except BaseException:
            self.stop()
            raise

    def _connect(self):
        def port():
            assert self.popen.poll() is None, self.output
            return re.search(r"serving at http://\S+:(\d+)", self.output)

        self.port = int(until(port, 300, "the server")[1])
        self.command[self.command.index("--port") + 1] = self.port  # a restart keeps it
        self.url = f"http://127.0.0.1:{self.port}"
        key = self.environment.get("ETASTAR_API_KEYS", "").split(",")[0]
        headers = {"Authorization": f"Bearer {key}"} if key else {}
        self.client = httpx.Client(base_url=self.url, headers=headers, timeout=310, trust_env=False)
        if self._waits:
            self.wait_until_ready()

    def wait_until_ready(self, workers=1):
        def ready():
            assert "Traceback" not in self.output, self.output[-3000:]
            return self.client.get("/readyz").json().get("workers", 0) >= workers

        until(ready, 300, "workers")

    def upload(self, *files, **form):
        """Each file is a path, or a pair of name and bytes. Returns the terrain.

        A pair is made-up terrain, whose level ground is meant, so it is `flat` by default.
        """
        if not any(isinstance(file, Path) for file in files):
            form = {"flat": True} | form
        pairs = [(f.name, f.read_bytes()) if isinstance(f, Path) else f for f in files]
        response = self.client.post("/v1/terrains", files=[("files", p) for p in pairs], data=form)
        assert response.status_code == 201, response.text
        return response.json()

    def submit(self, route, request):
        response = self.client.post(f"/v1/{route}", json=request)
        assert response.status_code == 202, response.text
        return response.json()["id"]

    def job(self, job_id, wait_s=0):
        response = self.client.get(f"/v1/jobs/{job_id}", params={"wait": wait_s})
        assert response.status_code == 200, response.text
        return response.json()

    def finished(self, job_id):
        job = self.job(job_id, 200)
        assert job["status"] == "succeeded", (job["status"], job["error"], self.output[-3000:])
        return job

    def run(self, route, request):
        """The job, once it has succeeded."""
        return self.finished(self.submit(route, request))

    def points(self, job):
        return self.client.get(job["links"]["points"]).json()
