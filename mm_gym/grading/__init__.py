"""Grading recorded games from anywhere: reading them as a stream, and summing them up."""
