"""What makes a main a program: parameters, manuals, workers, Dask and the shared loops over streams."""
