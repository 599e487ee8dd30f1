"""Making a proof, and checking one without the search."""
