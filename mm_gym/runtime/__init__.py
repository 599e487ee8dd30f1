"""What any program needs: errors, files, worker processes, waiting and progress."""
