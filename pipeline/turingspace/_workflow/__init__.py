"""What the Snakefile needs: its plan, its jobs, and what a run shows."""
