"""What pictures and boxes look like, as vectors."""
