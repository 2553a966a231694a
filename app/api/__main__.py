"""`python -m app.api` prints the OpenAPI document."""

import json

from app.api.application import create_app
from app.settings import Settings

print(json.dumps(create_app(Settings()).openapi(), indent=1))
