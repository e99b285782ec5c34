"""Run instances x algorithms x seeds, store each run, and sum the results up."""
