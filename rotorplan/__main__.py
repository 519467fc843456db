"""`python -m rotorplan`."""

from rotorplan.cli.app import main

main()
