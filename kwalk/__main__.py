"""`python -m kwalk`."""

from kwalk.cli import main

main()
