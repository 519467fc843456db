"""The reports of runout, bolted stacks and clocking."""
