"""The places where games are played: this machine, or a Dask cluster."""
