"""Plain data and its checks."""
