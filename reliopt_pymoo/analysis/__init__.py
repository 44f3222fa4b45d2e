"""What can be said of one design: importance, cut sets, its life over time, and the effect of imprecise data."""
