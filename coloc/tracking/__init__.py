"""Optical flow, and the boxes that it carries between keyframes."""
