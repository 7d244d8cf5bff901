"""What a person runs: the command line, data set loaders, benchmarks and paper reproductions."""
