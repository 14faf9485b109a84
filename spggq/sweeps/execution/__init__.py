"""Where the runs of a sweep are played: in threads, by an executor or on a Dask cluster."""
