"""Loaders of the data sets that the benchmarks use. data/README.md gives their sources and layouts."""
