"""``mc-course slides``: a chapter as a deck for reveal.js."""
