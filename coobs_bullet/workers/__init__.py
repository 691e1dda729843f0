"""Jobs in other processes: on local cores or a Dask cluster, each with a time limit, and stored as they finish."""
