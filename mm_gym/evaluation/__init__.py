"""`compare`: playing the games, where they run, and saved runs. Start with `compare.py`."""
