"""The config, the plan of runs, the results layout and the records that stages exchange."""
