"""Lines under way: filtering, and crossovers."""
