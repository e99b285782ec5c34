"""The named algorithms, and the run in which any of them is carried out."""
