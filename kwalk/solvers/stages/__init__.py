"""One file for each stage, which knows nothing of the others. `schedule` says when each runs."""
