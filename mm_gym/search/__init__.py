"""Finding good and best guesses: heuristics, the exact solver, the Judge and the prover."""
