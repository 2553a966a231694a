"""What an operator can set. Each is an option of `etastar serve`, and an ETASTAR_* variable."""

import ipaddress
from dataclasses import dataclass, field
from pathlib import Path

from app.errors import CannotStart


@dataclass(frozen=True)
class Settings:
    host: str = "127.0.0.1"
    port: int = 8000
    data_dir: Path = Path("etastar-data")
    workers: int = 1
    redis_url: str | None = field(default=None, repr=False)
    demo: bool = False
    terrain_dir: Path | None = None
    basemap: Path | None = None
    api_keys: tuple[str, ...] = field(default=(), repr=False)
    allow_no_auth: bool = False
    allowed_hosts: tuple[str, ...] = ()
    cors_origins: tuple[str, ...] = ()
    max_upload_bytes: int = 2 * 2**30
    max_queued_jobs: int = 1000
    max_connections: int = 4000
    job_timeout_s: float = 3600
    keep_days: float | None = None

    @property
    def is_loopback(self) -> bool:
        return is_loopback(self.host)

    def check_access(self) -> None:
        if self.api_keys or self.allow_no_auth or (self.is_loopback and not self.allowed_hosts):
            return
        address = self.allowed_hosts[0] if self.is_loopback else self.host or "every address"
        raise CannotStart(
            f"Serving on {address} would let strangers in: set ETASTAR_API_KEYS, "
            "or pass --allow-no-auth."
        )

    def check_data_dir(self) -> None:
        try:
            str(self.data_dir.resolve()).encode()
        except UnicodeEncodeError:
            raise CannotStart(
                "The data folder's path is not UTF-8, so terrain could not be read from it: "
                "rename it, or pass --data-dir."
            ) from None


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"
