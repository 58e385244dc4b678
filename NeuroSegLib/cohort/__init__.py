"""A batch: find a cohort's cases, run them, and sum them up. `batch.run_batch` is the way in."""
