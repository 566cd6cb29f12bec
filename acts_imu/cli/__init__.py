"""The `acts` command: parse, call one library function, print."""
