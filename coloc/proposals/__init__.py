"""Candidate boxes."""
