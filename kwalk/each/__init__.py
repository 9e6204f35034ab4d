"""Many inputs in one run, each by itself: `jobs.py` has what is done to one, and `running.py` how
they share the cores, a memory cap or a cluster."""
