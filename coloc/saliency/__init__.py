"""Maps of where the object may be."""
