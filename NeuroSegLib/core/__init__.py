"""What every layer shares: volumes, parameters, results, progress and errors. Needs numpy only."""
