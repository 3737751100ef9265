"""Sheets of exercises."""
