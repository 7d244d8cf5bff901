"""What truth and examples share: others' label files, and fitting them to a run's pictures."""
