"""Trainers, their learning curves, and the adapter for Stable-Baselines3."""
