"""The files that sensors write: a file a format."""
