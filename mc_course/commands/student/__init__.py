"""A student's folder: opening it, correcting it, and clean copies."""
