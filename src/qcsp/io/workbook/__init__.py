"""The tables of an instance: vessels, cranes, outages and settings."""
