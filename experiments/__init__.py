"""Evaluation, training, reports, benchmarks and the command line."""
