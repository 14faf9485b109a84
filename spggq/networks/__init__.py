"""Who plays with whom: `Network`, its generators, node labels, and the readers of files."""
