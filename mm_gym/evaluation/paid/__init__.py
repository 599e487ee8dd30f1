"""Runs of language models, in which every turn costs money."""
