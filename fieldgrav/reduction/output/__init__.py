"""Results as the DataFrames that users get. Their columns are kept for good."""
