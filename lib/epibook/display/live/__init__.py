"""The parts of the live figure. Python describes it; the scripts in this folder run and draw it."""
