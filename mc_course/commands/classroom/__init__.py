"""A class: sheets to hand out, and the work that comes back."""
