"""The scenario file's keys, each with its checks. Checks that need the data are in `world`."""
