"""One run from its start to its Dataset: `simulate`, and `fixation`, which plays many."""
