"""Study files: one module for each section, and the loading of all that a study names."""
