"""Compute and print the paper's Tables I and II."""

from mm_gym.cli.main import run_script

if __name__ == "__main__":
    run_script("partitions")
