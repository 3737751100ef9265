"""Sheets of exercises and Questions."""
