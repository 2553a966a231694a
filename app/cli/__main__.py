"""`python -m app.cli`, which is how the supervisor starts workers."""

from app.cli import main

main()
