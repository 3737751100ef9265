"""Explorers that move without Python, from frames drawn in advance: for the book and the slides."""
