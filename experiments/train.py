"""`mastermind train`, run by path."""

from mm_gym.cli.main import run_script

if __name__ == "__main__":
    run_script("train")
