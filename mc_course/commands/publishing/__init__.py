"""Publishing the course: the book and the projector."""
