"""Where work runs: threads, resumable chunks and Dask."""
