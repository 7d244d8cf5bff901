"""A result on disk: its files, and the folder that keeps them whole."""

from coloc.storage.folder import claim_folder
from coloc.storage.records import read_result

__all__ = ["claim_folder", "read_result"]
