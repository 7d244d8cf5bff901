"""What a person looks at: overlays, contact sheets, the report and the review."""
