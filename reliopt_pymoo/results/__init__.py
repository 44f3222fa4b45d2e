"""What each run hands back, as objects, JSON, flat records and tables."""
