"""Running the application under uvicorn."""

import socket
import threading
from types import FrameType

import uvicorn

from app import logs
from app.api.application import create_app
from app.jobs import wire
from app.jobs.service import Service
from app.jobs.warmup import load_once_compiled


class _Server(uvicorn.Server):
    def __init__(self, service: Service) -> None:
        config = uvicorn.Config(
            create_app(service.settings, service),
            log_config=None,
            access_log=False,  # it would hold queries, and so places
            lifespan="off",
            server_header=False,
            timeout_keep_alive=75,
            timeout_graceful_shutdown=3,
        )
        super().__init__(config)
        self._live = service.live

    def handle_exit(self, sig: int, frame: FrameType | None) -> None:
        super().handle_exit(sig, frame)
        self._live.close()


def run_server(service: Service, listener: socket.socket) -> None:
    server = _Server(service)
    # The API runs kernels too, for elevations and fixes.
    threading.Thread(target=load_once_compiled, name="warm-up", daemon=True).start()
    host, port = listener.getsockname()[:2]
    url = f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
    logs.event("serving", url=url, build=wire.build())
    print(f"Etastar is serving at {url} (Ctrl-C stops it)", flush=True)
    server.run([listener])
